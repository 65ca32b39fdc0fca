"""Finds the floating orders whose working price is out of date, at a cost that does not grow with those that stay.

Each floating order follows a few reference prices, and is filed under each by how far its limit lets it go. When a
reference moves, only the orders whose limit reaches its old or its new value can have moved.
"""

from typing import Final

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.floating import Followers
from curbstone.matching.core.book.orders import MARKET, Order, by_time
from curbstone.matching.core.book.price_index import signed
from curbstone.matching.core.prices import add_liquidity_only, bands, midpoint, pegs, short_sales
from curbstone.matching.core.prices.pricing import has_opposite_interest, may_stay_held, working_price
from curbstone.messages.prices import PRICE_MAX
from curbstone.rulebook.auction_limits import tick_bound

# Every order follows whether the security is trading, and a held market order whether anyone is on the other side.
_PHASE: Final = 0
_OPPOSITE_INTEREST: Final = 1
# These are bounds. While one does not exist, it holds nothing back.
_BAND: Final = 2
_PERMITTED_PRICE: Final = 3
_TICK_TEST: Final = 4
_MIDPOINT: Final = 5
_OPPOSITE_LIMIT_ORDER: Final = 6
_OPPOSITE_TOP: Final = 7
_OPPOSITE_AWAY: Final = 8
_ROOM_FOR_OFFSET: Final = 9
# These are what pegs follow. While one does not exist, all of its pegs wait.
_PEG: Final = 10
_FACILITY_PRIMARY: Final = 11
_FACILITY_MARKET: Final = 12
_FACILITY_MIDPOINT: Final = 13
_FACILITY_PEGS: Final = {"primary": _FACILITY_PRIMARY, "market": _FACILITY_MARKET, "midpoint": _FACILITY_MIDPOINT}

_BEYOND_ANY_PRICE: Final = 4 * PRICE_MAX


def stale_orders(book: Book) -> list[Order]:
    """Returns them in time order. The caller must requeue them all at once, so that none trades at a stale price."""
    floating = book.orders.floating
    candidates, floating.unchecked = floating.unchecked, []
    for order in candidates:
        if order.floating:
            _file(book, order)
    for followers in floating.followers:
        value = _value(book, followers.reference, followers.buys)
        if value != followers.seen:
            candidates += followers.orders.at_least(min(value, followers.seen))
            followers.seen = value
    if not candidates:
        return candidates
    distinct = {order.order_id: order for order in candidates if order.floating and not order.queued}
    return by_time([order for order in distinct.values() if is_stale(book, order)])


def is_stale(book: Book, order: Order) -> bool:
    if not order.open:
        return False
    if order.limit == MARKET and order.rests() and not (book.trading and may_stay_held(book, order)):
        return True
    return working_price(book, order)[0] != order.price


def _file(book: Book, order: Order) -> None:
    reach = _BEYOND_ANY_PRICE if order.limit == MARKET else signed(order.buys, order.limit)
    _follow(book, order, _PHASE, _BEYOND_ANY_PRICE)
    _follow(book, order, _BAND, reach)
    if order.limit == MARKET:
        _follow(book, order, _OPPOSITE_INTEREST, reach)
    if order.side == "sell_short":
        _follow(book, order, _PERMITTED_PRICE, reach)
    if order.special:
        _file_by_own_terms(book, order, reach)


def _file_by_own_terms(book: Book, order: Order, reach: int) -> None:
    terms = order.terms
    if order.kind == "mpl":
        _follow(book, order, _MIDPOINT, reach)
    if terms.tick_sensitive:
        _follow(book, order, _TICK_TEST, reach)
    if terms.add_liquidity_only:
        for reference in (_OPPOSITE_LIMIT_ORDER, _OPPOSITE_TOP, _OPPOSITE_AWAY):
            _follow(book, order, reference, reach)
    if terms.peg is not None:
        # One step is added, since a peg's price is rounded.
        offset = signed(order.buys, pegs.offset(order))
        _follow(book, order, _PEG if terms.facility is None else _FACILITY_PEGS[terms.peg], reach - offset + book.step)
        if terms.facility is None:
            _follow(book, order, _ROOM_FOR_OFFSET, offset + book.step)


def _follow(book: Book, order: Order, reference: int, key: int) -> None:
    everyone = book.orders.floating.followers
    for followers in everyone:
        if followers.reference == reference and followers.buys == order.buys:
            followers.orders.put(order, key)
            return
    everyone.append(Followers(reference, order.buys, _value(book, reference, order.buys)))
    everyone[-1].orders.put(order, key)


def _value(book: Book, reference: int, buys: bool) -> int:
    """Returns the reference as a key. The orders that are filed at it, or higher, are held back by it."""
    if reference == _PHASE:
        return int(book.trading)
    if reference == _OPPOSITE_INTEREST:
        return int(has_opposite_interest(book, buys))
    if reference == _ROOM_FOR_OFFSET:
        opposite, followed = book.away.protected_best(not buys), pegs.reference(book, buys)
        return signed(buys, opposite - followed) if opposite and followed else _BEYOND_ANY_PRICE
    if reference == _TICK_TEST:
        last = book.last_sale or book.previous_close
        return signed(buys, tick_bound(buys, last, book.tick, book.step)) if last else _BEYOND_ANY_PRICE
    if reference >= _PEG:
        followed = _pegged_to(book, reference, buys)
        return signed(buys, followed) if followed else -_BEYOND_ANY_PRICE
    bound = _bound(book, reference, buys)
    return signed(buys, bound) if bound else _BEYOND_ANY_PRICE


def _pegged_to(book: Book, reference: int, buys: bool) -> int:
    if reference == _PEG:
        return pegs.reference(book, buys)
    if reference == _FACILITY_MIDPOINT:
        return midpoint.facility_midpoint(book)
    return book.national_best(buys == (reference == _FACILITY_PRIMARY))


def _bound(book: Book, reference: int, buys: bool) -> int:
    if reference == _BAND:
        return bands.working_band(book, buys) if book.upper_band else 0
    if reference == _PERMITTED_PRICE:
        return short_sales.permitted_price(book) if book.short_sale_days else 0
    if reference == _MIDPOINT:
        return midpoint.tradable_midpoint(book)
    if reference == _OPPOSITE_LIMIT_ORDER:
        return add_liquidity_only.obstacle(book, buys)
    return book.side(not buys).top() if reference == _OPPOSITE_TOP else book.away.protected_best(not buys)
