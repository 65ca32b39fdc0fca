"""Add liquidity only: an order that never takes and never routes."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, through, tighter
from curbstone.rulebook.increments import above, below


def obstacle(book: Book, buys: bool) -> int:
    """Returns the best opposite price here, displayed or not. MPL orders do not count: they move out of the way."""
    for level in reversed(book.side(not buys).levels):
        if level.displayed.shares or any(order.kind != "mpl" for order in level.orders()):
            return level.price
    return 0


def working_price(book: Book, order: Order, price: int) -> int:
    if not book.trading:
        return price
    buys, away = order.buys, book.away.best(not order.buys)
    for opposite in (obstacle(book, buys), away):
        if opposite and not through(buys, opposite, price):
            # An order already in line keeps its price when another venue comes to lock it.
            stays = opposite == away == order.price and order.displayed is not None and order.floating
            inside = below(opposite, book.step) if buys else above(opposite, book.step)
            price = tighter(buys, price, away if stays else inside)
    return price if price > 0 else WAITING
