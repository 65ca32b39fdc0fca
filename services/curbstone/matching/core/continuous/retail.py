"""Retail orders, and the Retail Price Improvement orders that only they can meet (Rule 107C)."""

from typing import Final

from curbstone.matching.core.allocation import parity, self_trade, trade_gate
from curbstone.matching.core.allocation.excluded_orders import ExcludedOrders
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order, by_time, through, tighter
from curbstone.matching.core.prices import midpoint, pegs, short_sales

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
    eligible = _eligible(book, order, limit)
    if eligible or (level is not None and level.undisplayed.shares):
        execution.begin_trading()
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

    fills, for_midpoint, last_price = _rank(order, eligible, middle, at_midpoint)
    execution.improving = True
    if level is not None and for_midpoint:
        parity.on_parity(execution, level, False, for_midpoint, "72(c)(x)")
    for improving, shares in fills:
        if not execution.stopped:
            execution.trade(improving, last_price, shares, "107C", trade_gate.OWN_PRIORITY)
    execution.improving = False
    excluded.restore()


def _rank(
    order: Order, eligible: list[tuple[int, Order]], middle: int, at_midpoint: int
) -> tuple[list[tuple[Order, int]], int, int]:
    fills: list[tuple[Order, int]] = []
    needed, for_midpoint, last_price = order.open, 0, 0
    for price, improving in eligible:
        if at_midpoint and not for_midpoint and through(order.buys, price, middle):
            for_midpoint = min(needed, at_midpoint)
            needed -= for_midpoint
        if needed:
            fills.append((improving, min(needed, improving.open)))
            needed -= fills[-1][1]
            last_price = price
    if at_midpoint and not for_midpoint:
        for_midpoint = min(needed, at_midpoint)
    if for_midpoint and not (last_price and through(order.buys, last_price, middle)):
        last_price = middle
    return fills, for_midpoint, last_price


def _eligible(book: Book, order: Order, limit: int) -> list[tuple[int, Order]]:
    """Returns the RPIs that the order may meet, each with its price, and the best first."""
    buys = not order.buys
    quote, opposite = book.national_best(buys), book.national_best(order.buys)
    reaching = by_time(book.orders.improving.reaching(buys, quote) if quote else [])
    found = [
        (price, rpi)
        for price, rpi in [(_price(rpi, quote), rpi) for rpi in reaching]
        if (price - quote if buys else quote - price) >= improvement_step(book)
        and (not opposite or through(buys, opposite, price))
        and not through(order.buys, price, limit)
        and book.within_bands(price)
        and short_sales.may_trade_at(book, rpi, price)
    ]
    return sorted(found, key=lambda priced: -priced[0] if buys else priced[0])


def _price(rpi: Order, quote: int) -> int:
    """An RPI with an offset betters its side of the NBBO by that much, as far as its limit (Rule 67(f)(3))."""
    offset = abs(pegs.offset(rpi))
    return tighter(rpi.buys, quote + offset if rpi.buys else quote - offset, rpi.limit) if offset else rpi.limit
