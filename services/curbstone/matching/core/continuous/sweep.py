"""Rule 1000(e): an incoming order trades at each successive price until it is filled or reaches its limit."""

from curbstone.matching.core.allocation import g_quotes, liquidity, parity, self_trade, trade_gate
from curbstone.matching.core.allocation.excluded_orders import ExcludedOrders
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book import placement
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Order, by_time, through, tighter
from curbstone.matching.core.continuous import protection
from curbstone.matching.core.continuous.minimum_size import is_available
from curbstone.matching.core.continuous.off_book_interest import OffBookInterest
from curbstone.matching.core.prices import pricing, short_sales, tick_sensitive
from curbstone.rulebook.auction_limits import tick_bound


def sweep(execution: Execution, minimum: int = 0) -> None:
    """Trades the order at each price up to its limit, provided that `minimum` shares are available here at once.

    The caller prints the last sale, since the order may yet trade more at that price.
    """
    book = execution.book
    if not book.reactive:
        _walk_plain_book(execution)
        return
    off_book = OffBookInterest(execution)
    if minimum and not is_available(execution, off_book, minimum):
        is_fok = execution.order.time_in_force == "fok"
        execution.stop("fok" if is_fok else "minimum_not_met", None if is_fok else "13")
        return
    order, ladder = execution.order, book.side(not execution.order.buys)
    # The next level is looked up each time, because a resting order may have been repriced to a new one.
    level = ladder.behind(None)
    while level is not None and order.open and not execution.stopped:
        if through(order.buys, level.price, execution.limit):
            break
        if level.most_for(order.open) or off_book.meets_at(level):
            _trade_at(execution, level, off_book)
            stop_if_short_sale_test_began(execution)
        level = ladder.behind(level)


def _walk_plain_book(execution: Execution) -> None:
    order = execution.order
    levels = execution.book.side(not order.buys).levels
    index = len(levels)
    while order.open and index and not execution.stopped:
        index -= 1
        level = levels[index]
        if through(order.buys, level.price, execution.limit):
            break
        parity.to_displayed(execution, level)
        parity.to_undisplayed(execution, level, order.open)
        stop_if_short_sale_test_began(execution)


def stop_if_short_sale_test_began(execution: Execution) -> None:
    """Rule 1000(e)(iii)(C): a short sale's own print may start the test, which then binds the rest of it."""
    book, order = execution.book, execution.order
    # An MPL order trades only at the midpoint, which is above the bid anyway.
    if order.side == "sell_short" and not book.short_sale_days and not execution.fixed_price:
        execution.print_sale()
        if short_sales.restricted(book, order) and order.open and not execution.stopped:
            execution.stop("short_sale_test", "1000(e)(iii)(C)")


def _trade_at(execution: Execution, level: Level, off_book: OffBookInterest) -> None:
    book, order, price = execution.book, execution.order, execution.fixed_price or level.price
    # `most_for` is only a bound, and a restored book's may be tighter, so nothing may happen before the exact test.
    if _holds_nothing_but(level, liquidity.too_large_for(level, order.open), off_book):
        return
    execution.begin_trading()
    execution.move_to(price)
    _reprice_overtaken_orders(execution, level, price)
    too_large = liquidity.too_large_for(level, order.open)
    if _holds_nothing_but(level, too_large, off_book):
        return
    if book.away.active:
        execution.crossed = execution.crossed and protection.is_still_crossed(execution)
        protection.honour_better_quotes(execution, price)
        if execution.stopped or not order.open:
            return
    own = [each for each in self_trade.own_orders(order, level) if each not in too_large]
    own_displayed = any(each.displayed is not None for each in own)
    # Routing may have left the order smaller than a minimum that it met a moment ago.
    excluded = ExcludedOrders(book, liquidity.barred_at(order, level, order.open))
    off_book.join_wheel(level)

    if book.pilot_group == 3:
        _allocate_under_trade_at(execution, level, len(own) > 0, own_displayed)
    elif g_quotes.present(level):
        g_quotes.allocate(execution, level)
    else:
        parity.to_displayed(execution, level)
        parity.to_undisplayed(execution, level, order.open)

    off_book.leave_wheel(level)
    excluded.restore()
    off_book.finish_commitment(level)
    self_trade.prevent(execution, own)
    if order.special and order.terms.tick_sensitive:
        # The order's own sale is now the last sale, which may tighten its limit.
        execution.print_sale()
        execution.limit = tighter(order.buys, tick_sensitive.working_price(book, order), execution.limit)


def _holds_nothing_but(level: Level, too_large: list[Order], off_book: OffBookInterest) -> bool:
    return level.shares() == sum([each.open for each in too_large]) and not off_book.meets_at(level)


def _reprice_overtaken_orders(execution: Execution, level: Level, price: int) -> None:
    """Moves back the resting orders that an earlier sale of this sweep, or news held behind a report, has barred."""
    book = execution.book
    shorts_barred = book.short_sale_days > 0 and not level.buys and price <= book.national_best(True)
    last_sale = book.last_sale or book.previous_close
    ticks_barred = level.has_special_orders() and through(
        level.buys, price, tick_bound(level.buys, last_sale, book.tick, book.step)
    )
    if book.orders.floating.count and (shorts_barred or ticks_barred or not book.within_bands(price)):
        for order in by_time([each for each in level.orders() if trade_gate.check_order(book, each, price)]):
            placement.withdraw(book, order, order.open)
            pricing.reprice(book, order)
            if order.price > 0:
                placement.rest(book, order)


def _allocate_under_trade_at(execution: Execution, level: Level, own: bool, own_displayed: bool) -> None:
    order, price = execution.order, execution.fixed_price or level.price
    protected = protection.at_protected_price(execution, price)
    if protected:
        execution.exception = execution.exception or "displayed_size"
    elif execution.crossed and execution.book.away.either_side_at(price):
        execution.exception = "crossed_market"
    yielding = [each for each in level.orders() if each.yields()] if g_quotes.present(level) else []
    excluded = ExcludedOrders(execution.book, yielding)
    parity.to_displayed(execution, level)
    if order.open and own_displayed and order.terms.stp == "cancel_newest":
        execution.stop("self_trade", "67(f)(4)(F)")
    elif order.open and (own or level.undisplayed.shares):
        _allocate_undisplayed_under_trade_at(execution, level, protected)
    excluded.restore()
    if yielding:
        g_quotes.allocate_last(execution, level, yielding, True)
        if order.open and level.undisplayed.shares and not execution.stopped:
            _allocate_undisplayed_under_trade_at(execution, level, protected)


def _allocate_undisplayed_under_trade_at(execution: Execution, level: Level, protected: bool) -> None:
    protection.clear_undisplayed_lock(execution, level)
    if protected:
        protection.pass_trade_at(execution, level.price)
    if not execution.stopped:
        parity.to_undisplayed(execution, level, execution.order.open)


def take_prior_interest(execution: Execution) -> None:
    """Trades the order with everything that ranks ahead of an off-book trade at the execution's limit.

    That is the book up to that price, and any protected quotes in the way.
    """
    order, price = execution.order, execution.limit
    sweep(execution)
    if execution.book.away.active and order.open and not execution.stopped:
        execution.crossed = execution.crossed and protection.is_still_crossed(execution)
        protection.honour_better_quotes(execution, price)
        if order.open and not execution.stopped and protection.at_protected_price(execution, price):
            protection.pass_trade_at(execution, price)
