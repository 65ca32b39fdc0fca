"""Add liquidity only: an order that never takes and never routes."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, through, tighter
from curbstone.rulebook.increments import above, below


def obstacle(book: Book, buys: bool) -> int:
    """Returns the best opposite price here, displayed or not, leaving out MPL orders."""
    for level in reversed(book.side(not buys).levels):
        if level.shares() > level.undisplayed.midpoint_shares:
            return level.price
    return 0


def _helps_to_set_the_midpoint(book: Book, order: Order) -> bool:
    """If such an odd lot left the quote to follow an MPL order, the midpoint would move and push it back, for ever."""
    in_quote = order.displayed is not None and order.price == book.side(order.buys).quoted_price()
    return in_quote and book.side(not order.buys).top() != obstacle(book, order.buys)


def working_price(book: Book, order: Order, price: int) -> int:
    if not book.trading:
        return price
    buys, away = order.buys, book.away.protected_best(not order.buys)
    # An order that is quoted moves the midpoint, and the MPL orders with it. Any other must stay clear of them.
    quoted = min(order.open, order.display_max) >= book.round_lot
    if not quoted and _helps_to_set_the_midpoint(book, order):
        price = tighter(buys, price, order.price)
    for opposite in (obstacle(book, buys) if quoted else book.side(not buys).top(), away):
        if opposite and not through(buys, opposite, price):
            # An order already in line keeps its price when another venue comes to lock it.
            stays = opposite == away == order.price and order.displayed is not None and order.floating
            inside = below(opposite, book.step) if buys else above(opposite, book.step)
            price = tighter(buys, price, away if stays else inside)
    return price if price > 0 else WAITING
