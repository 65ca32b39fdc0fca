"""Finishes every command: runs whatever the command set off, and then publishes the market data."""

from typing import Final

from curbstone.matching.core.allocation import quotes
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.arrival import arrive
from curbstone.matching.core.floor import block_facility, crosses
from curbstone.matching.core.prices import bands, pricing, stops

# This only guards against endless repricing: orders that follow one another's prices come to rest long before it.
_ROUNDS_PER_ORDER: Final = 50


def settle(book: Book) -> None:
    if not book.reactive:
        quotes.requote(book)
    else:
        run_triggered_orders(book)
        if book.orders.crosses_and_schedules and book.trading:
            crosses.monitor(book)
    quotes.publish(book)
    if book.upper_band and book.trading:
        bands.watch(book)


def run_triggered_orders(book: Book) -> None:
    quotes.requote(book)
    rounds = 0
    while _react(book, rounds < _ROUNDS_PER_ORDER * (len(book.orders.floating) + len(book.orders.facility) + 20)):
        quotes.requote(book)
        rounds += 1
    book.triggered.clear()
    quotes.requote(book)


def _react(book: Book, may_reprice: bool) -> bool:
    """Takes one step and returns whether there was one, so that each step sees the market as the last left it."""
    if book.bands_due:
        bands.review(book)
    if book.highest_sale:
        stops.elect_due(book)
    if book.orders.floating and may_reprice:
        pricing.move_floating(book)
        quotes.requote(book)
    if book.away.active and book.trading and protection.clear_unprotected(book):
        return True
    if book.arriving:
        # MPL orders arrive last, because they must see the quote that the others make.
        index = next((place for place, order in enumerate(book.arriving) if order.kind != "mpl"), 0)
        order = book.arriving.pop(index)
        if order.open:
            arrive(book, order)
        return True
    return len(book.orders.facility) > 0 and book.trading and block_facility.evaluate(book)
