"""Finishes every command: runs whatever the command set off, and then publishes the market data."""

from typing import Final

from curbstone.matching.core.allocation import quotes
from curbstone.matching.core.book import placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.arrival import arrive
from curbstone.matching.core.continuous.minimum_size import resting_order_that_can_now_trade
from curbstone.matching.core.continuous.requeued import RequeuedOrders
from curbstone.matching.core.floor import block_facility, crosses
from curbstone.matching.core.prices import bands, repricing, stops

# This only guards against endless repricing: orders that follow one another's prices come to rest long before it.
_ROUNDS_PER_ORDER: Final = 50


def settle(book: Book) -> None:
    if not book.reactive:
        quotes.requote(book)
    else:
        run_triggered_orders(book)
        if book.trading:
            book.orders.dmm_before_auction = None
            if not book.orders.crosses.is_empty():
                crosses.monitor(book)
    quotes.publish(book)
    if book.reactive and not book.stays_reactive:
        book.review_reactive()
    if book.upper_band and book.trading:
        bands.watch(book)


def run_triggered_orders(book: Book) -> None:
    """Takes one step at a time, so that each sees the market as the last one left it."""
    requeued: RequeuedOrders | None = None
    rounds = retried_at = 0
    quotes.requote(book)
    while True:
        if book.bands_due:
            bands.review(book)
        elected = stops.elect_due(book) if book.highest_sale else []
        floating = book.orders.floating.count
        any_left = floating > 0 and rounds < _ROUNDS_PER_ORDER * (floating + 20) and _requeue_stale_orders(book)
        if any_left:
            rounds += 1
        if book.arriving or book.returned or elected:
            requeued = requeued or RequeuedOrders()
            requeued.take_from(book, elected)
        if not _take_a_step(book, requeued, not any_left):
            # A retry that led to no event is not made again.
            able = None if retried_at == book.journal.book_sequence else resting_order_that_can_now_trade(book)
            if able is None:
                break
            retried_at = book.journal.book_sequence
            placement.requeue(book, able)
        quotes.requote_step(book)
    book.triggered.clear()
    quotes.requote(book)


def _requeue_stale_orders(book: Book) -> bool:
    """Returns whether any order's price was stale."""
    stale = repricing.stale_orders(book)
    for order in stale:
        placement.requeue(book, order)
    quotes.requote(book)
    return len(stale) > 0


def _take_a_step(book: Book, requeued: RequeuedOrders | None, may_trade: bool) -> bool:
    """Orders that have just left the quote may have made others stale, so nothing trades until those are looked for."""
    if book.away.active and book.trading and protection.clear_unprotected(book):
        return True
    order = None if requeued is None else requeued.next(book, may_trade)
    if order is not None:
        order.queued = False
        if order.open:
            arrive(book, order)
        return True
    if not may_trade:
        return True
    return book.trading and not book.orders.facility_by_limit.is_empty() and block_facility.evaluate(book)
