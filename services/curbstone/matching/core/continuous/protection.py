"""Other venues' protected quotes: no trade-through (Regulation NMS Rule 611), and Trade-at (Rule 67(e)(4))."""

from curbstone.matching.core.allocation import trade_gate
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order, best_of, through
from curbstone.matching.core.book.state import Route
from curbstone.messages.events import Routed
from curbstone.messages.prices import format_price


def _is_iso(book: Book, order: Order) -> bool:
    """Returns whether the order still counts as an intermarket sweep order.

    Its sender has swept only the quotes that stood when it was entered (Rule 67(f)(4)(B)(i)), so it does not count as
    one if it reaches a newer quote.
    """
    if not order.special or order.terms.iso is None:
        return False
    return not book.away.newer_within(order.buys, order.price, order.swept_through)


def is_bound(book: Book, order: Order) -> bool:
    """Returns whether protected quotes stop the order, because it may neither route to them nor trade through."""
    return not order.may_route() and not _is_iso(book, order)


def route(book: Book, order: Order, limit: int, at_limit: bool, most: int) -> None:
    """Sends ISOs to the protected quotes better than `limit`, or at it too, for up to `most` shares."""
    away, side = book.away, not order.buys
    while most and away.reaches(order.buys, limit) and (at_limit or away.protected_best(side) != limit):
        for venue in away.venues_at_best(side):
            quote = away.quotes[venue]
            price, shares = quote.prices[side], min(most, quote.sizes[side])
            if shares:
                # The quote counts as reduced until that venue's next one.
                quote.sizes[side] -= shares
                most -= shares
                placement.withdraw(book, order, shares)
                order.open -= shares
                order.routed += shares
                header = book.journal.about(order)
                route_id = f"{book.symbol}-R{header[3]}"
                book.routes[route_id] = Route(order.member, order.client_order_id, venue, price, shares, quote.version)
                book.journal.write_about(
                    order, Routed(*header, route_id, venue, format_price(price), shares, order.side)
                )
        away.refresh()


def honour_better_quotes(execution: Execution, price: int) -> None:
    """Protects better away quotes before a trade here at this price.

    It routes to them, or stops the order, or records the exception that makes the trade lawful.
    """
    book, order = execution.book, execution.order
    away = book.away
    best = away.protected_best(not order.buys)
    better = best > 0 and through(order.buys, price, best)
    own_side = away.protected_best(order.buys)
    # The resting order could have done better elsewhere.
    outside = own_side > 0 and through(order.buys, own_side, price)

    if (better or outside) and execution.crossed:
        execution.exception = "crossed_market"
    elif outside or (better and _is_iso(book, order)):
        execution.exception = "iso"
    elif better and not order.may_route():
        execution.stop("would_trade_through", "1000(e)(ii)(C)")
    else:
        if better:
            execution.best_routed = execution.best_routed or best
            route(book, order, price, False, order.open)
        swept = execution.best_routed > 0 and through(order.buys, price, execution.best_routed)
        execution.exception = "isos_routed" if swept else None
        if away.under_self_help_better_than(price):
            execution.exception = "self_help"


def is_still_crossed(execution: Execution) -> bool:
    """The exception for a crossed market ends once the order has itself taken the quote of ours that crossed it."""
    book, buys = execution.book, not execution.order.buys
    level = book.side(buys).round_lot_behind(None, book.round_lot)
    opposite, own = (
        best_of(buys, 0 if level is None else level.price, book.away.protected_best(buys)),
        book.protected_best(not buys),
    )
    return opposite > 0 and own > 0 and through(buys, opposite, own)


def at_protected_price(execution: Execution, price: int) -> bool:
    book = execution.book
    return book.pilot_group == 3 and not execution.crossed and book.away.quotes_at(not execution.order.buys, price)


def pass_trade_at(execution: Execution, price: int) -> None:
    """Applies Trade-at (Rule 67(f)(4)) before undisplayed shares trade at a protected quote's price.

    The displayed shares have already traded. The order now routes, goes on under an ISO exception, or is stopped.
    """
    book, order = execution.book, execution.order
    exception = _iso_exception(execution, price)
    if exception is not None:
        execution.exception = exception
    elif _is_iso(book, order) and order.immediate:
        execution.stop("trade_at", "67(f)(4)(B)(ii)")
    elif order.may_route():
        execution.best_routed = execution.best_routed or price
        route(book, order, price, True, order.open)
        execution.exception = "isos_routed"
    else:
        execution.stop("trade_at", "67(f)(4)(C)")


