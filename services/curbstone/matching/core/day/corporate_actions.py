"""Adjusts for a corporate action: the reference prices in every edition, and open orders under Rule 118."""

from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, Order, by_time
from curbstone.matching.core.book.refusal import Refusal
from curbstone.matching.core.continuous import away_markets
from curbstone.messages.commands import CorporateAction, RouteOutcome
from curbstone.messages.events import Adjusted
from curbstone.messages.internal_events import RouteSplit
from curbstone.messages.prices import PRICE_MAX, price_or_zero, text_or_none
from curbstone.rulebook.increments import round_down


def act(book: Book, command: CorporateAction) -> Refusal | None:
    cash, after, before = price_or_zero(command.cash_dividend), command.shares_after or 0, command.shares_before or 0
    if book.phase not in ("pre_open", "halted", "closed"):
        return Refusal("wrong_phase", f"{book.symbol} is {book.phase}; send this before the open or in a halt.", "118")
    reference = book.last_sale or book.previous_close
    special, rights = price_or_zero(command.special_distribution), price_or_zero(command.rights_value)
    value = cash + special + rights
    if (
        min(cash, special, rights) < 0
        or (after == 0) != (before == 0)
        or not (value or after)
        or 0 < reference <= value
    ):
        message = "Give a cash_dividend, a distribution or rights worth less than the price, or both terms of a split."
        return Refusal("invalid_action", message, "118")
    if cash and after:
        # Rule 118.20: the holder's choice counts as whichever is worth more.
        cash, after = (cash, 0) if reference - cash < reference * before // after else (0, after)
        value = cash + special + rights
    if not after:
        after = before = 1
    if reference * before // after >= PRICE_MAX:
        return Refusal("invalid_action", "Give a ratio that leaves the price under a billion dollars.", "118")

    book.previous_close = max(0, book.previous_close - value) * before // after
    book.last_sale = max(0, book.last_sale - value) * before // after
    book.tape.make_final(book.last_sale)
    # A bid from before the action says nothing about short sales after it.
    book.day.last_bid = 0
    previous_close, last_sale = text_or_none(book.previous_close), text_or_none(book.last_sale)
    paid = text_or_none(cash + special)
    book.journal.write(Adjusted(*book.journal.private(), previous_close, last_sale, after, before, paid))
    if book.rules.settings.ex_date_adjustment:
        for order in by_time(book.orders.open_orders()):
            if after < before and _predates_ex_date(book, order):
                lifecycle.cancel(book, order, "reverse_split", "118.21")
            elif _is_adjusted(book, order):
                # Rule 118.30: an order that is not to be reduced is spared only an ordinary cash dividend.
                _adjust(book, order, value - cash if order.terms.do_not_reduce else value, after, before)
        if after > before:
            _split_routes(book, after, before)
    return None


def _predates_ex_date(book: Book, order: Order) -> bool:
    """The ex-date is the day under way, or the next one if there is none. A replace that loses time is a new order."""
    first = 0 if book.phase == "closed" else book.day.first_sequence
    # An order's id ends in the book sequence of its entry, and `swept_through` has that of its last such replace.
    return not first or max(int(order.order_id.rpartition("-")[2]), order.swept_through) < first


def _is_adjusted(book: Book, order: Order) -> bool:
    """Returns whether Rule 118.30 covers the order: open buying orders and sell stops from before the ex-date."""
    return order.time_in_force == "gtc" and order.buys != (order.stop > 0) and _predates_ex_date(book, order)


def _adjust(book: Book, order: Order, value: int, after: int, before: int) -> None:
    # Rules 118.10 and 118.21: an odd amount goes to the next lower variation.
    limit, stop = (
        round_down((price - value) * before // after, book.step) if price > 0 else price
        for price in (order.limit, order.stop)
    )
    if (order.limit != MARKET and limit <= 0) or (order.stop and stop <= 0):
        lifecycle.cancel(book, order, "ex_date", "118")
    else:
        added = 0 if order.terms.do_not_increase else _increased(book, order.open, after, before) - order.open
        _change(book, order, limit, stop, added)


def _increased(book: Book, shares: int, after: int, before: int) -> int:
    # Rule 118.22: a fractional distribution goes to the lowest full round lot.
    more = shares * after // before
    return more if after % before == 0 else max(shares, more - more % book.round_lot)


def _change(book: Book, order: Order, limit: int, stop: int, added: int) -> None:
    # The order's value cannot have grown, so only the limits on its shares need a look.
    added = max(0, min(added, _size_limit(book, order) - order.quantity))
    if added or (limit, stop) != (order.limit, order.stop):
        placement.requeue(book, order)
        order.limit = order.price = limit
        order.stop = stop
        order.quantity += added
        order.open += added
        book.index(order)
        book.journal.replaced(order, True, "118")


def _size_limit(book: Book, order: Order) -> int:
    most = book.rules.order_size_max
    if order.stop:
        # Rule 1000: an elected stop executes automatically.
        most = min(most, book.automatic_execution_max)
    return min(most, book.controls.state.limits.get(order.member, (0, 0))[0] or most)


def _split_routes(book: Book, after: int, before: int) -> None:
    """Notes the increase that is owed on routed shares. They get it only if they come back unfilled."""
    for route_id, route in book.routes.items():
        order = book.orders.find(route.member, route.client_order_id)
        if order is not None and _is_adjusted(book, order) and not order.terms.do_not_increase:
            shares = _increased(book, route.split_quantity or route.quantity, after, before)
            route.split_quantity = min(shares, book.rules.order_size_max)
            book.journal.write_internal(RouteSplit(*book.journal.internal(), route_id, route.split_quantity))


def take_route_result(book: Book, command: RouteOutcome) -> Refusal | None:
    """Takes a route's result, and then increases the returned shares if they were away during a split."""
    route = book.routes.get(command.route_id)
    order = book.orders.find(route.member, route.client_order_id) if route and route.split_quantity else None
    if route is None or order is None:
        return away_markets.take_result(book, command)
    live = order.open + order.filled + order.routed
    refusal = away_markets.take_result(book, command)
    returned = route.quantity - sum([fill.quantity for fill in command.fills])
    kept = returned - (live - order.open - order.filled - order.routed)
    if refusal is None and kept > 0 and order.open:
        added = _increased(book, kept, route.split_quantity, route.quantity) - kept
        _change(book, order, order.limit, order.stop, added)
    return refusal
