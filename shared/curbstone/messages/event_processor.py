"""What the auction and surveillance cores have in common: matching's events in, events of their own out."""

from datetime import UTC, datetime
from heapq import heappop, heappush
from typing import Final

from curbstone.messages.commands import Command
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.events import Event
from curbstone.messages.kinds import DEPTH

LONG_AGO: Final = datetime(1969, 1, 1, tzinfo=UTC)


class EventProcessor:
    """The base of a core that reads matching's events and writes events of its own.

    Its time comes from the events alone, and each timer acts at the time it was set for, so lag changes no result.
    """

    def __init__(self) -> None:
        self.now = LONG_AGO
        # These events have no sequence numbers until a `Sequencer` gives them theirs.
        self.output: list[Event] = []
        self.timers: dict[tuple[str, str], datetime] = {}
        self._heap: list[tuple[datetime, str, str]] = []
        self._check = DeadlineCheck()

    def take(self, events: list[Event]) -> None:
        for event in events:
            # A depth event can be skipped, because it always comes with the book events that explain it.
            if type(event) is DEPTH:
                continue
            time = event.time
            if time is not self.now:
                if self.may_be_due(time):
                    self.fire_until(time)
                self.now = time
            self.on_event(event)

    def next_deadline(self) -> datetime | None:
        while self._heap:
            when, symbol, name = self._heap[0]
            if self.timers.get((symbol, name)) == when:
                return when
            heappop(self._heap)
        return None

    def may_be_due(self, time: datetime) -> bool:
        return len(self._heap) > 0 and self._check.has_come(self._heap[0][0], time)

    def set_timer(self, symbol: str, name: str, when: datetime) -> None:
        if self.timers.get((symbol, name)) != when:
            self.timers[symbol, name] = when
            heappush(self._heap, (when, symbol, name))

    def saved_timers(self) -> list[tuple[datetime, str, str]]:
        return sorted([(when, key[0], key[1]) for key, when in self.timers.items()])

    def fire_until(self, time: datetime) -> None:
        while True:
            when = self.next_deadline()
            if when is None or when > time:
                return
            _, symbol, name = heappop(self._heap)
            del self.timers[symbol, name]
            self.now = max(self.now, when)
            self.on_timer(symbol, name)

    def on_event(self, event: Event) -> None:
        """Handles one of matching's events. Each core overrides this."""

    def on_timer(self, symbol: str, name: str) -> None:
        """Handles a timer that has fallen due. Each core overrides this."""

    def unanswered(self) -> list[Command]:
        """Returns the commands that matching has yet to act on. Their ids are derived, so resending is harmless."""
        return []

    def snapshot(self) -> bytes:
        return b""


class Sequencer:
    """The counters that number an event processor's events, one for each symbol and stream.

    They are kept outside the processor, so that a replay under new settings cannot renumber its events.
    """

    def __init__(self, last: dict[str, int]) -> None:
        self.last = last

    def number(self, events: list[Event]) -> None:
        for event in events:
            key = f"{event.symbol} {event.stream}"
            event.sequence = self.last[key] = self.last.get(key, 0) + 1

    def note(self, events: list[Event]) -> None:
        for event in events:
            self.last[f"{event.symbol} {event.stream}"] = event.sequence
