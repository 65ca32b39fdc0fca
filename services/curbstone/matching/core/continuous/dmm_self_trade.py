"""Rule 104(b)(ii): the DMM never trades with itself."""

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.book.price_index import SideIndexes
from curbstone.matching.core.continuous import d_quotes
from curbstone.matching.core.prices import midpoint


def clear_own_interest(execution: Execution) -> None:
    """Cancels the DMM's resting orders at the prices that its incoming order will reach.

    If the incoming order would trade with nobody else, it is stopped instead, and the resting orders stay.
    """
    book, incoming = execution.book, execution.order
    limit = d_quotes.reach_here(execution)
    own: list[Order] = []
    others = 0
    for level in book.side(not incoming.buys).within(limit):
        if others >= incoming.open:
            break
        for order in level.orders():
            if order.role == "dmm":
                own.append(order)
            elif midpoint.minimum(order) <= incoming.open:
                others += order.open
    if not own:
        return
    others += d_quotes.willing_shares(execution, limit)
    routes = incoming.may_route() and book.away.reaches(incoming.buys, limit)
    if not (others or routes) or others < midpoint.minimum(incoming):
        execution.stop("dmm_self_trade", "104(b)(ii)")
    else:
        for order in own:
            lifecycle.cancel(book, order, "dmm_self_trade", "104(b)(ii)")


def clear_before_auction(book: Book, incoming: Order) -> None:
    """Cancels the DMM's earlier orders that this one crosses, so that the auction cannot pair them."""
    waiting = book.orders.dmm_before_auction
    if waiting is None:
        waiting = book.orders.dmm_before_auction = SideIndexes()
        for own in book.orders.by_member[incoming.member].values():
            if own is not None and own.role == "dmm" and own.kind in ("limit", "loo") and own.price > 0:
                waiting.put(own, own.price)
    waiting.put(incoming, incoming.price)
    for order in by_time(waiting.reaching(not incoming.buys, incoming.price)):
        waiting.discard(order)
        if order.open and order.price > 0 and not through(incoming.buys, order.price, incoming.price):
            lifecycle.cancel(book, order, "dmm_self_trade", "104(b)(ii)")
