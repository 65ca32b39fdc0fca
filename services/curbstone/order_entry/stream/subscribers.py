"""Fans events out to stream readers, each through a bounded queue."""

import asyncio
from collections import deque
from collections.abc import Callable, Collection, Mapping

from curbstone.messages import events
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.order_entry.orders.privacy import as_seen_by, parties
from curbstone.order_entry.views.tails import member_mark
from curbstone.store.search import marked_events, symbol_mark


class Subscriber:
    """What one stream reader has asked for, and the messages that wait to be sent to it."""

    def __init__(
        self, member: str | None, symbols: Collection[str], streams: Collection[str], backlog_max: int
    ) -> None:
        """An empty `symbols` subscribes to every symbol."""
        self.member = member
        self.symbols = frozenset(symbols)
        self.streams = frozenset(streams)
        self.backlog: deque[str] = deque()
        self.arrived = asyncio.Event()
        self.overflowed = asyncio.Event()
        self._backlog_max = backlog_max
        # Events are kept here until `begin` says which of them the reader needs.
        self._early: list[events.Event] | None = []
        self._floors: Mapping[tuple[str, str], int] = {}

    def begin(self, floors: Mapping[tuple[str, str], int]) -> None:
        """Starts the live feed, from just after the sequence that `floors` has for each symbol and stream."""
        early, self._early, self._floors = self._early, None, floors
        for event in early or ():
            self.offer(event)

    def message(self, event: events.Event) -> str | None:
        """Returns the event's JSON as this reader may see it, or None if the event is not for this reader."""
        if event.stream not in self.streams or (self.symbols and event.symbol not in self.symbols):
            return None
        if not isinstance(event, events.BookEvent):
            return encode(event).decode()
        if self.member is not None and self.member in parties(event):
            return encode(as_seen_by(self.member, event)).decode()
        return None

    def offer(self, event: events.Event) -> None:
        is_past = 0 < event.sequence <= self._floors.get((event.symbol, event.stream), 0)
        message = None if is_past or self.overflowed.is_set() else self.message(event)
        if message is None:
            return
        if len(self._early or self.backlog) >= self._backlog_max:
            self.backlog.clear()
            self.overflowed.set()
        elif self._early is not None:
            self._early.append(event)
        else:
            self.backlog.append(message)
            self.arrived.set()


class Subscribers:
    """Every connected reader, indexed by symbol and by member."""

    def __init__(self, partition_of: Callable[[str], int]) -> None:
        self.count = 0
        self._partition_of = partition_of
        # For each partition this has the marks of the lines that someone wants, or None for all of them.
        self._marks: dict[int, list[bytes] | None] = {}
        # Readers who want every symbol are listed under the empty string.
        self._by_symbol: dict[str, list[Subscriber]] = {}
        self._by_member: dict[str, list[Subscriber]] = {}

    def add(self, subscriber: Subscriber) -> None:
        self.count += 1
        self._marks.clear()
        for index, name in self._entries(subscriber):
            index.setdefault(name, []).append(subscriber)

    def remove(self, subscriber: Subscriber) -> None:
        self.count -= 1
        self._marks.clear()
        for index, name in self._entries(subscriber):
            index[name].remove(subscriber)
            if not index[name]:
                del index[name]

    def publish(self, batch: Batch, decoded: bool) -> None:
        """Unless the batch is `decoded` already, only the lines that some reader may want are."""
        if not self.count:
            return
        marks = None if decoded else self._marks_in(batch.log.partition)
        for event in batch.events if marks is None else marked_events(batch.lines, marks):
            if isinstance(event, events.BookEvent):
                index, names = self._by_member, parties(event)
            else:
                index, names = self._by_symbol, (event.symbol, "")
            for name in names:
                for subscriber in index.get(name, ()):
                    subscriber.offer(event)

    def _entries(self, subscriber: Subscriber) -> list[tuple[dict[str, list[Subscriber]], str]]:
        entries = [(self._by_symbol, symbol) for symbol in subscriber.symbols or [""] if subscriber.streams != {"book"}]
        if subscriber.member is not None and "book" in subscriber.streams:
            entries.append((self._by_member, subscriber.member))
        return entries

    def _marks_in(self, partition: int) -> list[bytes] | None:
        if partition not in self._marks:
            marks = [symbol_mark(symbol) for symbol in self._by_symbol if self._partition_of(symbol) == partition]
            self._marks[partition] = None if "" in self._by_symbol else marks + list(map(member_mark, self._by_member))
        return self._marks[partition]
