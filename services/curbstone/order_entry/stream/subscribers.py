"""Fans events out to stream readers, each through a bounded queue."""

import asyncio
from collections import deque
from collections.abc import Collection

from curbstone.messages import events
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.order_entry.orders.privacy import as_seen_by, parties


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
        message = None if self.overflowed.is_set() else self.message(event)
        if message is None:
            return
        if len(self.backlog) >= self._backlog_max:
            self.backlog.clear()
            self.overflowed.set()
        else:
            self.backlog.append(message)
            self.arrived.set()


class Subscribers:
    """Every connected reader, indexed by symbol and by member."""

    def __init__(self) -> None:
        self.count = 0
        # Readers who want every symbol are listed under the empty string.
        self._by_symbol: dict[str, list[Subscriber]] = {}
        self._by_member: dict[str, list[Subscriber]] = {}

    def add(self, subscriber: Subscriber) -> None:
        self.count += 1
        for listing in self._lists(subscriber):
            listing.append(subscriber)

    def remove(self, subscriber: Subscriber) -> None:
        self.count -= 1
        for listing in self._lists(subscriber):
            listing.remove(subscriber)

    def publish(self, batch: Batch) -> None:
        if not self.count:
            return
        for event in batch.events:
            if isinstance(event, events.BookEvent):
                index, names = self._by_member, parties(event)
            else:
                index, names = self._by_symbol, (event.symbol, "")
            for name in names:
                for subscriber in index.get(name, ()):
                    subscriber.offer(event)

    def _lists(self, subscriber: Subscriber) -> list[list[Subscriber]]:
        lists = [self._by_symbol.setdefault(symbol, []) for symbol in subscriber.symbols or [""]]
        if subscriber.member is not None:
            lists.append(self._by_member.setdefault(subscriber.member, []))
        return lists
