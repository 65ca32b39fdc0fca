"""Commands that name no security, and so reach every partition."""

from typing import Annotated

from msgspec import UNSET, UnsetType

from curbstone.messages.commands.base import Command
from curbstone.messages.values import (
    Details,
    GivenPrice,
    Label,
    Member,
    Quantity,
    about,
)

_Allowed = Quantity | UnsetType | None


class MemberLimits(Command, tag="member_limits", kw_only=True):
    """A member's limits. One that is left out stays. Null lifts a limit on an order, and resets any other."""

    member: Annotated[Member, about("The member that is limited.")]
    order_quantity_max: Annotated[Quantity | UnsetType | None, about("The most shares in one order.")] = UNSET
    order_value_max: Annotated[GivenPrice | UnsetType | None, about("The most dollars in one order.")] = UNSET
    requests_per_second: Annotated[_Allowed, about("Its requests and FIX messages in a second.")] = UNSET
    commands_per_second: Annotated[_Allowed, about("Its commands in a second, however they are batched.")] = UNSET
    events_per_second: Annotated[_Allowed, about("The events that its commands may cause in a second.")] = UNSET
    commands_waiting_max: Annotated[_Allowed, about("Its commands that may wait for their answers.")] = UNSET
    moving_orders_max: Annotated[_Allowed, about("Its open orders in one symbol that move with the market.")] = UNSET
    member_connections_max: Annotated[_Allowed, about("Its HTTP connections, and apart its streams.")] = UNSET


class KillSwitch(Command, tag="kill_switch", kw_only=True):
    """Cancels a member's orders and refuses new ones, until it is sent with `active` false."""

    member: Annotated[Member, about("The member whose orders are stopped.")]
    active: Annotated[bool, about("True turns the switch on, and false off.")] = True
    by_member: Annotated[bool, about("Whether the member pulled it, and not the operator. The server sets this.")] = (
        False
    )


class Emergency(Command, tag="emergency", kw_only=True):
    """Rule 49: halts every security until its `resume`, and purges the open orders."""


class Clock(Command, tag="clock", kw_only=True):
    """Moves the exchange's time forward to `time`, so that whatever is due by then happens."""


class IndexLevel(Command, tag="index_level", kw_only=True):
    """The S&P 500, for the circuit breakers of Rule 80B."""

    level: Annotated[GivenPrice, about("The index now.")]
    previous_close: Annotated[GivenPrice, about("The index at the last close.")]


class Record(Command, tag="record", kw_only=True):
    """An operator's or compliance officer's action that changes no book, put on the record in order."""

    actor: Annotated[Label, about("Who acted.")]
    action: Annotated[Label, about("What was done.")]
    details: Annotated[Details, about("The action's own fields, in at most 256 KiB of JSON.")] = {}  # noqa: RUF012
