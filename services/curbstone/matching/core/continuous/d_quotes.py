"""d-Quotes (Rule 70.25): they meet an incoming order beyond their price, using the least discretion."""

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.orders import Order, by_time, through, tighter
from curbstone.matching.core.continuous.protection import is_bound, lawful_off_book
from curbstone.matching.core.prices import short_sales


def meeting_price(execution: Execution) -> int:
    """Returns the price at which d-Quotes meet the incoming order.

    That is the order's limit or, if the order can neither route to it nor pass it, the protected quote in its way.
    """
    book, order = execution.book, execution.order
    if book.away.reaches(order.buys, execution.limit) and is_bound(book, order):
        return tighter(order.buys, execution.limit, book.away.protected_best(not order.buys))
    return execution.limit


def reach_here(execution: Execution) -> int:
    """Returns the worst price at which the order may trade on the book. In a crossed market no quote limits it."""
    return execution.limit if execution.crossed else meeting_price(execution)


def willing(execution: Execution, price: int) -> list[Order]:
    book, buys = execution.book, not execution.order.buys
    away = book.away.protected_best(buys)
    if book.orders.by_discretion.is_empty() or not lawful_off_book(book, buys, price):
        return []
    found = []
    for order in book.orders.by_discretion.reaching(buys, price):
        if not order.rests() or not through(buys, price, order.price):
            continue
        # Rule 67(f)(4)(D): in Test Group Three, a d-Quote uses discretion only if it betters the away quote on its
        # side.
        barred = book.pilot_group == 3 and away > 0 and not through(buys, order.price, away)
        if not barred and short_sales.may_trade_at(book, order, price):
            found.append(order)
    return by_time(found)


def willing_shares(execution: Execution, price: int) -> int:
    return sum([order.open for order in willing(execution, price)])
