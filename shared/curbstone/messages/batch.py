"""The unit in which events are stored, published and consumed."""

from collections.abc import Set
from typing import Final, NamedTuple

from curbstone.messages.codec import decode_events
from curbstone.messages.events import Event

MATCHING: Final = "matching"
# Routing's logs hold no batches. They are claimed only to fence its record of what it has sent.
ROUTING: Final = "routing"
AUCTION: Final = "auction"
SURVEILLANCE: Final = "surveillance"
# Searching a batch's lines for these bytes finds the control stream's events without decoding them.
BUST_MARK: Final = b'{"type":"busted",'
CONTROL_MARK: Final = b'"stream":"control"'


class Log(NamedTuple):
    """One service's output for one partition of the symbols. It has one writer at a time."""

    service: str
    partition: int

    def __str__(self) -> str:
        return f"{self.service}/{self.partition}"


class Batch:
    """The events of one commit. Batches are numbered from 1 in each log, without gaps."""

    __slots__ = ("_events", "_kinds", "lines", "log", "number")

    def __init__(self, log: Log, number: int, lines: bytes, events: list[Event] | None = None) -> None:
        self.log = log
        self.number = number
        self.lines = lines
        self._events = events
        self._kinds: set[type] | None = None

    @property
    def is_decoded(self) -> bool:
        return self._events is not None

    def may_have(self, mark: bytes, kinds: Set[type]) -> bool:
        """Says whether the batch may have events of these kinds, in whose lines is the mark. It decodes nothing."""
        if self._events is None:
            return mark in self.lines
        if self._kinds is None:
            self._kinds = set(map(type, self._events))
        return not kinds.isdisjoint(self._kinds)

    @property
    def events(self) -> list[Event]:
        if self._events is None:
            self._events = decode_events(self.lines)
        return self._events
