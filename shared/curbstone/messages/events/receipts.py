"""Answers to commands that change no order."""

from typing import Annotated, Any

from msgspec import Struct

from curbstone.messages.events.base import BookEvent
from curbstone.messages.values import BookSide, about


class Applied(BookEvent, tag="applied"):
    """A market-wide command, with its fields in `details`. Each partition has one, in the stream
    `control`, under a symbol such as `*0`."""

    command: Annotated[str, about("The type of the command.")]
    details: Annotated[dict[str, Any] | None, about("The command's fields, and what came of it.")] = None


class Noted(BookEvent, tag="noted"):
    """The receipt for a command whose effect shows only in the market data, or later."""

    command: Annotated[str, about("The type of the command.")]


class WheelView(Struct, omit_defaults=True):
    """The setter and the two allocation wheels at one price. Each wheel lists (participant, shares) in turn order."""

    side: Annotated[BookSide, about("`buy` for a bid, and `sell` for an offer.")]
    price: Annotated[str, about("The price level.")]
    setter_order_id: Annotated[str | None, about("The order that set this price, if one still has priority.")]
    priority_shares: Annotated[int, about("The setter's shares that have priority.")]
    displayed: Annotated[list[tuple[str, int]], about("Each participant and its displayed shares, in turn.")]
    undisplayed: Annotated[list[tuple[str, int]], about("Each participant and its undisplayed shares, in turn.")]
    setter_member: Annotated[str | None, about("The member whose order is the setter.")] = None


class QueuePlace(Struct):
    """A resting order's place in line. It says nothing of other members, or of undisplayed shares."""

    client_order_id: Annotated[str, about("The member's own id for the order.")]
    price: Annotated[str, about("The price at which it rests.")]
    shares_ahead: Annotated[int, about("The displayed shares before it in its own participant's queue.")]
    is_exact: Annotated[bool, about("False if there are more, since only the 1,000 orders before it are counted.")]
    is_setter: Annotated[bool, about("Whether it has the setter's priority (Rule 72(a)).")]


class Inspected(BookEvent, tag="inspected"):
    """The best ten prices on each side."""

    wheels: Annotated[list[WheelView], about("Each price, from the highest offer down to the lowest bid.")]
    places: Annotated[list[QueuePlace] | None, about("In place of the wheels, if it was one member's orders.")] = None


class DeadLetter(Struct, tag_field="type", tag="dead_letter"):
    """A record from the commands topic that was set aside. `record` is its first 16 KiB.

    `offset` is null if the record was read as a valid command and failed only afterwards.
    """

    cause: Annotated[str, about("Why it was set aside.")]
    topic: Annotated[str, about("The topic that it came from.")]
    partition: Annotated[int, about("The partition that it came from.")]
    offset: Annotated[int | None, about("Its offset, or null if it was a valid command that failed afterwards.")]
    record: Annotated[str, about("Its first 16 KiB, as text.")]
