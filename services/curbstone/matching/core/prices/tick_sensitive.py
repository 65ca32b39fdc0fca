"""Buy minus and sell plus (Rule 13(f)(4)). Repricing them on each sale is our way of electing them (Rule 1004)."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, through, tighter
from curbstone.rulebook.auction_limits import tick_bound


def working_price(book: Book, order: Order) -> int:
    last = book.last_sale or book.previous_close
    if not last:
        return order.limit
    furthest = tick_bound(order.buys, last, book.tick, book.step)
    return tighter(order.buys, order.limit, furthest) if furthest else WAITING


def fails_test(order: Order, price: int, last_sale: int, tick: int, step: int) -> bool:
    if not (order.special and order.terms.tick_sensitive and last_sale):
        return False
    return through(order.buys, price, tick_bound(order.buys, last_sale, tick, step))
