"""Changes of phase, and what each does to the book."""

from curbstone.matching.core.allocation import quotes, setter
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import Order, by_time
from curbstone.matching.core.book.state import BandState
from curbstone.matching.core.prices import bands, short_sales
from curbstone.messages.internal_events import HaltCause, Halted
from curbstone.messages.values import Phase


def _enter(book: Book, phase: Phase) -> None:
    book.timers.pop("resume", None)
    if phase != book.phase:
        book.phase = phase
        book.trading = phase == "continuous"
        book.journal.phase(phase)
        quotes.requote_afresh(book)


def start_trading(book: Book) -> None:
    book.day.opened = True
    _enter(book, "continuous")


def stop_trading(book: Book, phase: Phase) -> None:
    if book.trading:
        book.day.last_bid = book.bids.quoted_price()
    _enter(book, phase)
    setter.end_all(book)
    bands.end(book)


def halt(book: Book, cause: HaltCause) -> None:
    stop_trading(book, "halted")
    book.journal.write_internal(Halted(*book.journal.internal(), cause))
    set_halt_timer(book, cause)


def set_halt_timer(book: Book, cause: HaltCause) -> None:
    """Only a circuit breaker's halt ends by itself, and not in a security that waits for the operator to open it."""
    if cause == "circuit_breaker" and (book.day.opened or book.day.scheduled):
        book.set_timer_in("resume", book.rules.settings.circuit_breaker_halt_s)


def outlasts_the_day(book: Book, order: Order) -> bool:
    # Rule 501(d)(1)(A): in a UTP security, a GTC order is a day order.
    return order.time_in_force == "gtc" and order.kind != "market" and not book.listing.utp


def close(book: Book) -> None:
    stop_trading(book, "closed")
    # A close that ran late still belongs to its own day.
    book.day.closed_at, book.day.close_due = min(book.now(), book.day.times.closes_at), False
    for order in interruptible(by_time(book.orders.open_orders())):
        if not outlasts_the_day(book, order) and not order.cancel_reason:
            lifecycle.cancel(book, order, "expired")


def start_day(book: Book) -> None:
    book.previous_close = book.last_sale or book.previous_close
    book.last_sale = book.tick = 0
    book.bands = BandState()
    book.set_bands(0, 0)
    short_sales.start_day(book)
    book.orders.free_finished_ids()
    _enter(book, "pre_open")
