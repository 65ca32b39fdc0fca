"""Commands in, events out, for any number of symbols."""

from datetime import UTC, datetime
from heapq import heappop, heappush
from typing import Final

from curbstone.matching.core import entry, phases
from curbstone.matching.core.book import Book
from curbstone.matching.core.journal import Outlet, Refusal
from curbstone.matching.core.repeats import Repeats
from curbstone.matching.core.rules import Rules
from curbstone.matching.core.settle import settle
from curbstone.messages.commands import (
    Cancel,
    Close,
    Command,
    ListSecurity,
    NewOrder,
    PhaseCommand,
    Replace,
    SymbolCommand,
)
from curbstone.messages.events import Applied, BookEvent, Event
from curbstone.rulebook.settings import Rulebook

# The time of a first command that has none.
DEFAULT_START: Final = datetime.fromisoformat("2026-01-05T10:00:00-05:00")
_BEFORE_ANY_COMMAND: Final = datetime(1969, 1, 1, tzinfo=UTC)


class Engine:
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self.rules = Rules(rulebook)
        self.outlet = Outlet(_BEFORE_ANY_COMMAND)
        self.started = False
        self.books: dict[str, Book] = {}
        self.repeats = Repeats()
        # A heap of (when, symbol): each closed book's next day.
        self.deadlines: list[tuple[datetime, str]] = []

    def next_deadline(self) -> datetime | None:
        """When something falls due even if no command comes."""
        return self.deadlines[0][0] if self.deadlines else None

    def apply(self, command: Command) -> list[Event]:
        command_id = command.command_id
        if command_id is not None and self.repeats.seen(command_id):
            return []
        events: list[Event] = []
        self.outlet.events = events
        self._advance(command.time)
        own_start = len(events)

        if isinstance(command, SymbolCommand):
            self._apply_to_symbol(command)
        elif command_id is not None:
            events.append(Applied("", self.outlet.time, "book", 0, command.kind))

        if command_id is not None:
            _echo(command_id, events[own_start:])
        return events

    def _advance(self, time: datetime | None) -> None:
        if not self.started:
            self.started = True
            self.outlet.time = time or DEFAULT_START
        elif time is not None and time > self.outlet.time:
            while self.deadlines and self.deadlines[0][0] <= time:
                self.outlet.time, symbol = heappop(self.deadlines)
                phases.start_day(self.books[symbol])
            self.outlet.time = time

    def _apply_to_symbol(self, command: SymbolCommand) -> None:
        book = self.books.get(command.symbol)
        if book is None:
            refusal = self._list(command)
            if refusal is not None:
                self.outlet.rejected(command.symbol, 0, command, refusal)
            return

        if isinstance(command, NewOrder):
            refusal = entry.enter(book, command)
        elif isinstance(command, Cancel):
            refusal = entry.cancel(book, command)
        elif isinstance(command, Replace):
            refusal = entry.replace(book, command)
        elif isinstance(command, PhaseCommand):
            refusal = phases.change(book, command)
            if refusal is None and isinstance(command, Close):
                heappush(self.deadlines, (phases.next_day(self.outlet.time), book.symbol))
        else:
            refusal = Refusal("already_listed", f"{book.symbol} is already listed; list each symbol once.")

        if refusal is None:
            settle(book)
        else:
            book.journal.rejected(command, refusal)

    def _list(self, command: SymbolCommand) -> Refusal | None:
        if not isinstance(command, ListSecurity):
            return Refusal("unknown_symbol", f"{command.symbol} is not listed here; check the symbol.")
        book = Book(command, self.rules, self.outlet)
        if command.previous_close is not None and book.previous_close <= 0:
            return Refusal(
                "invalid_previous_close",
                "Give a previous_close above zero with at most six decimals, or null.",
            )
        self.books[book.symbol] = book
        book.journal.listed(command, book.previous_close)
        book.journal.phase(book.phase)
        return None


def _echo(command_id: str, events: list[Event]) -> None:
    """Market data is public, so it never carries the id."""
    private = [event for event in events if isinstance(event, BookEvent)]
    for event in private:
        event.command_id = command_id
    private[-1].last = True
