"""Commands that name no security, and so reach every partition."""

from msgspec import UNSET, UnsetType

from curbstone.messages.commands.base import Command
from curbstone.messages.values import (
    Details,
    GivenPrice,
    Label,
    Member,
    Quantity,
)


class MemberLimits(Command, tag="member_limits", kw_only=True):
    """The most that one of a member's orders may be for. Null lifts a limit, and one that is left out stays."""

    member: Member
    order_quantity_max: Quantity | UnsetType | None = UNSET
    order_value_max: GivenPrice | UnsetType | None = UNSET


class KillSwitch(Command, tag="kill_switch", kw_only=True):
    """Cancels a member's orders and refuses new ones, until it is sent with `active` false."""

    member: Member
    active: bool = True
    # This is true if the member sent the command, and false if the operator did.
    by_member: bool = False


class Emergency(Command, tag="emergency", kw_only=True):
    """Rule 49: halts every security until its `resume`, and purges the open orders."""


class Clock(Command, tag="clock", kw_only=True):
    """Moves the exchange's time forward to `time`, so that whatever is due by then happens."""


class IndexLevel(Command, tag="index_level", kw_only=True):
    """The S&P 500, for the circuit breakers of Rule 80B."""

    level: GivenPrice
    previous_close: GivenPrice


class Record(Command, tag="record", kw_only=True):
    """An operator's or compliance officer's action that changes no book, put on the record in order."""

    actor: Label
    action: Label
    details: Details = {}  # noqa: RUF012
