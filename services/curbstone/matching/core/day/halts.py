"""Why a security is halted, and so what ends the halt.

The operator's halt, an emergency and a failed timer last until they are lifted.
Any other halt ends with the day at the latest.
"""

from datetime import datetime, timedelta

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.day import phases
from curbstone.messages.internal_events import HaltCause, Halted


def halt(book: Book, cause: HaltCause, ends_at: datetime | None = None) -> None:
    """Halts the security. One that is closed stays so, and its next day begins halted."""
    if book.phase != "closed":
        phases.stop_trading(book, "halted")
    book.journal.write_internal(Halted(*book.journal.internal(), cause, ends_at))
    set_cause(book, cause, ends_at)


def set_cause(book: Book, cause: HaltCause, ends_at: datetime | None = None) -> None:
    """Only a circuit breaker's halt ends by a timer, and not in a security that waits for the operator to open it."""
    _restart_timers(book)
    book.day.halt_cause = "operator" if cause == "emergency" else cause
    book.timers.pop("resume", None)
    if cause == "circuit_breaker" and (book.day.opened or book.day.scheduled):
        book.set_timer("resume", ends_at or book.now() + timedelta(seconds=book.rules.settings.circuit_breaker_halt_s))


def lasts(book: Book) -> bool:
    return book.day.halt_cause == "operator" or book.day.halt_cause == "timer_failed"


def _restart_timers(book: Book) -> None:
    if book.day.halt_cause == "timer_failed":
        for name, when in book.timers.items():
            book.controls.schedule(when, book.symbol, name)


def lift(book: Book) -> None:
    """Lifts the operator's halt without an auction. A circuit breaker's halt that is under way takes its place."""
    _restart_timers(book)
    book.controls.state.emergency, book.day.halt_cause = False, None
    ends_at = breaker_ends_at(book)
    if ends_at is not None and book.phase == "halted":
        set_cause(book, "circuit_breaker", ends_at)


def breaker_ends_at(book: Book) -> datetime | None:
    """Returns when the market-wide halt of Rule 80B ends, or None if there is none just now."""
    tripped_at = book.controls.state.breaker_at
    if tripped_at is None or tripped_at < book.day.times.starts_at:
        return None
    ends_at = tripped_at + timedelta(seconds=book.rules.settings.circuit_breaker_halt_s)
    return ends_at if ends_at > book.now() else None


def infer_cause(book: Book) -> None:
    """Gives a cause to a halt from a snapshot that kept none. If in doubt, it lasts until it is lifted."""
    if book.phase == "halted" and book.day.halt_cause is None:
        timed = "resume" in book.timers
        book.day.halt_cause = "circuit_breaker" if timed else "close_abandoned" if book.day.close_due else "operator"
