"""Fans events out to stream readers, each through a bounded queue."""

import asyncio
from collections import deque
from collections.abc import Collection, Mapping

from curbstone.messages import events
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.order_entry.access.privacy import as_seen_by, parties


class Run:
    """Consecutive events of one symbol and stream, for one audience. They are encoded once, however many read them."""

    def __init__(self, symbol: str, stream: str) -> None:
        self.symbol, self.stream = symbol, stream
        self.sequences: list[int] = []
        self.messages: list[bytes] = []

    def after(self, floor: int) -> list[bytes]:
        """A refusal in a symbol that is not listed has the sequence 0, and is always new."""
        if self.sequences[0] > floor:
            return self.messages
        numbered = zip(self.sequences, self.messages, strict=True)
        return [message for sequence, message in numbered if not 0 < sequence <= floor]


class Subscriber:
    """What one stream reader has asked for, and the messages that wait to be sent to it."""

    def __init__(
        self, member: str | None, symbols: Collection[str], streams: Collection[str], backlog_max: int
    ) -> None:
        """An empty `symbols` subscribes to every symbol."""
        self.member = member
        self.symbols = frozenset(symbols)
        self.streams = frozenset(streams)
        self.backlog: deque[bytes] = deque()
        self.arrived = asyncio.Event()
        self.overflowed = asyncio.Event()
        self._backlog_max = backlog_max
        # Events are kept here until `begin` says which of them the reader needs.
        self._early: list[Run] | None = []
        self._early_count = 0
        self._floors: Mapping[tuple[str, str], int] = {}

    def begin(self, floors: Mapping[tuple[str, str], int]) -> None:
        """Starts the live feed, from just after the sequence that `floors` has for each symbol and stream."""
        early, self._early, self._early_count, self._floors = self._early, None, 0, floors
        for run in early or ():
            self.offer(run)

    def message(self, event: events.Event) -> bytes | None:
        """Returns the event's JSON as this reader may see it, or None if the event is not for this reader."""
        if event.stream not in self.streams or (self.symbols and event.symbol not in self.symbols):
            return None
        if not isinstance(event, events.BookEvent):
            return encode(event)
        if self.member is not None and self.member in parties(event):
            return encode(as_seen_by(self.member, event))
        return None

    def offer(self, run: Run) -> None:
        """Queues the messages of a run that this reader wants, and has not had already."""
        if run.stream not in self.streams or (self.symbols and run.symbol not in self.symbols):
            return
        if self.overflowed.is_set():
            return
        messages = run.after(self._floors.get((run.symbol, run.stream), 0))
        if self._early_count + len(self.backlog) + len(messages) > self._backlog_max:
            self.backlog.clear()
            self.overflowed.set()
        elif self._early is not None:
            self._early.append(run)
            self._early_count += len(messages)
        elif messages:
            self.backlog += messages
            self.arrived.set()

    def take(self, most: int) -> list[bytes]:
        """Removes and returns the oldest waiting messages."""
        taken = [self.backlog.popleft() for _ in range(min(most, len(self.backlog)))]
        if not self.backlog:
            self.arrived.clear()
        return taken


class Subscribers:
    """Every connected reader, indexed by symbol and by member."""

    def __init__(self) -> None:
        self.count = 0
        # Readers who want every symbol are listed under the empty string.
        self._by_symbol: dict[str, list[Subscriber]] = {}
        self._by_member: dict[str, list[Subscriber]] = {}

    def add(self, subscriber: Subscriber) -> None:
        self.count += 1
        for index, name in self._entries(subscriber):
            index.setdefault(name, []).append(subscriber)

    def remove(self, subscriber: Subscriber) -> None:
        self.count -= 1
        for index, name in self._entries(subscriber):
            index[name].remove(subscriber)
            if not index[name]:
                del index[name]

    def publish(self, batch: Batch) -> None:
        if not self.count:
            return
        # A run ends at each change of audience, so that a reader of several gets its events in the batch's order.
        run, readers, audience = Run("", ""), list[Subscriber](), ("", "", "")
        for event in batch.events:
            for member in self._audiences(event):
                if audience != (member, event.symbol, event.stream):
                    _offer(run, readers)
                    run, audience = Run(event.symbol, event.stream), (member, event.symbol, event.stream)
                    readers = self._readers(member, event.symbol)
                run.sequences.append(event.sequence)
                run.messages.append(encode(as_seen_by(member, event) if isinstance(event, events.BookEvent) else event))
        _offer(run, readers)

    def _audiences(self, event: events.Event) -> list[str]:
        """Returns the members whose readers may see the event, or the empty string for a public one with readers."""
        if isinstance(event, events.BookEvent):
            return [member for member in parties(event) if member in self._by_member]
        return [""] if event.symbol in self._by_symbol or "" in self._by_symbol else []

    def _readers(self, member: str, symbol: str) -> list[Subscriber]:
        if member:
            return self._by_member[member]
        return [reader for name in {symbol, ""} for reader in self._by_symbol.get(name, ())]

    def _entries(self, subscriber: Subscriber) -> list[tuple[dict[str, list[Subscriber]], str]]:
        entries = [(self._by_symbol, symbol) for symbol in subscriber.symbols or [""] if subscriber.streams != {"book"}]
        if subscriber.member is not None and "book" in subscriber.streams:
            entries.append((self._by_member, subscriber.member))
        return entries


def _offer(run: Run, readers: list[Subscriber]) -> None:
    for reader in readers:
        reader.offer(run)
