"""Commands in, events out, for any number of symbols."""

from datetime import UTC, datetime
from heapq import heappop
from typing import Any, Final

import msgspec

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.command_ids import SeenCommandIds
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.journal import EventBuffer, Refusal
from curbstone.matching.core.book.rules import Rules
from curbstone.matching.core.book.state import ControlState, Hold
from curbstone.matching.core.day import auctions, market_wide, sessions
from curbstone.matching.core.dispatch import dispatch
from curbstone.matching.core.settle import settle
from curbstone.messages.commands import (
    AuctionPrice,
    Cancel,
    Command,
    IndexLevel,
    ListSecurity,
    ManualTrade,
    Replace,
    ReportBlock,
    RouteOutcome,
    SymbolCommand,
)
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.events import Applied, Event, Listed
from curbstone.messages.kinds import CANCEL, NEW_ORDER
from curbstone.messages.prices import text_or_none
from curbstone.rulebook.settings import Rulebook

# The time of a first command that has none.
DEFAULT_START: Final = datetime.fromisoformat("2026-01-05T10:00:00-05:00")
_AUCTION_PRICE: Final = AuctionPrice
_BEFORE_ANY_COMMAND: Final = datetime(1969, 1, 1, tzinfo=UTC)


class Engine:
    def __init__(self, rulebook: Rulebook, controls: ControlState | None = None) -> None:
        self.rulebook = rulebook
        self.buffer = EventBuffer(_BEFORE_ANY_COMMAND)
        self.controls = MarketControls(Rules(rulebook), self.buffer, controls or ControlState())
        self.started = False
        self.books: dict[str, Book] = {}
        self.command_ids = SeenCommandIds()
        self._check = DeadlineCheck()

    def next_deadline(self) -> datetime | None:
        """When something falls due even if no command comes."""
        timers = self.controls.timers
        while timers:
            when, symbol, name = timers[0]
            book = self.books[symbol]
            # A held book's other timers are scheduled again when the hold ends.
            if book.timers.get(name) == when and (book.hold is None or name == "hold"):
                return when
            heappop(timers)
        return None

    def may_be_due(self, time: datetime) -> bool:
        timers = self.controls.timers
        return len(timers) > 0 and self._check.has_come(timers[0][0], time)

    def apply(self, command: Command) -> list[Event]:
        events: list[Event] = []
        command_id = command.command_id
        if command_id is not None and self.command_ids.seen(command_id):
            return events
        self.buffer.events = events
        self._advance(command.time)
        # `isinstance` is slow on a struct, so the two usual kinds are tried first.
        if not (type(command) is NEW_ORDER or type(command) is CANCEL or isinstance(command, SymbolCommand)):
            self._apply_market_wide(command)
            self._fire_timers(self.buffer.time)
            return events

        book = self.books.get(command.symbol)
        if book is None:
            self._list(command)
        elif book.hold is None and type(command) is not _AUCTION_PRICE:
            self._run(book, command, command_id)
            return events
        else:
            self._apply_while_held(book, command)
        self._fire_timers(self.buffer.time)
        return events

    def _advance(self, time: datetime | None) -> None:
        if not self.started:
            self.started = True
            self.buffer.time = self.controls.command_time = time or DEFAULT_START
        elif time is not None and time > self.buffer.time:
            self.controls.command_time = time
            if self.may_be_due(time):
                self._fire_timers(time)
            self.buffer.time = time

    def _fire_timers(self, until: datetime) -> None:
        while True:
            when = self.next_deadline()
            if when is None or when > until:
                return
            _, symbol, name = heappop(self.controls.timers)
            book = self.books[symbol]
            del book.timers[name]
            self.buffer.time = max(self.buffer.time, when)
            hold = book.hold
            if hold is None:
                sessions.fire(book, name)
                settle(book)
            else:
                start = len(self.buffer.events)
                book.hold = None
                if hold.kind != "report":
                    auctions.abandon(book, hold.kind)
                self._release(book, hold, start)

    def _run(self, book: Book, command: SymbolCommand, command_id: str | None) -> None:
        start = len(self.buffer.events)
        refusal = dispatch(book, command)
        if refusal is None:
            settle(book)
        else:
            _reject(book, command, refusal)
        if command_id is not None:
            hold = book.hold
            # An auction answers the command that called it, when it is over.
            calls = hold is not None and hold.kind != "report"
            if hold is not None and calls:
                hold.command_id = command_id
            self._echo(command_id, start, not calls)

    def _apply_while_held(self, book: Book, command: SymbolCommand) -> None:
        start, hold = len(self.buffer.events), book.hold
        if isinstance(command, AuctionPrice):
            result = auctions.check_price(book, command)
            if isinstance(result, Refusal):
                self._refuse(book, command, result)
            elif hold is not None and hold.kind != "report":
                book.journal.noted(command)
                self._echo(command.command_id, start, True)
                start, book.hold = len(self.buffer.events), None
                auctions.carry_out(book, hold.kind, result)
                if hold.kind == "close":
                    sessions.after_close(book)
                self._release(book, hold, start)
        elif hold is not None and hold.kind == "report" and isinstance(command, ManualTrade):
            book.hold = None
            self._run(book, command, command.command_id)
            self._release(book, hold, len(self.buffer.events))
        elif hold is not None and hold.kind == "report" and isinstance(command, ReportBlock):
            message = f"A block is being reported in {book.symbol}; send its manual_trade first."
            self._refuse(book, command, Refusal("already_reporting", message, "1000(a)(ii)"))
        elif hold is not None and (
            len(hold.commands) < self.rulebook.held_commands_max or isinstance(command, RouteOutcome)
        ):
            _hold(hold, command)
        else:
            self._refuse(book, command, Refusal("too_many_held", f"{book.symbol} is in an auction; send this again."))

    def _release(self, book: Book, hold: Hold, start: int) -> None:
        book.timers.pop("hold", None)
        settle(book)
        self._echo(hold.command_id, start, True)
        # What fell due meanwhile comes before the commands that waited.
        for when, name in sorted([(when, name) for name, when in book.timers.items()]):
            if book.hold is None and when <= self.buffer.time and book.timers.get(name) == when:
                del book.timers[name]
                sessions.fire(book, name)
                settle(book)
            else:
                self.controls.schedule(when, book.symbol, name)
        for command in hold.commands:
            if not isinstance(command, SymbolCommand):
                self._tell(book, command)
            elif book.hold is None:
                self._run(book, command, command.command_id)
            else:
                self._apply_while_held(book, command)

    def _apply_market_wide(self, command: Command) -> None:
        start, refusal = len(self.buffer.events), market_wide.check(command)
        if refusal is not None:
            self.buffer.rejected("", 0, command, refusal)
        else:
            state, details = self.controls.state, msgspec.to_builtins(command)
            for name in ("type", "time", "command_id"):
                details.pop(name, None)
            if market_wide.apply_to_engine(self.controls, command):
                for book in self.books.values():
                    self._tell(book, command)
                if isinstance(command, IndexLevel):
                    details["circuit_breaker"] = state.breaker_level
            # Without an id it comes from `run`, which passes the event to the other cores and prints nothing.
            state.sequence += command.command_id is not None
            sequence = 0 if command.command_id is None else state.sequence
            self.buffer.events.append(
                Applied(state.label, self.buffer.time, "control", sequence, command.kind, details or None)
            )
        self._echo(command.command_id, start, True)

    def _tell(self, book: Book, command: Command) -> None:
        if book.hold is None:
            market_wide.apply_to_book(book, command)
            settle(book)
        else:
            _hold(book.hold, command)

    def _list(self, command: SymbolCommand) -> None:
        start = len(self.buffer.events)
        if not isinstance(command, ListSecurity):
            refusal = Refusal("unknown_symbol", f"{command.symbol} is not listed here; check the symbol.")
            self.buffer.rejected(command.symbol, 0, command, refusal)
        else:
            book = Book(command, self.controls, sessions.current_day(self.controls))
            if command.previous_close is not None and book.previous_close <= 0:
                message = "Give a previous_close above zero with at most six decimals, or null."
                self.buffer.rejected(command.symbol, 0, command, Refusal("invalid_previous_close", message))
            else:
                self.books[book.symbol] = book
                _announce(book, command)
        self._echo(command.command_id, start, True)

    def _refuse(self, book: Book, command: Command, refusal: Refusal) -> None:
        _reject(book, command, refusal)
        self._echo(command.command_id, len(self.buffer.events) - 1, True)

    def _echo(self, command_id: str | None, start: int, finished: bool) -> None:
        """Market data is public, so it never carries the id."""
        if command_id is None:
            return
        events, last = self.buffer.events, None
        for index in range(start, len(events)):
            event: Any = events[index]
            if event.stream != "market_data":
                event.command_id = command_id
                last = event
        if finished and last is not None:
            last.last = True


def _reject(book: Book, command: Command, refusal: Refusal) -> None:
    order = book.find(command.member, command.client_order_id) if isinstance(command, (Cancel, Replace)) else None
    book.journal.rejected(command, refusal, order)


def _hold(hold: Hold, command: Any) -> None:
    hold.commands.append(command)


def _announce(book: Book, listing: ListSecurity) -> None:
    book.journal.write(
        Listed(
            *book.journal.private(), text_or_none(book.previous_close), listing.round_lot, listing.tier, listing.dmm,
            listing.slps, listing.average_daily_volume, listing.etp, listing.utp, listing.pilot_group,
        )
    )  # fmt: skip
    book.journal.phase(book.phase)
    sessions.begin(book, book.day)
