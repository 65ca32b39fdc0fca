"""Rule 104(b)(ii): the DMM never trades with itself."""

from curbstone.matching.core.book import Book
from curbstone.matching.core.ladder import Level
from curbstone.matching.core.orders import DMM, Order


def clear_own_interest(book: Book, incoming: Order, limit: int) -> bool:
    """Cancels the DMM's resting orders at the prices that its incoming order will reach.

    Returns False, and cancels nothing, if they are all that it would meet: then it must go instead.
    """
    opposite = book.side(not incoming.buys)
    worst = opposite.rank(limit)
    own: list[Order] = []
    others = 0
    for level in reversed(opposite.levels):
        if level.rank < worst or others >= incoming.open:
            break
        here = _dmm_orders(book, level)
        own += here
        others += level.shares() - sum(order.open for order in here)
    if own and not others:
        return False
    for order in own:
        book.cancel(order, "dmm_self_trade", "104(b)(ii)")
    return True


def _dmm_orders(book: Book, level: Level) -> list[Order]:
    found: list[Order] = []
    for wheel in (level.displayed, level.undisplayed):
        for seat in wheel.links():
            # Under price-time the DMM has no seat of its own.
            if seat.participant == DMM or not book.rules.parity:
                found += [
                    interest.order
                    for interest in seat.links()
                    # A reserve order stands on both wheels.
                    if interest.order.role == "dmm" and (wheel is level.displayed or not interest.order.displayed)
                ]
    return found
