"""Rule 1000(e): an incoming order trades at each successive price until it is filled or reaches its limit."""

from curbstone.matching.core.allocation import g_quotes, parity, self_trade
from curbstone.matching.core.allocation.excluded_orders import ExcludedOrders
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import through, tighter
from curbstone.matching.core.continuous import d_quotes, protection
from curbstone.matching.core.continuous.off_book_interest import OffBookInterest
from curbstone.matching.core.prices import midpoint, tick_sensitive


def sweep(execution: Execution, minimum: int = 0) -> None:
    """Trades the order at each price up to its limit, provided that `minimum` shares are available here at once."""
    book = execution.book
    if not book.reactive:
        _walk(execution, None)
        return
    excluded = ExcludedOrders(book, midpoint.too_large_for(book, execution.order))
    off_book = OffBookInterest(execution)
    if minimum and _available_here(execution) + off_book.shares < minimum:
        execution.stop("minimum_not_met", "13")
    else:
        _walk(execution, off_book)
    excluded.restore()


def _available_here(execution: Execution) -> int:
    book, order = execution.book, execution.order
    limit = d_quotes.reach_here(execution)
    shares = 0
    for level in book.side(not order.buys).within(limit):
        barred = protection.is_bound(book, order) and protection.at_protected_price(execution, level.price)
        here = level.displayed.shares if barred else level.shares()
        shares += here
        if order.terms.tick_sensitive and here >= book.round_lot:
            # A round lot here would become the last sale, which bars a tick-sensitive order from any worse price.
            break
    return shares


def _walk(execution: Execution, off_book: OffBookInterest | None) -> None:
    book, order = execution.book, execution.order
    levels = book.side(not order.buys).levels
    index = len(levels)
    unrestricted = not order.buys and order.side == "sell_short" and not book.short_sale_days
    # An MPL order trades only at the midpoint, which is above the bid even if its sale starts the short sale test.
    unrestricted = unrestricted and not execution.fixed_price
    while order.open and index and not execution.stopped:
        index -= 1
        level = levels[index]
        if through(order.buys, level.price, execution.limit):
            break
        if off_book is None:
            parity.to_displayed(execution, level)
            parity.to_undisplayed(execution, level, order.open)
        elif level.shares() or off_book.meets_at(level):
            _trade_at(execution, level, off_book)
        if unrestricted:
            # Rule 1000(e)(iii)(C): the order's own sale may start the short sale test, which then binds the rest.
            execution.print_sale()
            if book.short_sale_days and order.open and not execution.stopped:
                execution.stop("short_sale_test", "1000(e)(iii)(C)")
    execution.print_sale()


def _trade_at(execution: Execution, level: Level, off_book: OffBookInterest) -> None:
    book, order = execution.book, execution.order
    if book.away.active:
        protection.honour_better_quotes(execution, execution.fixed_price or level.price)
        if execution.stopped or not order.open:
            return
    own = self_trade.own_orders(order, level)
    own_displayed = any(each.displayed is not None for each in own)
    excluded = ExcludedOrders(book, own)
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


def _allocate_under_trade_at(execution: Execution, level: Level, own: bool, own_displayed: bool) -> None:
    order, price = execution.order, execution.fixed_price or level.price
    protected = protection.at_protected_price(execution, price)
    if protected:
        execution.exception = execution.exception or "displayed_size"
    elif execution.crossed and execution.book.away.either_side_at(price):
        execution.exception = "crossed_market"
    parity.to_displayed(execution, level)
    if order.open and own_displayed and order.terms.stp == "cancel_newest":
        execution.stop("self_trade", "67(f)(4)(F)")
    elif order.open and (own or level.undisplayed.shares):
        if protected:
            protection.pass_trade_at(execution, level.price)
        if not execution.stopped:
            parity.to_undisplayed(execution, level, order.open)


def take_prior_interest(execution: Execution) -> None:
    """Trades the order with everything that ranks ahead of an off-book trade at the execution's limit.

    That is the book up to that price, and any protected quotes in the way.
    """
    order, price = execution.order, execution.limit
    sweep(execution)
    if execution.book.away.active and order.open and not execution.stopped:
        protection.honour_better_quotes(execution, price)
        if order.open and not execution.stopped and protection.at_protected_price(execution, price):
            protection.pass_trade_at(execution, price)
