"""Where the Capital Commitment Schedule meets an incoming order: Rule 1000(e) to (g)."""

from curbstone.matching.core.allocation import liquidity
from curbstone.matching.core.allocation.execution import Execution
from curbstone.matching.core.book.orders import MARKET, Order, through
from curbstone.matching.core.book.state import Commitment
from curbstone.matching.core.continuous import d_quotes
from curbstone.matching.core.continuous.protection import is_bound, lawful_off_book
from curbstone.matching.core.prices import short_sales
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.increments import round_down, round_up


class CommitmentPlan:
    """The one price at which the DMM's schedule will trade with an incoming order (Rule 1000(e)(iii)(A)(5))."""

    def __init__(self, schedule: Order, commitment: Commitment, price: int, clause: str, on_parity: bool) -> None:
        self.schedule = schedule
        self.commitment = commitment
        self.price = price
        self.clause = clause
        self.on_parity = on_parity
        self.filled_before = schedule.filled


def plan(execution: Execution) -> CommitmentPlan | None:
    book, order = execution.book, execution.order
    if order.open < book.round_lot or order.role == "dmm" or order.kind == "mpl" or order.met_schedule:
        return None
    if order.open > book.automatic_execution_max:
        # Rule 1000 keeps such an order from automatic execution, and the schedule alone does not make it marketable.
        return None
    for order_id in book.commitments:
        schedule = book.orders.crosses_and_schedules[order_id]
        if schedule.buys != order.buys:
            usable = [each for each in book.commitments[schedule.order_id] if _usable(execution, schedule, each)]
            quoted = book.side(schedule.buys).quoted_price()
            inside = [each for each in usable if not quoted or through(order.buys, quoted, each.price)]
            outside = usable[len(inside) :] if quoted else usable
            return _inside_the_quote(execution, schedule, inside) or _in_a_sweep(execution, schedule, usable, outside)
    return None


def _usable(execution: Execution, schedule: Order, commitment: Commitment) -> bool:
    if not commitment.shares or through(execution.order.buys, commitment.price, execution.limit):
        return False
    return _may_trade(execution, schedule, commitment.price)


def _may_trade(execution: Execution, schedule: Order, price: int) -> bool:
    book, order = execution.book, execution.order
    away = book.away.protected_best(schedule.buys)
    blocked = away > 0 and through(order.buys, price, away) and is_bound(book, order)
    return (
        not blocked and lawful_off_book(book, schedule.buys, price) and short_sales.may_trade_at(book, schedule, price)
    )


def _inside_the_quote(execution: Execution, schedule: Order, inside: list[Commitment]) -> CommitmentPlan | None:
    """Plans a trade inside the BBO, at the price where most of the schedule would trade.

    Returns None unless the interest inside the BBO can complete the order.
    """
    book, order, limit = execution.book, execution.order, execution.limit
    marketable = (
        book.side(schedule.buys).reaches(limit) or book.away.reaches(order.buys, limit) or order.limit == MARKET
    )
    own_quote = book.side(order.buys).quoted_price()
    if not inside or (
        not marketable and not order.immediate and own_quote and not through(order.buys, limit, own_quote)
    ):
        return None
    best: CommitmentPlan | None = None
    most, away = 0, book.away.protected_best(schedule.buys)
    # Rule 1000(g)(2): a non-marketable order trades at its own limit.
    for price in _prices_inside(execution, inside) if marketable else [limit]:
        if (away and through(order.buys, price, away)) or not _may_trade(execution, schedule, price):
            continue
        others = liquidity.shares_within(book, order, price) + d_quotes.willing_shares(execution, price)
        left = order.open - liquidity.shares_within(book, order, _just_better(order, price))
        for commitment in inside:
            completes = others + commitment.shares >= order.open and not through(order.buys, commitment.price, price)
            if completes and min(commitment.shares, left) > most:
                most = min(commitment.shares, left)
                best = CommitmentPlan(schedule, commitment, price, "1000(f)" if marketable else "1000(g)", True)
    return best


