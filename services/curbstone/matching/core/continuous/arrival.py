"""The path of an order that meets the book: on entry, after a replace or a new price, and back from a route."""

from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import lifecycle, placement
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import MARKET, WAITING, Order, through, tighter
from curbstone.matching.core.continuous import d_quotes, dmm_self_trade, protection, retail
from curbstone.matching.core.continuous.sweep import stop_if_short_sale_test_began, sweep
from curbstone.matching.core.prices import midpoint, pricing, short_sales
from curbstone.messages.prices import PRICE_MAX


def accept(book: Book, order: Order) -> None:
    book.orders.name(order.member, order.client_order_id, order)
    book.journal.accepted(order)
    book.stamp(order)
    if order.special:
        order.swept_through = book.journal.book_sequence
        book.index(order)
        if order.terms.expires is not None:
            book.set_timer(f"expire {order.order_id}", order.terms.expires)


def arrive(book: Book, order: Order, on_entry: bool = False, trades_here: bool = True) -> None:
    """`on_entry` is for a member's own order or replace, as against an order that the exchange sends round again.

    Without `trades_here`, the order can only route and rest.
    """
    if book.away.active and book.away.best_is_within(order.buys, reach(order)):
        book.reactive = True
    if book.reactive or not book.trading:
        pricing.reprice(book, order)
        if _waits(book, order):
            return

    limit = reach(order)
    collar = 0
    opposite = book.side(not order.buys)
    if opposite.reaches(limit) or book.reactive:
        collar = binding_collar(book, order, limit)
        if not _execute(book, order, collar or limit, on_entry, trades_here):
            return

    if order.open == 0:
        lifecycle.retire(book, order)
    elif order.limit == MARKET and not pricing.may_stay_held(book, order):
        lifecycle.cancel_rest(book, order, "no_opposite_interest")
    elif collar:
        lifecycle.cancel_rest(book, order, "collar", "1000(c)(ii)")
    elif order.immediate:
        lifecycle.cancel_rest(book, order, "ioc", "1000(e)(iv)(A)")
    elif order.price == MARKET:
        lifecycle.cancel_rest(book, order, "no_opposite_interest")
    else:
        placement.rest(book, order)


def reach(order: Order) -> int:
    if order.price == MARKET:
        return PRICE_MAX if order.buys else 0
    return order.price


def _waits(book: Book, order: Order) -> bool:
    """Returns whether the order cannot trade on arrival, having rested or cancelled it if that is called for."""
    if order.in_facility():
        _arrive_in_facility(book, order)
        return True
    if not book.trading and order.role == "dmm" and order.kind in ("limit", "loo") and order.price > 0:
        dmm_self_trade.clear_before_auction(book, order)
    if pricing.waits_off_book(order):
        # A replace or a corporate action may have changed the price that it is filed under.
        book.orders.index(order)
        return True
    if not book.trading:
        # A market order or an IOC waits for the auction, undisplayed.
        if order.price > 0 and order.limit != MARKET and not order.immediate:
            placement.rest(book, order)
        return True
    if order.price == WAITING and order.immediate:
        lifecycle.cancel_rest(book, order, "ioc", "1000(e)(iv)(A)")
    elif order.price != WAITING and order.special and order.terms.add_liquidity_only:
        placement.rest(book, order)
        return True
    return order.price == WAITING


def _arrive_in_facility(book: Book, order: Order) -> None:
    if order.terms.cancel_if_repriced and pricing.working_price(book, order)[1] == "440B(e)":
        lifecycle.cancel(book, order, "short_sale_test", "1600(d)(5)(E)")
        return
    if order.immediate:
        book.facility_iocs.append(order)
    if order.immediate and order.price > 0:
        # Rule 1600(c)(2)(D): an IOC in the block facility trades only at or within the NBBO as it is now.
        order.price = tighter(order.buys, order.price, book.national_best(not order.buys) or order.price)
        if through(order.buys, book.national_best(order.buys) or order.price, order.price):
            order.price = WAITING
        book.set_floating(order, False)
    book.orders.index(order)


def binding_collar(book: Book, order: Order, limit: int) -> int:
    """Returns the trading collar (Rule 1000(c)) if the order is priced at or beyond it, and otherwise 0."""
    crossed = book.crossed()
    best = book.side(not order.buys).quoted_price() if crossed else book.national_best(not order.buys)
    if not best:
        return 0
    collar = book.rules.collar(order.buys, best, book.trading_step, book.pilot_group > 0)
    return 0 if through(order.buys, collar, limit) else max(collar, 1)


def _execute(book: Book, order: Order, limit: int, on_entry: bool, trades_here: bool) -> bool:
    """Trades and routes the order. Returns False if the rest was cancelled, requeued or left waiting for a price."""
    if book.short_sale_days and _short_sale_hits_collar(book, order):
        lifecycle.cancel_rest(book, order, "collar", "1000(c)(iii)")
        return False
    execution = Execution(book, order, limit)
    execution.on_entry = on_entry
    if order.open > book.automatic_execution_max and is_marketable(execution):
        # An order that was too large but not marketable when it was entered, such as a stop, can become so.
        execution.stop("too_large_to_execute", "1000")
    elif trades_here:
        _trade(execution)
    if execution.stopped == "short_sale_test":
        placement.requeue(book, order)
        return False
    if execution.stopped == "minimum_not_met" and not order.immediate:
        return True
    if book.away.active and order.open and not execution.stopped and order.terms.retail != 1:
        protection.route_rest(execution)
    if execution.stopped:
        lifecycle.cancel_rest(book, order, execution.stopped, execution.stopped_rule)
        return False
    if order.special and order.terms.tick_sensitive and order.open and not order.immediate:
        # The order's own trades may have changed the last sale, and so its working price.
        pricing.reprice(book, order)
        return order.price != WAITING
    return True


def _trade(execution: Execution) -> None:
    order = execution.order
    if order.role == "dmm":
        dmm_self_trade.clear_own_interest(execution)
    if order.special and order.terms.retail is not None:
        retail.improve(execution)
        if order.terms.retail == 1:
            execution.print_sale()
            return
        stop_if_short_sale_test_began(execution)
    if order.open and not execution.stopped:
        sweep(execution, 0 if order.filled and order.immediate else midpoint.minimum(order))
    execution.print_sale()


def is_marketable(execution: Execution) -> bool:
    book, order, limit = execution.book, execution.order, execution.limit
    if book.side(not order.buys).reaches(limit) or book.away.reaches(order.buys, limit):
        return True
    if retail.reaches_an_rpi(execution):
        return True
    return not order.terms.add_liquidity_only and len(d_quotes.willing(execution, limit)) > 0


def _short_sale_hits_collar(book: Book, order: Order) -> bool:
    if not (short_sales.restricted(book, order) and book.crossed()):
        return False
    return binding_collar(book, order, max(order.limit, 0)) > 0
