"""Who should have traded first. Each sale is judged when it prints, by the orders that it left behind."""

from collections.abc import Iterator
from dataclasses import dataclass

from tools.audit.checks import protection, terms
from tools.audit.executions import Execution, Fill
from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import BUY, SELL, Order, dollars


@dataclass
class PassedOver:
    """An order that ranks ahead of one that traded at `price`."""

    kind: str
    order: Order
    price: int
    message: str


def check_cross(market: Market, cross: Order) -> Breaches:
    """The cross function (Rule 76.10) has no priority over displayed shares at its price or better."""
    for side in (BUY, SELL):
        for left in market.resting(side):
            if left.display != 0 and (left.working - cross.limit) * side >= 0:
                yield "cross", f"the cross {cross} printed ahead of {left}"


def check_sale(market: Market, execution: Execution) -> Iterator[PassedOver]:
    incoming, fills = execution.order, execution.fills
    side = -incoming.side
    ranks = [fill.rank() for fill in fills]
    worst = min(rank * side for rank in ranks)
    for left in market.orders[side].values():
        if left.here and left.working and left.working * side >= worst and _in_line(market, execution, left):
            behind = [fill for fill, rank in zip(fills, ranks, strict=True) if (left.working - rank) * side >= 0]
            if _can_trade(market, execution, left, incoming.here + sum(fill.shares for fill in behind)):
                for fill in behind:
                    kind = _outranks(market, execution, left, fill)
                    if kind:
                        traded = f"{incoming.name} traded with {fill.resting.name} at {dollars(fill.price)}"
                        yield PassedOver(kind, left, fill.rank(), f"{traded}, ahead of {left}")
    if not execution.exact or incoming.role == "floor_broker":
        yield from _check_own_side(market, execution)


def _in_line(market: Market, execution: Execution, left: Order) -> bool:
    """Returns whether the order is of a kind that the incoming one meets."""
    incoming = execution.order
    if _still_to_arrive(market, left, incoming):
        return False
    if left.kind == "rpi":
        if execution.fills[-1].resting.kind == "mpl" and left.here <= incoming.here:
            # The midpoint prints before the RPIs' single price, which may be lower. Shares are left for this one.
            return False
        opposite = execution.nbbo[incoming.side]
        return (
            "retail" in incoming.terms
            and all(terms.improves(market, left, quote) for quote in execution.nbbo[left.side])
            and not any(quote and (left.limit - quote) * left.side >= 0 for quote in opposite)
        )
    if left.facility:
        return incoming.facility and not left.minimum
    return left.on_book and (incoming.terms.get("retail") != 1 or left.kind == "mpl")


def _still_to_arrive(market: Market, left: Order, incoming: Order) -> bool:
    """Elected stops are new orders, which come to the book one by one in the order of their election.

    A replace is a cancel and then a new order, so the orders that the cancel moves can trade before that one comes.
    """
    if left.replaced == left.arrived == market.command_began and left.traded < left.replaced:
        return True
    return left.elected >= market.command_began and left.elected > incoming.elected


def _can_trade(market: Market, execution: Execution, left: Order, needed: int) -> bool:
    incoming = execution.order
    price = incoming.working if incoming.kind == "mpl" else left.working
    return (
        left.least_to_meet() <= needed
        and not terms.prevented(incoming, left)
        and not incoming.role == left.role == "dmm"
        and (left.kind != "mpl" or left.working in execution.midpoints())
        and _is_lawful(market, left, execution.fills[0].price if left.facility else price)
        and (left.facility or _is_lawful(market, incoming, price))
        and (left.facility or not protection.traded_through(market, price) or execution.crossed)
        and (left.display != 0 or not protection.traded_at(market, incoming.side, price))
    )


def _is_lawful(market: Market, order: Order, price: int) -> bool:
    return (
        market.within_bands(price)
        and market.passes_short_sale_test(order, price)
        and market.passes_tick_test(order, price)
    )


