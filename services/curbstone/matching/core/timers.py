"""The passing of time. Each command brings its own time, and whatever fell due before it happens first."""

from datetime import datetime
from heapq import heappop
from typing import Final

from curbstone.matching.core import holds
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.day import sessions
from curbstone.matching.core.settle import settle
from curbstone.messages.deadlines import DeadlineCheck

# A first command that has no time is given this one.
DEFAULT_START: Final = datetime.fromisoformat("2026-01-05T10:00:00-05:00")


class Timers:
    """Moves an engine's time forward, and fires the timers of all its books in the order that they fall due."""

    def __init__(self, controls: MarketControls, books: dict[str, Book]) -> None:
        self.started = False
        # This is the symbol whose timer is firing. After an exception, it says whose timer failed.
        self.firing_in: str | None = None
        self._controls = controls
        self._books = books
        self._check = DeadlineCheck()

    def next_deadline(self) -> datetime | None:
        """Returns when something falls due even if no command comes."""
        timers = self._controls.timers
        while timers:
            when, symbol, name = timers[0]
            book = self._books[symbol]
            # A book's other timers are scheduled again when its hold ends, or its halt for a failed timer.
            is_stopped = book.hold is not None or book.day.halt_cause == "timer_failed"
            if book.timers.get(name) == when and (name == "hold" or not is_stopped):
                return when
            heappop(timers)
        return None

    def may_be_due(self, time: datetime) -> bool:
        """Returns whether a timer may be due. This quick test never misses one, but may count one that was dropped."""
        timers = self._controls.timers
        return len(timers) > 0 and self._check.has_come(timers[0][0], time)

    def advance(self, time: datetime | None) -> None:
        """Moves time forward to a command's time, firing the timers that fall due on the way.

        Time never goes back: a command with an earlier time, or with none, takes the last command's.
        """
        controls = self._controls
        if not self.started:
            self.started = True
            controls.buffer.time = controls.command_time = time or DEFAULT_START
        elif time is not None and time > controls.buffer.time:
            controls.command_time = time
            if self.may_be_due(time):
                self.fire_until(time)
            controls.buffer.time = time

    def fire_until(self, until: datetime) -> None:
        buffer = self._controls.buffer
        while True:
            when = self.next_deadline()
            if when is None or when > until:
                return
            _, symbol, name = heappop(self._controls.timers)
            book = self._books[symbol]
            del book.timers[name]
            buffer.time = max(buffer.time, when)
            # Time is a step of its own, so a failure in it is not the fault of the command that brought the time.
            self.firing_in = symbol
            if book.hold is None:
                sessions.fire(book, name)
                settle(book)
            else:
                holds.time_out(book, book.hold)
            self.firing_in = None
