"""Buy minus and sell plus (Rule 13(f)(4)). Repricing them on each sale is our way of electing them (Rule 1004)."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, tighter
from curbstone.rulebook.increments import above, below, round_down, round_up


def working_price(book: Book, order: Order) -> int:
    last = book.last_sale or book.previous_close
    if not last:
        return order.limit
    # A midpoint sale is rounded first, so that the step is a whole one.
    bound = round_down(last, book.step) if order.buys else round_up(last, book.step)
    if order.buys and book.tick >= 0:
        bound = below(bound, book.step) if bound else 0
    elif not order.buys and book.tick <= 0:
        bound = above(bound, book.step)
    return tighter(order.buys, order.limit, bound) if bound else WAITING
