"""A security's day: its times, the timers that follow from them, and the operator's phase commands."""

from datetime import timedelta

from curbstone.matching.core.admission import closing_freeze
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.controls import MarketControls
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.book.state import Day
from curbstone.matching.core.continuous import away_markets
from curbstone.matching.core.day import assignments, auctions, halts, phases
from curbstone.matching.core.prices import bands
from curbstone.messages.commands import Close, Halt, Pause, PhaseCommand, Resume
from curbstone.messages.events import SessionSet
from curbstone.messages.prices import text_or_none
from curbstone.rulebook.hours import day_of, next_midnight, session_on


def current_day(controls: MarketControls) -> Day:
    session = controls.state.session
    return Day(session or session_on(day_of(controls.buffer.time), controls.rules.settings), session is not None)


def begin(book: Book, day: Day) -> None:
    """Gives the book a day's times, and sets the timers that follow from them."""
    book.day = day
    day.opened = day.opened or book.trading
    book.journal.write(SessionSet(*book.journal.private(), day.times, day.scheduled, text_or_none(book.previous_close)))
    note_start(book)
    set_day_timers(book)


def note_start(book: Book) -> None:
    if not book.day.first_sequence and book.now() >= book.day.times.starts_at:
        book.day.first_sequence = book.journal.book_sequence


def set_day_timers(book: Book) -> None:
    day, times, now = book.day, book.day.times, book.now()
    for name in ("day", "open", "freeze", "close"):
        book.timers.pop(name, None)
    if book.phase == "closed":
        if not day.scheduled:
            book.set_timer("day", next_midnight(day.closed_at or now))
        elif times.starts_at >= (day.closed_at or now):
            book.set_timer("day", times.starts_at)
        return
    if now < times.closes_at:
        if not day.frozen:
            book.set_timer("freeze", times.freezes_at)
        if day.scheduled:
            book.set_timer("open", times.opens_at)
            book.set_timer("close", times.closes_at)
    if not day.scheduled:
        book.set_timer("day", next_midnight(now))
    elif now < times.starts_at:
        book.set_timer("day", times.starts_at)


def take_session(book: Book) -> None:
    old, new = book.day, current_day(book.controls)
    if old.close_due or (old.times, old.scheduled) == (new.times, new.scheduled):
        return
    # A day under way ends by its own times, or the security would trade on until the new day's close.
    if old.scheduled and new.scheduled and old.opened and "close" in book.timers and book.now() < new.times.opens_at:
        return
    begin(book, carried_over(old, new))


def carried_over(old: Day, new: Day) -> Day:
    """Returns the new day, having got as far as the old one had."""
    new.opened, new.closed_at, new.last_bid = old.opened, old.closed_at, old.last_bid
    new.halt_cause = old.halt_cause
    if old.times.starts_at == new.times.starts_at:
        new.first_sequence = old.first_sequence
    if old.times == new.times:
        new.frozen, new.imbalance_buys, new.proposed_price = old.frozen, old.imbalance_buys, old.proposed_price
    return new


def after_close(book: Book) -> None:
    begin(book, book.day)
    if book.day.scheduled:
        take_session(book)


def change_phase(book: Book, command: PhaseCommand) -> Refusal | None:
    if book.phase not in command.acts_in and not (isinstance(command, Resume) and halts.lasts(book)):
        phases_allowed = " or ".join(command.acts_in)
        return Refusal(
            "wrong_phase", f"{book.symbol} is {book.phase}; send {command.kind} when it is {phases_allowed}."
        )
    if book.day.close_due and book.phase != "closed" and not isinstance(command, (Close, Halt)):
        return Refusal("close_due", f"{book.symbol} has missed its close; send close.")
    if isinstance(command, Halt):
        if book.phase in ("halted", "closed"):
            book.journal.noted(command)
        halts.halt(book, "timer_failed" if command.timer_failed else "operator")
    elif isinstance(command, Resume):
        return _resume(book, command)
    elif isinstance(command, Pause):
        if book.bands.state != "straddle":
            return Refusal("not_straddling", f"{book.symbol} is not in a Straddle State; send halt.", "80C(a)(7)")
        _pause(book)
    elif isinstance(command, Close):
        _close(book)
    else:
        auctions.call(book, False)
    return None


def _resume(book: Book, command: Resume) -> Refusal | None:
    day = book.day
    if command.only_if_abandoned and day.halt_cause != "auction_abandoned":
        return Refusal("no_such_call", f"{book.symbol} no longer waits for an abandoned auction.")
    too_early = day.scheduled and not day.opened and book.now() < day.times.opens_at
    if book.phase == "closed" or (halts.lasts(book) and (too_early or halts.breaker_ends_at(book) is not None)):
        book.journal.noted(command)
        halts.lift(book)
        if book.phase == "halted" and day.halt_cause is None:
            phases.await_open(book)
    else:
        auctions.call(book, False)
    return None


def _pause(book: Book) -> None:
    phases.stop_trading(book, "paused")
    set_pause_timer(book)


def set_pause_timer(book: Book) -> None:
    settings, closes_at = book.rules.settings, book.day.times.closes_at
    ends = book.now() + timedelta(seconds=settings.pause_s)
    # A pause that runs into the last minutes goes to the close instead.
    if book.now() >= closes_at or ends < closes_at - timedelta(seconds=settings.no_reopening_before_close_s):
        book.set_timer("resume", ends)
    elif not book.day.scheduled:
        # The operator may never call that close, and a pause ends with the day.
        book.set_timer("resume", next_midnight(book.now()))


def fire(book: Book, timer: str) -> None:
    if timer == "bands":
        bands.review(book)
    elif timer == "pause":
        _pause(book)
    elif (timer == "resume" and not book.day.close_due) or (timer == "open" and book.phase == "pre_open"):
        auctions.call(book, False)
    elif timer == "freeze" and book.phase != "closed":
        closing_freeze.begin(book)
    elif timer == "close" and book.phase != "closed":
        book.day.close_due = True
        _close(book)
    elif timer == "day":
        _next_day(book)
    elif timer == assignments.TIMER:
        assignments.end_registration(book)
    elif timer.startswith("expire "):
        _expire(book, timer.removeprefix("expire "))


def _close(book: Book) -> None:
    if book.phase == "halted" and book.day.halt_cause != "close_abandoned":
        end_without_auction(book)
    else:
        auctions.call(book, True)


def end_without_auction(book: Book) -> None:
    phases.close(book)
    after_close(book)


def _next_day(book: Book) -> None:
    day = current_day(book.controls)
    if book.phase != "closed":
        if book.day.halt_cause == "circuit_breaker" and not book.day.opened:
            phases.await_open(book)
        begin(book, carried_over(book.day, day))
        return
    still_halted = halts.lasts(book)
    for venue in list(book.away.quotes):
        away_markets.withdraw_quote(book, venue)
    phases.start_day(book)
    begin(book, day)
    if still_halted:
        halts.halt(book, "operator")


def _expire(book: Book, order_id: str) -> None:
    order = book.orders.expiring[order_id]
    rule = "76.10" if order.kind == "cross" else "1600(c)(2)(B)" if order.in_facility() else None
    for each in book.orders.find_cross_or_schedule(order.member, order.client_order_id) or [order]:
        lifecycle.cancel(book, each, "expired", rule)
