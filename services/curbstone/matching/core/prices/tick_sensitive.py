"""Buy minus and sell plus (Rule 13(f)(4)). Repricing them on each sale is our way of electing them (Rule 1004)."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, through, tighter
from curbstone.rulebook.increments import above, below, round_down, round_up


def working_price(book: Book, order: Order) -> int:
    last = book.last_sale or book.previous_close
    if not last:
        return order.limit
    furthest = bound(order.buys, last, book.tick, book.step)
    return tighter(order.buys, order.limit, furthest) if furthest else WAITING


def bound(buys: bool, last_sale: int, tick: int, step: int) -> int:
    """Returns the most aggressive price that the tick test allows, or 0 if it allows none."""
    # A midpoint sale is rounded first, so that the step is a whole one.
    price = round_down(last_sale, step) if buys else round_up(last_sale, step)
    if buys and tick >= 0:
        return below(price, step) if price else 0
    return above(price, step) if not buys and tick <= 0 else price


def fails_test(order: Order, price: int, last_sale: int, tick: int, step: int) -> bool:
    if not (order.special and order.terms.tick_sensitive and last_sale):
        return False
    return through(order.buys, price, bound(order.buys, last_sale, tick, step))
