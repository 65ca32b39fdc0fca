"""Retail orders, and the Retail Price Improvement orders that only they can meet (Rule 107C)."""

from typing import Final

from curbstone.matching.core.allocation import parity, self_trade, trade_gate
from curbstone.matching.core.allocation.excluded_orders import ExcludedOrders
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time, through
from curbstone.matching.core.prices import midpoint, short_sales

_IMPROVEMENT: Final = 1_000
_PILOT_IMPROVEMENT: Final = 5_000


def improvement_step(book: Book) -> int:
    """Returns an RPI's price step and least improvement, which Rule 67(f)(3) raises in Test Groups Two and Three."""
    return _PILOT_IMPROVEMENT if book.pilot_group >= 2 else _IMPROVEMENT


def reaches_an_rpi(execution: Execution) -> bool:
    order = execution.order
    return order.terms.retail is not None and len(_eligible(execution.book, order, execution.limit)) > 0


def improve(execution: Execution) -> None:
    """Trades a retail order with the RPIs and MPL orders that improve its price.

    RPIs rank by price and time, and all fill at the last price needed. MPL orders rank at the midpoint.
    """
    book, order, limit = execution.book, execution.order, execution.limit
    middle = midpoint.tradable_midpoint(book)
    level = book.side(not order.buys).at(middle) if middle and not through(order.buys, middle, limit) else None
    excluded, at_midpoint = ExcludedOrders(book, []), 0
    if level is not None:
        book.touch(level)
        own = self_trade.own_orders(order, level)
        excluded = ExcludedOrders(
            book,
            [
                each
                for each in level.orders()
                if each.kind != "mpl" or midpoint.minimum(each) > order.open or each in own
            ],
        )
        at_midpoint = level.undisplayed.shares

    fills, for_midpoint, last_price = _rank(order, _eligible(book, order, limit), middle, at_midpoint)
    execution.improving = True
    if level is not None and for_midpoint:
        parity.on_parity(execution, level, False, for_midpoint, "72(c)(x)")
    for improving, shares in fills:
        if not execution.stopped:
            execution.trade(improving, last_price, shares, "107C", trade_gate.OWN_PRIORITY)
    execution.improving = False
    excluded.restore()


def _rank(
    order: Order, eligible: list[Order], middle: int, at_midpoint: int
) -> tuple[list[tuple[Order, int]], int, int]:
    fills: list[tuple[Order, int]] = []
    needed, for_midpoint, last_price = order.open, 0, 0
    for improving in eligible:
        if at_midpoint and not for_midpoint and through(order.buys, improving.limit, middle):
            for_midpoint = min(needed, at_midpoint)
            needed -= for_midpoint
        if needed:
            fills.append((improving, min(needed, improving.open)))
            needed -= fills[-1][1]
            last_price = improving.limit
    if at_midpoint and not for_midpoint:
        for_midpoint = min(needed, at_midpoint)
    if for_midpoint and not (last_price and through(order.buys, last_price, middle)):
        last_price = middle
    return fills, for_midpoint, last_price


def _eligible(book: Book, order: Order, limit: int) -> list[Order]:
    buys = not order.buys
    quote, opposite = book.national_best(buys), book.national_best(order.buys)
    found = [
        each
        for each in by_time(book.orders.improving.reaching(buys, quote) if quote else [])
        if (each.limit - quote if buys else quote - each.limit) >= improvement_step(book)
        and (not opposite or through(buys, opposite, each.limit))
        and not through(order.buys, each.limit, limit)
        and book.within_bands(each.limit)
        and short_sales.may_trade_at(book, each, each.limit)
    ]
    return sorted(found, key=lambda each: -each.limit if buys else each.limit)