def _outranks(market: Market, execution: Execution, left: Order, fill: Fill) -> str:
    """Returns the kind of priority that `left` has over the fill, if it has any."""
    resting = fill.resting
    if left.facility or resting.facility:
        return _outranks_in_facility(execution, left, fill)
    if "retail" in execution.order.terms and resting.kind in ("rpi", "mpl") and left.kind not in ("rpi", "mpl"):
        return ""
    if left.working != fill.rank():
        return "price_priority"
    if left is resting or (left.kind == "rpi") != (resting.kind == "rpi"):
        return ""
    if _yields(fill, left):
        return "yielding"
    if "yielding" in left.terms or "investment_account" in left.terms:
        alike = all(left.terms.get(name) == resting.terms.get(name) for name in ("yielding", "investment_account"))
        if not alike:
            return ""
    return _outranks_at_price(market, execution, left, fill)


def _yields(fill: Fill, left: Order) -> bool:
    resting = fill.resting
    if "yielding" in resting.terms:
        return "yielding" not in left.terms and left.role != "dmm"
    if "investment_account" in resting.terms:
        return left.is_agency()
    # The schedule is on parity only inside the quote, and the Crowd's side of a manual trade never is.
    return fill.clause.startswith("1000(e)") if resting.kind == "capital_commitment" else resting.immediate


def _outranks_at_price(market: Market, execution: Execution, left: Order, fill: Fill) -> str:
    resting = fill.resting
    still_shown = left.display is None or (left.display > 0 and left not in execution.taken)
    if fill.undisplayed and still_shown:
        return "display_priority"
    if left.kind == "market" and resting.kind != "market":
        return "display_priority" if fill.undisplayed else ""
    # No event gives the time of a reserve order's refill, and the setter's share goes by no time at all.
    same_queue = (
        left.display == resting.display
        and not left.display
        and (left.kind == "market") == (resting.kind == "market")
        and (left.kind in ("market", "rpi") or market.participant(left) == market.participant(resting))
        and resting.working == fill.rank()
        and fill.clause != "72(c)(iii)"
    )
    return "time_priority" if same_queue and left.stamp < resting.stamp else ""


def _outranks_in_facility(execution: Execution, left: Order, fill: Fill) -> str:
    """Rule 1600(d)(1)(C)(i): price decides between the facility and the book, and at one price the book is first."""
    resting = fill.resting
    if not left.facility:
        return "price_priority"
    if not resting.facility:
        prices = execution.facility_prices(left)
        return "price_priority" if prices and all((each - fill.price) * left.side > 0 for each in prices) else ""
    if left.working != resting.working:
        return "price_priority"
    return "time_priority" if left.stamp < resting.stamp else ""


def _check_own_side(market: Market, execution: Execution) -> Iterator[PassedOver]:
    """Finds orders on the incoming side that would have paid more for the same shares."""
    incoming = execution.order
    for fill in execution.fills:
        resting = fill.resting
        if resting.kind == "cross":
            # Rule 72(d) lets whoever improves a cross in the Crowd take it, ahead of unquoted interest.
            continue
        off_book = resting.facility or resting.immediate
        if not off_book and (not resting.on_book or fill.price != resting.working or not incoming.working):
            continue
        price = fill.price if off_book else incoming.working
        for left in market.resting(incoming.side):
            if _still_to_arrive(market, left, incoming):
                continue
            if (left.working - price) * left.side > 0 and _could_have_met(market, left, resting, fill.price):
                message = f"{incoming} traded with {resting.name} at {dollars(fill.price)}, ahead of {left}"
                yield PassedOver("price_priority", left, price, message)


def _could_have_met(market: Market, left: Order, resting: Order, price: int) -> bool:
    return (
        left.kind != "mpl"
        and "add_liquidity_only" not in left.terms
        and left.here <= market.automatic_execution_max
        and resting.minimum <= left.here
        and not terms.prevented(left, resting)
        and not left.role == resting.role == "dmm"
        and _is_lawful(market, left, price)
    )
