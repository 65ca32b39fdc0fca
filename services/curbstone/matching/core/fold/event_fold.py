"""Folds a log's events into an engine."""

from datetime import datetime
from typing import Final, Literal, cast

import msgspec

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.rules import Rules
from curbstone.matching.core.book.state import Day
from curbstone.matching.core.day import market_wide
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.fold import order_events, security_events
from curbstone.matching.core.fold.folded_book import FoldedBook
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.messages import commands, events
from curbstone.messages import internal_events as internal
from curbstone.rulebook.hours import day_of, session_on
from curbstone.rulebook.settings import Rulebook

# These market-wide commands set a switch or a limit. What any of them did to a book is in that book's own events.
_SWITCHES: Final = {
    "session": commands.Session,
    "self_help": commands.SelfHelp,
    "kill_switch": commands.KillSwitch,
    "member_limits": commands.MemberLimits,
    "emergency": commands.Emergency,
}


class EventFold:
    """Carries an engine forward by its events. A book that none of them touches stays exactly as it was."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.books: dict[str, FoldedBook] = {}
        self._latest = engine.buffer.time
        self._unlisted: dict[str, list[internal.InternalEvent]] = {}

    def use_rulebook(self, rulebook: Rulebook) -> None:
        """Timers, such as the end of a pause, follow the rulebook that was in force."""
        engine = self.engine
        if rulebook != engine.rulebook:
            engine.rulebook, engine.controls.rules = rulebook, Rules(rulebook)
            for book in engine.books.values():
                book.rules = engine.controls.rules

    def expect(self, internal_events: list[internal.InternalEvent]) -> None:
        """Takes a commit's internal events, before its published ones. Each is applied when its turn comes."""
        by_symbol: dict[str, list[internal.InternalEvent]] = {}
        for event in reversed(internal_events):
            by_symbol.setdefault(event.symbol, []).append(event)
        for symbol, waiting in by_symbol.items():
            if symbol in self.engine.books:
                folded = self.folded(symbol)
                folded.internal_events = waiting
                self._take_internal_events(folded)
            else:
                self._unlisted[symbol] = waiting

    def take(self, event: events.Event) -> None:
        engine = self.engine
        engine.timers.started = True
        self.move_to(event.time)
        if isinstance(event, events.BookEvent) and event.command_id is not None:
            engine.command_ids.seen(event.command_id)
        if isinstance(event, events.Applied):
            self._take_market_wide(event)
        elif isinstance(event, events.Listed):
            self._list(event)
        # The refusal of a command for a symbol that is not listed has no sequence, and no book.
        if event.sequence and event.stream != "control":
            folded = self.folded(event.symbol)
            _take_in_book(folded, event)
            if folded.internal_events:
                self._take_internal_events(folded)

    def folded(self, symbol: str) -> FoldedBook:
        if symbol not in self.books:
            self.books[symbol] = FoldedBook(self.engine.books[symbol])
        return self.books[symbol]

    def finish(self) -> Engine:
        """Returns a new engine, by way of a snapshot, so that it is just what restoring that snapshot would give."""
        self.engine.buffer.time = self._latest
        for folded in self.books.values():
            folded.finish()
        return restore_snapshot(take_snapshot(self.engine), self.engine.rulebook)

    def move_to(self, time: datetime) -> None:
        """Sets the time. It can step back, since an internal event is taken ahead of other symbols' earlier events."""
        self.engine.buffer.time = time
        self._latest = max(self._latest, time)

    def _list(self, event: events.Listed) -> None:
        listing = commands.ListSecurity(
            symbol=event.symbol,
            previous_close=event.previous_close,
            round_lot=event.round_lot,
            tier=cast(Literal[1, 2], event.tier),
            pilot_group=cast(Literal[1, 2, 3] | None, event.pilot_group),
            dmm=event.dmm,
            slps=event.slps,
            average_daily_volume=event.average_daily_volume,
            etp=event.etp,
            utp=event.utp,
            right_or_warrant=event.right_or_warrant,
        )
        # The `session` event that follows gives the real times.
        day = Day(session_on(day_of(event.time), self.engine.rulebook))
        self.engine.books[event.symbol] = Book(listing, self.engine.controls, day)
        self.folded(event.symbol).internal_events = self._unlisted.pop(event.symbol, [])

    def _take_market_wide(self, event: events.Applied) -> None:
        controls, details = self.engine.controls, event.details or {}
        controls.state.sequence = max(controls.state.sequence, event.sequence)
        if event.command in _SWITCHES:
            market_wide.apply_to_engine(controls, msgspec.convert(details, _SWITCHES[event.command]))
        elif "circuit_breaker" in details:
            controls.state.breaker_day, controls.state.breaker_level = day_of(event.time), details["circuit_breaker"]
            controls.state.breaker_at = event.time

    def _take_internal_events(self, folded: FoldedBook) -> None:
        waiting, position = folded.internal_events, folded.book.journal.internal()[2]
        while waiting and waiting[-1].after <= position:
            event = waiting.pop()
            self.move_to(event.time)
            if isinstance(event, internal.CommandHeld) and event.command.command_id is not None:
                self.engine.command_ids.seen(event.command.command_id)
            take_internal_event(folded, event)


def _take_in_book(folded: FoldedBook, event: events.Event) -> None:
    book = folded.book
    if event.stream == "market_data":
        book.journal.market_data_sequence = event.sequence
        security_events.take_market_data(folded, event)
        return
    book.journal.book_sequence = event.sequence
    if isinstance(event, events.Trade):
        order_events.take_trade(folded, event)
    elif isinstance(event, events.OrderEvent):
        order_events.take_order_event(folded, event)
    else:
        security_events.take_book_event(folded, event)


def take_internal_event(folded: FoldedBook, event: internal.InternalEvent) -> None:
    book = folded.book
    if isinstance(event, internal.ReserveShown):
        folded.shown[event.order_id] = event.shares
        if event.new_time:
            folded.orders[event.order_id].displayed_at = book.next_arrival()
    elif isinstance(event, internal.BandReferenceSet):
        book.bands.reference, book.bands.reference_at, book.bands.awaiting_sale = event.price, book.now(), False
    elif isinstance(event, internal.CancelOrdered):
        folded.orders[event.order_id].cancel_reason = event.reason
    elif isinstance(event, internal.ScheduleUsed):
        _use_schedule(book, event)
    elif isinstance(event, internal.CommandHeld):
        assert book.hold is not None
        book.hold.commands.append(event.command)
    elif isinstance(event, internal.HoldEnded):
        book.hold = None
        book.timers.pop("hold", None)
    elif isinstance(event, internal.Halted):
        security_events.take_halt(book, event)
    elif isinstance(event, internal.RouteSplit):
        book.routes[event.route_id].split_quantity = event.shares
    elif isinstance(event, internal.ExecutionLimitSet):
        book.listing.automatic_execution_max = event.shares


def _use_schedule(book: Book, event: internal.ScheduleUsed) -> None:
    # A schedule that has just traded its last share is gone already.
    for commitment in book.commitments.get(event.order_id, []):
        if commitment.price == event.price:
            commitment.shares = event.shares
