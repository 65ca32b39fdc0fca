"""Rule 1000(e): an incoming order trades at each successive price until it is filled or reaches its limit."""

from curbstone.matching.core import allocation, commitments, discretion, midpoint, protection, ticks, yielding
from curbstone.matching.core.execution import Bench, Execution
from curbstone.matching.core.ladder import Level
from curbstone.matching.core.orders import DMM, Interest, Order, through, tighter


class _Guests:
    """Interest that meets the order at a price where it does not rest: d-Quotes, and the DMM's schedule."""

    def __init__(self, execution: Execution) -> None:
        book = execution.book
        self.price = discretion.meeting_price(execution) if book.discretionary else 0
        self.quotes = discretion.willing(execution, self.price) if self.price else []
        self.plan = commitments.plan(execution) if book.commitments else None
        if self.plan is not None and self.plan.on_parity:
            # Rule 1000(f)(2): the order is completed there, with the d-Quotes that reach that far.
            self.price, self.quotes = self.plan.price, discretion.willing(execution, self.plan.price)
            execution.commitment_clause = self.plan.clause
        self.shares = sum([order.open for order in self.quotes]) + (
            0 if self.plan is None else self.plan.commitment.shares
        )
        ladder = book.side(not execution.order.buys)
        if self.quotes:
            book.touch(ladder.at(self.price))
        if self.plan is not None:
            book.touch(ladder.at(self.plan.price))

    def visit(self, level: Level) -> bool:
        return (len(self.quotes) > 0 and level.price == self.price) or (
            self.plan is not None and level.price == self.plan.price
        )


def sweep(execution: Execution, minimum: int = 0) -> None:
    """Trades nothing unless `minimum` shares are available here at once."""
    book = execution.book
    if not book.reactive:
        _walk(execution, None)
        return
    bench = Bench(book, midpoint.too_large_for(book, execution.order))
    guests = _Guests(execution)
    if minimum and available_here(execution) + guests.shares < minimum:
        execution.stop("minimum_not_met", "13")
    else:
        _walk(execution, guests)
    bench.recall()


def available_here(execution: Execution) -> int:
    book, order, limit = execution.book, execution.order, execution.limit
    away = book.away.best(not order.buys)
    if away and not order.may_route() and order.terms.iso is None and not execution.crossed:
        limit = tighter(order.buys, limit, away)
        if protection.at_protected_price(execution, limit):
            levels = book.side(not order.buys).within(limit)
            return sum([level.displayed.shares if level.price == limit else level.shares() for level in levels])
    return commitments.shares_here(execution, limit)


def _walk(execution: Execution, guests: _Guests | None) -> None:
    book, order = execution.book, execution.order
    levels = book.side(not order.buys).levels
    index = len(levels)
    unrestricted = not order.buys and order.side == "sell_short" and not book.short_sale_days
    while order.open and index and not execution.stopped:
        index -= 1
        level = levels[index]
        if through(order.buys, level.price, execution.limit):
            break
        if guests is None:
            allocation.to_displayed(execution, level, order.open)
            allocation.to_undisplayed(execution, level, order.open)
        elif level.shares() or guests.visit(level):
            _trade_at(execution, level, guests)
        if unrestricted:
            # Rule 1000(e)(iii)(C): its own sale may start the short sale test, which then binds the rest.
            execution.print_sale()
            if book.short_sale_days and order.open and not execution.stopped:
                execution.stop("short_sale_test", "1000(e)(iii)(C)")
    execution.print_sale()


def _trade_at(execution: Execution, level: Level, guests: _Guests) -> None:
    book, order = execution.book, execution.order
    if book.away.active:
        protection.clear_the_way(execution, execution.fixed_price or level.price)
        if execution.stopped or not order.open:
            return
    own = _own_orders(order, level)
    own_displayed = any(each.displayed is not None for each in own)
    bench = Bench(book, own)
    seated = _seat_guests(execution, level, guests)

    if protection.at_protected_price(execution, execution.fixed_price or level.price):
        _allocate_under_trade_at(execution, level, len(own) > 0, own_displayed)
    elif yielding.present(level):
        yielding.allocate(execution, level)
    else:
        allocation.to_displayed(execution, level, order.open)
        allocation.to_undisplayed(execution, level, order.open)

    for interest in seated:
        if interest.shares:
            level.undisplayed.take(interest, interest.shares)
    bench.recall()
    _prevent_self_trade(execution, own)
    if guests.plan is not None and guests.plan.price == level.price:
        _finish_commitment(execution, guests.plan)
    if order.special and order.terms.tick_sensitive:
        # Its own sale is now the last sale.
        execution.print_sale()
        execution.limit = tighter(order.buys, ticks.working_price(book, order), execution.limit)


def _allocate_under_trade_at(execution: Execution, level: Level, own: bool, own_displayed: bool) -> None:
    order = execution.order
    execution.exception = execution.exception or "displayed_size"
    allocation.to_displayed(execution, level, order.open)
    if order.open and own_displayed and order.terms.stp == "cancel_newest":
        execution.stop("self_trade", "67(f)(4)(F)")
    elif order.open and (own or level.undisplayed.shares):
        protection.pass_trade_at(execution, level.price)
        if not execution.stopped:
            allocation.to_undisplayed(execution, level, order.open)


def _own_orders(order: Order, level: Level) -> list[Order]:
    if not order.special or order.terms.stp is None:
        return []
    return [each for each in level.orders() if each.member == order.member and each.special and each.terms.stp]


def _prevent_self_trade(execution: Execution, own: list[Order]) -> None:
    """Rule 13(f)(3), once the other members' interest at the price has traded."""
    if not own or not execution.order.open or execution.stopped:
        return
    if execution.order.terms.stp == "cancel_newest":
        execution.stop("self_trade", "13(f)(3)")
    else:
        for each in own:
            execution.book.cancel(each, "self_trade", "13(f)(3)")


def _seat_guests(execution: Execution, level: Level, guests: _Guests) -> list[Interest]:
    """Rule 72(c)(x): they trade on parity with the undisplayed interest."""
    book, plan = execution.book, guests.plan
    visitors = [(order, order.open) for order in guests.quotes if order.open] if level.price == guests.price else []
    if plan is not None and plan.on_parity and level.price == plan.price:
        visitors.append((plan.schedule, plan.commitment.shares))
    return [
        level.undisplayed.add(order, DMM if order.role == "dmm" else book.participant(order), shares, book.arrivals)
        for order, shares in visitors
    ]


def _finish_commitment(execution: Execution, plan: commitments.Plan) -> None:
    if plan.on_parity:
        plan.commitment.shares -= plan.schedule.filled - plan.filled_before
    elif execution.order.open and not execution.stopped:
        # It yields to all other interest at its price.
        shares = min(execution.order.open, plan.commitment.shares)
        plan.commitment.shares -= shares
        execution.trade(plan.schedule, plan.price, shares, plan.clause)
