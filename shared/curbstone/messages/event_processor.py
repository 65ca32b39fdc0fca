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
    """Time comes from the events alone, and a timer acts at its own time, so lag changes no result."""

    def __init__(self) -> None:
        self.now = LONG_AGO
        # Not numbered yet: see Sequencer.
        self.output: list[Event] = []
        self.timers: dict[tuple[str, str], datetime] = {}
        self._heap: list[tuple[datetime, str, str]] = []
        self._check = DeadlineCheck()

    def take(self, events: list[Event]) -> None:
        for event in events:
            # It always comes with the book events that explain it.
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
        """Each core's own."""

    def on_timer(self, symbol: str, name: str) -> None:
        """Each core's own."""

    def unanswered(self) -> list[Command]:
        """The commands that matching has yet to act on. Their ids are derived, so a repeat does nothing."""
        return []

    def snapshot(self) -> bytes:
        return b""


class Sequencer:
    """Numbers a core's events. It stands outside the core, so that a replay under new settings cannot renumber them."""

    def __init__(self, last: dict[str, int]) -> None:
        self.last = last

    def number(self, events: list[Event]) -> None:
        for event in events:
            key = f"{event.symbol} {event.stream}"
            event.sequence = self.last[key] = self.last.get(key, 0) + 1

    def note(self, events: list[Event]) -> None:
        for event in events:
            self.last[f"{event.symbol} {event.stream}"] = event.sequence
