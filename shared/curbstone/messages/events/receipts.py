"""Answers to commands that change no order."""

from typing import Any

from msgspec import Struct

from curbstone.messages.events.base import BookEvent
from curbstone.messages.values import BookSide


class Applied(BookEvent, tag="applied"):
    """A market-wide command, with its fields in `details`. Each partition has one, in the stream
    `control`, under a symbol such as `*0`."""

    command: str
    details: dict[str, Any] | None = None


class Noted(BookEvent, tag="noted"):
    """The receipt for a command whose effect shows only in the market data, or later."""

    command: str


class WheelView(Struct):
    """The setter and the two allocation wheels at one price. Each wheel lists (participant, shares) in turn order."""

    side: BookSide
    price: str
    setter_order_id: str | None
    priority_shares: int
    displayed: list[tuple[str, int]]
    undisplayed: list[tuple[str, int]]


class Inspected(BookEvent, tag="inspected"):
    """The best ten prices on each side."""

    wheels: list[WheelView]


class DeadLetter(Struct, tag_field="type", tag="dead_letter"):
    """A record from the commands topic that was set aside. `record` is its first 16 KiB.

    `offset` is null if the record was read as a valid command and failed only afterwards.
    """

    cause: str
    topic: str
    partition: int
    offset: int | None
    record: str
