"""The DMM's Capital Commitment Schedule: Rule 1000(d) to (g)."""

from msgspec.structs import replace

from curbstone.matching.core import admission, discretion, short_sales
from curbstone.matching.core.book import Book
from curbstone.matching.core.execution import Execution
from curbstone.matching.core.journal import Refusal
from curbstone.matching.core.orders import MARKET, Order, through
from curbstone.matching.core.protection import lawful_for_guest
from curbstone.matching.core.state import Commitment
from curbstone.messages.commands import CapitalCommitment, NewOrder
from curbstone.messages.prices import format_price, parse_price


def commit(book: Book, command: CapitalCommitment) -> Refusal | None:
    levels = [Commitment(parse_price(each.price), each.quantity, each.partial) for each in command.levels]
    terms = NewOrder(
        symbol=book.symbol, member=command.member, client_order_id=command.client_order_id,
        side=command.side, quantity=sum([each.shares for each in levels]), role="dmm",
    )  # fmt: skip
    order = Order(terms)
    refusal = _check(book, order, levels)
    if refusal is not None:
        return refusal
    for earlier in list(book.unnamed.values()):
        if earlier.kind == "capital_commitment" and earlier.buys == order.buys:
            book.cancel(earlier, "replaced")
    if not levels:
        book.journal.noted(command)
        return None
    order.kind, order.special = "capital_commitment", True
    event = book.journal.accepted(order)
    event.levels = tuple([replace(each, price=format_price(parse_price(each.price))) for each in command.levels])
    book.stamp(order)
    book.index(order)
    book.commitments[order.order_id] = sorted(levels, key=lambda each: -each.price if order.buys else each.price)
    return None


def _check(book: Book, order: Order, levels: list[Commitment]) -> Refusal | None:
    refusal = admission.check_id(book, order) or admission.check_dmm(book, order) or admission.check_open(book)
    for level in levels:
        order.limit = level.price
        refusal = refusal or admission.check_price(book, level.price)
        refusal = refusal or admission.check_size(book, order, level.price, level.shares)
        if refusal is None and level.shares < book.round_lot:
            refusal = Refusal(
                "commitment_too_small", f"Commit {book.round_lot} shares or more at each price.", "1000(d)(ii)"
            )
    order.limit = MARKET
    if refusal is None and len({level.price for level in levels}) < len(levels):
        return Refusal("duplicate_price", "Name each price once.", "1000(d)(i)")
    return refusal


class Plan:
    """The one place where the schedule will trade with an incoming order (Rule 1000(e)(iii)(A)(5))."""

    def __init__(self, schedule: Order, commitment: Commitment, price: int, clause: str, on_parity: bool) -> None:
        self.schedule = schedule
        self.commitment = commitment
        self.price = price
        self.clause = clause
        self.on_parity = on_parity
        self.filled_before = schedule.filled


def plan(execution: Execution) -> Plan | None:
    book, order = execution.book, execution.order
    if order.open < book.round_lot or order.role == "dmm" or order.kind == "mpl":
        return None
    for schedule in book.unnamed.values():
        if schedule.kind == "capital_commitment" and schedule.buys != order.buys:
            usable = [each for each in book.commitments[schedule.order_id] if _usable(execution, schedule, each)]
            quoted = book.side(schedule.buys).quoted_price()
            inside = [each for each in usable if not quoted or through(order.buys, quoted, each.price)]
            return _inside_the_quote(execution, schedule, inside) or _in_a_sweep(
                execution, schedule, usable[len(inside) :] if quoted else usable
            )
    return None


def _usable(execution: Execution, schedule: Order, commitment: Commitment) -> bool:
    if not commitment.shares or through(execution.order.buys, commitment.price, execution.limit):
        return False
    return _may_trade(execution, schedule, commitment.price)


def _may_trade(execution: Execution, schedule: Order, price: int) -> bool:
    book, order = execution.book, execution.order
    away = book.away.best(schedule.buys)
    blocked = away > 0 and through(order.buys, price, away) and not order.may_route() and order.terms.iso is None
    return (
        not blocked and lawful_for_guest(book, schedule.buys, price) and short_sales.may_trade_at(book, schedule, price)
    )


