"""Mid-Point Passive Liquidity orders (Rule 13(d)(1)). They rest, undisplayed, at the midpoint itself."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, through
from curbstone.matching.core.prices.add_liquidity_only import obstacle
from curbstone.messages.prices import DOLLAR


def midpoint(book: Book) -> int:
    """Returns the midpoint of the NBBO, or 0 while the NBBO is locked, crossed or one-sided."""
    bid, offer = book.national_best(True), book.national_best(False)
    return (bid + offer) // 2 if 0 < bid < offer else 0


def facility_midpoint(book: Book) -> int:
    """Returns the block facility's midpoint. Under Rule 1600 a locked NBBO has one too: the locked price."""
    bid = book.national_best(True)
    return in_facility_steps(bid if bid == book.national_best(False) else midpoint(book))


def in_facility_steps(price: int) -> int:
    """Rule 1600(d)(4): the facility trades to three decimals, or to four under $1.00. We round down."""
    return price - price % (DOLLAR // 1_000 if price >= DOLLAR else DOLLAR // 10_000)


def tradable_midpoint(book: Book) -> int:
    """Returns the midpoint if an MPL order may trade there now, and otherwise 0."""
    price = midpoint(book)
    return price if book.trading and price >= DOLLAR and book.within_bands(price) else 0


def working_price(book: Book, order: Order) -> int:
    price = tradable_midpoint(book)
    if not price or through(order.buys, price, order.limit):
        return WAITING
    # One that only adds liquidity cannot take an order priced through the midpoint, and may not rest across it.
    opposite = obstacle(book, order.buys) if order.terms.add_liquidity_only else 0
    return WAITING if opposite and through(order.buys, price, opposite) else price


def minimum(order: Order) -> int:
    if not order.special:
        return 0
    return order.open if order.time_in_force == "fok" else min(order.terms.minimum_quantity or 0, order.open)