def _prices_inside(execution: Execution, inside: list[Commitment]) -> list[int]:
    """Returns the prices inside the BBO at which more interest becomes available, best first."""
    book, buys = execution.book, execution.order.buys
    ladder = book.side(not buys)
    found = [each.price for each in inside] + [level.price for level in ladder.within(execution.limit)]
    willing = book.orders.by_discretion.reaching(not buys, execution.limit)
    found += [price_or_zero(each.terms.discretion_price) for each in willing]
    # The schedule does not follow an MPL order to a fraction of an increment.
    whole = {round_up(price, book.step) if buys else round_down(price, book.step) for price in found}
    quoted = ladder.quoted_price()
    return [
        price
        for price in sorted(whole, reverse=not buys)
        if not through(buys, price, execution.limit) and (through(buys, quoted, price) if quoted else True)
    ]


def _just_better(order: Order, price: int) -> int:
    return price - 1 if order.buys else price + 1


def _in_a_sweep(
    execution: Execution, schedule: Order, usable: list[Commitment], outside: list[Commitment]
) -> CommitmentPlan | None:
    """Plans the schedule's trade in a sweep. `outside` is the usable commitments at or beyond the BBO."""
    if not usable:
        return None
    book, order, limit = execution.book, execution.order, execution.limit
    prices = [each.price for each in outside] + [each.price for each in book.side(schedule.buys).within(limit)]
    prices += [each.prices[schedule.buys] for each in book.away.quotes.values() if each.sizes[schedule.buys]]
    for price in sorted(
        {each for each in prices if through(order.buys, limit, each)} | {limit}, reverse=not order.buys
    ):
        reached = [each for each in outside if not through(order.buys, each.price, price)]
        most = max([each.shares for each in reached], default=0)
        if order.open - _shares_with(execution, price, price) > most:
            continue
        # This is the completion price. The schedule trades at a better one if it has any (Rule 1000(e)(iii)(A)(2)).
        completes = 0 < order.open - _shares_before(execution, price) <= most
        chosen = _largest(
            execution, [each for each in reached if each.price != price] or (reached if completes else [])
        )
        if chosen is None:
            return None
        at_quote = execution.quoted is not None and chosen.price == price == execution.quoted.price
        return CommitmentPlan(
            schedule, chosen, chosen.price, "1000(e)(ii)(B)" if at_quote else "1000(e)(iii)(A)(2)", False
        )
    return _in_part(execution, schedule, usable, outside)


def _shares_before(execution: Execution, price: int) -> int:
    """Returns the shares that the order gets before the schedule's turn at this price.

    Away quotes at the price itself do not count, because our own interest comes before routing.
    """
    return _shares_with(execution, price, _just_better(execution.order, price))


def _shares_with(execution: Execution, price: int, away_price: int) -> int:
    order, meeting = execution.order, d_quotes.meeting_price(execution)
    away = execution.book.away.shares_within(order.buys, away_price) if order.may_route() else 0
    off_book = 0 if through(order.buys, meeting, price) else d_quotes.willing_shares(execution, meeting)
    return liquidity.shares_within(execution.book, order, price) + off_book + away


def _largest(execution: Execution, commitments: list[Commitment]) -> Commitment | None:
    """Returns the commitment that would trade most. A tie goes to the last, which is nearest the completion price."""
    best: Commitment | None = None
    most = 1
    for each in commitments:
        volume = min(each.shares, execution.order.open - _shares_before(execution, each.price))
        if volume >= most:
            best, most = each, volume
    return best


def _in_part(
    execution: Execution, schedule: Order, usable: list[Commitment], outside: list[Commitment]
) -> CommitmentPlan | None:
    """Plans a partial fill of an order that cannot be completed (Rule 1000(e)(iii)(A)(4)).

    The schedule trades at the order's limit, if the order has one and the schedule may trade there.
    """
    book, order, limit = execution.book, execution.order, execution.limit
    left = order.open - _shares_with(execution, limit, limit)
    at_limit = limit == order.limit and _may_trade(execution, schedule, limit)
    sweeps = execution.quoted is not None and not through(order.buys, execution.quoted.price, limit)
    willing = [
        each
        for each in (usable if at_limit and sweeps else outside)
        if each.partial or order.immediate or left - each.shares < book.round_lot
    ]
    chosen = _largest(execution, willing)
    if chosen is None:
        return None
    return CommitmentPlan(schedule, chosen, limit if at_limit else chosen.price, "1000(e)(iii)(A)(4)", False)