def shares_here(execution: Execution, price: int) -> int:
    return sum([level.shares() for level in execution.book.side(not execution.order.buys).within(price)])


def _inside_the_quote(execution: Execution, schedule: Order, inside: list[Commitment]) -> Plan | None:
    """Only an order that the interest inside the BBO can complete, at the price where most of the schedule trades."""
    book, order, limit = execution.book, execution.order, execution.limit
    marketable = (
        book.side(schedule.buys).reaches(limit) or book.away.reaches(order.buys, limit) or order.limit == MARKET
    )
    own_quote = book.side(order.buys).quoted_price()
    if not marketable and not order.immediate and own_quote and not through(order.buys, limit, own_quote):
        return None
    best: Plan | None = None
    most = 0
    for commitment in inside:
        # Rule 1000(g)(2): a non-marketable order trades at its own limit.
        price = commitment.price if marketable else limit
        guests = sum([each.open for each in discretion.willing(execution, price)])
        others = shares_here(execution, price) + guests
        away = book.away.best(schedule.buys)
        if others + commitment.shares < order.open or (away and through(order.buys, price, away)):
            continue
        volume = min(commitment.shares, order.open - others + guests + _shares_at(execution, price))
        if volume > most and _may_trade(execution, schedule, price):
            best, most = Plan(schedule, commitment, price, "1000(f)" if marketable else "1000(g)", True), volume
    return best


def _shares_at(execution: Execution, price: int) -> int:
    levels = execution.book.side(not execution.order.buys).within(price)
    return levels[-1].shares() if levels and levels[-1].price == price else 0


def _in_a_sweep(execution: Execution, schedule: Order, usable: list[Commitment]) -> Plan | None:
    if not usable:
        return None
    order = execution.order
    prices = {each.price for each in usable} | {
        each.price for each in execution.book.side(schedule.buys).within(execution.limit)
    }
    for price in sorted(prices | {execution.limit}, reverse=not order.buys):
        reached = [each for each in usable if not through(order.buys, each.price, price)]
        left = order.open - _shares_anywhere(execution, price)
        if left <= max([each.shares for each in reached], default=0):
            # The completion price. The schedule trades at a better one if it has any (Rule 1000(e)(iii)(A)(2)).
            better = [each for each in reached if each.price != price] or (reached if left > 0 else [])
            chosen = _largest(execution, better)
            if chosen is None:
                return None
            at_quote = execution.quoted is not None and chosen.price == price == execution.quoted.price
            return Plan(schedule, chosen, chosen.price, "1000(e)(ii)(B)" if at_quote else "1000(e)(iii)(A)(2)", False)
    return _in_part(execution, schedule, usable)


def _shares_anywhere(execution: Execution, price: int) -> int:
    """What the order gets before the schedule's turn at this price. Our own interest comes before routing."""
    order, away = execution.order, execution.book.away
    better = price - 1 if order.buys else price + 1
    return shares_here(execution, price) + (away.shares_within(order.buys, better) if order.may_route() else 0)


def _largest(execution: Execution, commitments: list[Commitment]) -> Commitment | None:
    """Where most would trade; on a tie, the last, which is nearest the completion price."""
    best: Commitment | None = None
    most = 1
    for each in commitments:
        volume = min(each.shares, execution.order.open - _shares_anywhere(execution, each.price))
        if volume >= most:
            best, most = each, volume
    return best


def _in_part(execution: Execution, schedule: Order, usable: list[Commitment]) -> Plan | None:
    """Rule 1000(e)(iii)(A)(4): the order cannot be completed."""
    book, order, limit = execution.book, execution.order, execution.limit
    left = order.open - _shares_anywhere(execution, limit)
    chosen = _largest(
        execution, [each for each in usable if each.partial or order.immediate or left - each.shares < book.round_lot]
    )
    if chosen is None:
        return None
    at_limit = limit == order.limit and _may_trade(execution, schedule, limit)
    return Plan(schedule, chosen, limit if at_limit else chosen.price, "1000(e)(iii)(A)(4)", False)
