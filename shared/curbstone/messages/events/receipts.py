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


class WheelView(Struct):
    """The setter and the two allocation wheels at one price. Each wheel lists (participant, shares) in turn order."""

    side: Annotated[BookSide, about("`buy` for a bid, and `sell` for an offer.")]
    price: Annotated[str, about("The price level.")]
    setter_order_id: Annotated[str | None, about("The order that set this price, if one still has priority.")]
    priority_shares: Annotated[int, about("The setter's shares that have priority.")]
    displayed: Annotated[list[tuple[str, int]], about("Each participant and its displayed shares, in turn.")]
    undisplayed: Annotated[list[tuple[str, int]], about("Each participant and its undisplayed shares, in turn.")]


class Inspected(BookEvent, tag="inspected"):
    """The best ten prices on each side."""

    wheels: Annotated[list[WheelView], about("Each price, from the highest offer down to the lowest bid.")]


class DeadLetter(Struct, tag_field="type", tag="dead_letter"):
    """A record from the commands topic that was set aside. `record` is its first 16 KiB.

    `offset` is null if the record was read as a valid command and failed only afterwards.
    """

    cause: Annotated[str, about("Why it was set aside.")]
    topic: Annotated[str, about("The topic that it came from.")]
    partition: Annotated[int, about("The partition that it came from.")]
    offset: Annotated[int | None, about("Its offset, or null if it was a valid command that failed afterwards.")]
    record: Annotated[str, about("Its first 16 KiB, as text.")]
