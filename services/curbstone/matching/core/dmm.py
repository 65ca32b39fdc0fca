"""Rule 104(b)(ii): the DMM never trades with itself."""

from curbstone.matching.core.book import Book
from curbstone.matching.core.orders import Order


def clear_own_interest(book: Book, incoming: Order, limit: int) -> bool:
    """Cancels the DMM's resting orders at the prices that its incoming order will reach.

    Returns False, and cancels nothing, if they are all that it would meet: then it must go instead.
    """
    own: list[Order] = []
    others = 0
    for level in book.side(not incoming.buys).within(limit):
        if others >= incoming.open:
            break
        for order in level.orders():
            if order.role == "dmm":
                own.append(order)
            elif not (order.special and (order.terms.minimum_quantity or 0) > incoming.open):
                others += order.open
    if own and not others and not (incoming.may_route() and book.away.reaches(incoming.buys, limit)):
        return False
    for order in own:
        book.cancel(order, "dmm_self_trade", "104(b)(ii)")
    return True
