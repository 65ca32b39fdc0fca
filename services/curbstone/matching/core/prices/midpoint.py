"""Mid-Point Passive Liquidity orders (Rule 13(d)(1)). They rest, undisplayed, at the midpoint itself."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, by_time, through
from curbstone.messages.prices import DOLLAR


def midpoint(book: Book) -> int:
    """Returns the midpoint of the NBBO, or 0 while the NBBO is locked, crossed or one-sided."""
    bid, offer = book.national_best(True), book.national_best(False)
    return (bid + offer) // 2 if 0 < bid < offer else 0


def facility_midpoint(book: Book) -> int:
    """Returns the block facility's midpoint. Under Rule 1600 a locked NBBO has one too: the locked price."""
    bid = book.national_best(True)
    return bid if bid == book.national_best(False) else midpoint(book)


def working_price(book: Book, order: Order) -> int:
    price = midpoint(book)
    if not book.trading or price < DOLLAR or not book.within_bands(price) or through(order.buys, price, order.limit):
        return WAITING
    return price


def minimum(order: Order) -> int:
    return min(order.terms.minimum_quantity or 0, order.open) if order.special else 0


def too_large_for(book: Book, incoming: Order) -> list[Order]:
    """Returns the resting MPL orders whose minimum the incoming order does not meet."""
    return by_time(
        [
            order
            for order in book.orders.floating.values()
            if order.buys != incoming.buys and order.rests() and minimum(order) > incoming.open
        ]
    )
