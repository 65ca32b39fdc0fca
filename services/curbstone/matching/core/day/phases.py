"""Changes of phase, and what each does to the book."""

from curbstone.matching.core.allocation import quotes, setter
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.interruptible import interruptible
from curbstone.matching.core.book.orders import Order, by_time
from curbstone.matching.core.book.state import BandState
from curbstone.matching.core.prices import bands, short_sales
from curbstone.messages.values import Phase


def _enter(book: Book, phase: Phase) -> None:
    book.timers.pop("resume", None)
    if phase != book.phase:
        end_halt_on_entering(book, phase)
        book.phase = phase
        book.trading = phase == "continuous"
        book.journal.phase(phase, phase == "closed" and book.day.halt_cause is not None)
        quotes.requote_afresh(book)


def end_halt_on_entering(book: Book, phase: Phase) -> None:
    if phase != "halted" and not (phase == "closed" and book.day.halt_cause in ("operator", "timer_failed")):
        book.day.halt_cause = None


def await_open(book: Book) -> None:
    keeps_bands = book.phase == "halted" and book.upper_band > 0
    _enter(book, "pre_open")
    if keeps_bands:
        # Readers drop the bands at any phase but `continuous`. Those that the feed sent during the halt still stand.
        bands.publish(book)


def start_trading(book: Book) -> None:
    book.day.opened = True
    _enter(book, "continuous")


def stop_trading(book: Book, phase: Phase) -> None:
    if book.trading:
        book.day.last_bid = book.bids.quoted_price()
    _enter(book, phase)
    setter.end_all(book)
    bands.end(book)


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
    book.tape.make_final(0)
    book.bands = BandState()
    book.set_bands(0, 0)
    short_sales.start_day(book)
    book.orders.free_finished_ids()
    await_open(book)
