"""The price at which an order works: its limit, unless its own terms or a rule hold it back."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import WAITING, Order, tighter
from curbstone.matching.core.prices import add_liquidity_only, bands, midpoint, pegs, short_sales, tick_sensitive
from curbstone.messages.events import Repriced
from curbstone.messages.prices import text_or_none
from curbstone.rulebook.order_types import TRADE_CONTINUOUSLY


def working_price(book: Book, order: Order) -> tuple[int, str]:
    """Returns the order's working price and the rule that set it. The rule is empty if the limit set it."""
    price, rule = _by_own_terms(book, order) if order.special else (order.limit, "")
    if price == WAITING or order.kind == "mpl" or order.kind == "rpi":
        return price, rule
    if short_sales.restricted(book, order):
        permitted = short_sales.permitted_price(book)
        if permitted > max(price, 0):
            price, rule = permitted, "440B(e)"
    if book.upper_band and book.trading and not waits_off_book(order):
        banded = tighter(order.buys, price, bands.working_band(book, order.buys))
        if banded != price and banded > 0:
            price, rule = banded, "80C(a)(5)"
    return price, rule


def waits_off_book(order: Order) -> bool:
    """Returns whether the order stays off the book to wait for an auction, an electing sale or a retail order."""
    return order.special and order.kind not in TRADE_CONTINUOUSLY


def _by_own_terms(book: Book, order: Order) -> tuple[int, str]:
    terms = order.terms
    if order.kind == "mpl":
        return midpoint.working_price(book, order), "13(d)(1)"
    price, rule = order.limit, ""
    if terms.peg is not None:
        price, rule = pegs.working_price(book, order), "13(f)(1)" if terms.facility is None else "1600(c)(2)(A)"
    elif terms.tick_sensitive:
        price, rule = tick_sensitive.working_price(book, order), "13(f)(4)"
    if terms.add_liquidity_only and price != WAITING:
        held_back = add_liquidity_only.working_price(book, order, price)
        if held_back != price:
            price, rule = held_back, "13(e)"
    return price, rule


def reprice(book: Book, order: Order) -> None:
    """Updates the working price of an order that is not in line.

    An order that a rule moves keeps its time stamp. A peg or an add-liquidity-only order gets a new one, unless a price
    band moved it.
    """
    price, rule = working_price(book, order)
    book.set_floating(order, floats(book, order, price))
    if price == order.price:
        return
    loses_place = order.special and (order.pegged() or order.terms.add_liquidity_only) and rule != "80C(a)(5)"
    if loses_place:
        book.stamp(order)
    order.price, order.moved_by_band = price, rule == "80C(a)(5)"
    event = Repriced(*book.journal.about(order), text_or_none(price), rule or _released_by(order))
    event.lost_place = loses_place
    book.journal.write_about(order, event)


def floats(book: Book, order: Order, price: int) -> bool:
    """Returns whether an order that works at this price must be looked at again when the market moves."""
    by_own_terms = order.special and (order.pegged() or order.kind == "mpl" or order.terms.tick_sensitive)
    return price != order.limit or by_own_terms or short_sales.restricted(book, order)


def _released_by(order: Order) -> str:
    if order.special and order.terms.add_liquidity_only:
        return "13(e)"
    return "440B(e)" if order.side == "sell_short" else "80C(a)(5)"


def has_opposite_interest(book: Book, buys: bool) -> bool:
    return book.side(not buys).top() > 0 or book.away.best(not buys) > 0


def may_stay_held(book: Book, order: Order) -> bool:
    """Returns whether a market order may wait, as it does only while a rule bars a trade that it could make."""
    return has_opposite_interest(book, order.buys) or (order.special and order.terms.tick_sensitive)
