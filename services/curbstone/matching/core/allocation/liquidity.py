"""How many of the book's shares an order could really trade with."""

from curbstone.matching.core.allocation import self_trade
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.prices import midpoint


def too_large_for(level: Level, needed: int) -> list[Order]:
    """Returns the MPL orders here whose minimum is more than the incoming order still needs."""
    if not level.undisplayed.shares_with_minimum:
        return []
    with_minimum = [each for each in level.orders() if each.kind == "mpl" and midpoint.minimum(each)]
    level.undisplayed.least_minimum = min([midpoint.minimum(each) for each in with_minimum])
    return by_time([each for each in with_minimum if midpoint.minimum(each) > needed])


def barred_at(order: Order, level: Level, needed: int) -> list[Order]:
    """Returns the orders here that may not trade with an order that still needs this many shares."""
    own = self_trade.own_orders(order, level)
    return own + [each for each in too_large_for(level, needed) if each not in own]


def shares_within(book: Book, order: Order, price: int) -> int:
    """Returns the shares on the book, up to this price, that the order may trade with. It stops once they fill it."""
    ladder, shares = book.side(not order.buys), 0
    level = ladder.behind(None)
    while level is not None and shares < order.open and not through(order.buys, level.price, price):
        shares += level.shares() - sum([each.open for each in barred_at(order, level, order.open - shares)])
        # An order that cancels the newest goes no further than the first of its member's own.
        if order.special and order.terms.stp == "cancel_newest" and self_trade.own_orders(order, level):
            break
        level = ladder.behind(level)
    return shares