def bars_undisplayed(execution: Execution, level: Level) -> bool:
    """Returns whether Trade-at keeps the order from the undisplayed shares here, whatever it routes."""
    book, order, price = execution.book, execution.order, execution.fixed_price or level.price
    if book.pilot_group != 3 or execution.crossed:
        return False
    locked = book.away.quotes_at(order.buys, price)
    return locked or (
        at_protected_price(execution, price) and not order.may_route() and not _iso_exception(execution, price)
    )


def _iso_exception(execution: Execution, price: int) -> str | None:
    """Returns the exception to Trade-at that the order has as an ISO, if any (Rule 67(f)(4)(B))."""
    order = execution.order
    if not _is_iso(execution.book, order):
        return None
    if order.terms.iso == "trade_at":
        return "trade_at_iso"
    exempt = through(order.buys, execution.limit, price) if order.immediate else execution.on_entry
    return "iso" if exempt else None


def clear_undisplayed_lock(execution: Execution, level: Level) -> None:
    """Rule 67(f)(4)(C)(i): undisplayed shares may not trade at a protected quote that they lock.

    Only a resting Day ISO can still have any there. It does not route, so those shares are cancelled.
    """
    book = execution.book
    if execution.crossed or execution.fixed_price or not book.away.quotes_at(execution.order.buys, level.price):
        return
    for order in level.orders():
        if order.undisplayed is not None and order.price == level.price:
            lifecycle.cancel_rest(book, order, "trade_at", "67(f)(4)(C)(i)")


def route_rest(execution: Execution) -> None:
    """Routes or stops what is left of the order if it would lock or cross a protected quote. An ISO is exempt."""
    book, order = execution.book, execution.order
    if book.away.reaches(order.buys, execution.limit) and not _is_iso(book, order):
        if order.may_route():
            route(book, order, execution.limit, True, order.open)
        elif not order.immediate:
            execution.stop("would_lock_or_cross", "1000(e)(ii)(C)")


def lawful_off_book(book: Book, buys: bool, price: int) -> bool:
    """Returns whether off-book interest may trade at this price, given the opposite side, Trade-at and the bands."""
    opposite = book.protected_best(not buys)
    if (opposite and through(buys, price, opposite)) or trade_gate.passes_over(book, not buys, price):
        return False
    if book.pilot_group == 3 and book.away.either_side_at(price):
        return False
    return price > 0 and book.within_bands(price)


def clear_unprotected(book: Book) -> bool:
    """Routes, reprices or cancels resting shares that could now trade only through a newer away quote.

    Only undisplayed shares and odd lots are affected: had we quoted them, the market would be crossed, which is an
    exception. Returns whether there were any.
    """
    if book.crossed():
        return False
    found = False
    for buys in (True, False):
        price = book.away.protected_best(not buys)
        if not book.away.reaches(buys, book.side(buys).top()) or not book.side(buys).top():
            continue
        for level in book.side(buys).within(price):
            # Rule 67(f)(4)(C)(i): under Trade-at, undisplayed shares may not even lock the quote.
            locking = level.price == price
            if locking and (book.pilot_group != 3 or not level.undisplayed.shares):
                continue
            for order in level.orders():
                shares = order.undisplayed_shares() if locking else order.open
                if shares and not _is_iso(book, order) and book.away.reaches(buys, level.price):
                    found = True
                    _move_aside(book, order, shares, book.pilot_group == 3)
    return found


def _move_aside(book: Book, order: Order, shares: int, at_limit: bool) -> None:
    if order.special and order.terms.add_liquidity_only:
        placement.requeue(book, order)
    elif order.may_route():
        route(book, order, order.price, at_limit, shares)
    else:
        lifecycle.cancel_rest(book, order, "would_lock_or_cross", "1000(e)(ii)(C)")
