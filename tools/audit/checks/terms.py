"""Whether two orders may trade at a price at all: their own terms, and the limits that the rules put on them."""

from tools.audit.executions import Execution, Fill
from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import DOLLAR, SELL, Order, best, dollars, parse

NEVER_CONTINUOUS = frozenset(("moo", "loo", "moc", "loc", "closing_offset", "stop", "stop_limit"))


def check_size(market: Market, order: Order) -> Breaches:
    settings = market.settings
    most = settings.floor_broker_order_size_max if order.role == "floor_broker" else settings.order_size_max
    if order.here + order.routed > most and order.kind != "capital_commitment":
        yield "order_size", f"{order} is for more than {most} shares"


def check_any_trade(market: Market, buy: Order, sell: Order, price: int) -> Breaches:
    """Applies the tests that bind auctions and crosses as well."""
    for order in (buy, sell):
        if order.kind == "capital_commitment":
            limit = best(order.side, *[parse(level["price"]) for level in order.terms["levels"]])
        else:
            limit = best(order.side, order.limit, order.discretion)
        if order.beyond(price, limit):
            yield "limit", f"{order.name} traded at {dollars(price)}, beyond {dollars(limit)}"
        if not market.passes_tick_test(order, price):
            yield "tick_test", f"{order.name} traded at {dollars(price)} after a sale at {dollars(market.last_sale)}"
    if not market.passes_short_sale_test(sell, price):
        yield "short_sale", f"{sell.name} sold short at {dollars(price)}, which is not above the best bid"
    if buy.role == sell.role == "dmm":
        yield "dmm_self_trade", f"{buy.name} bought from {sell.name}"


def prevented(incoming: Order, resting: Order) -> bool:
    """Returns whether self-trade prevention acts between the two (Rule 13(f)(3)(B))."""
    both = incoming.member == resting.member and "stp" in incoming.terms and "stp" in resting.terms
    return both and resting.kind != "rpi" and incoming.terms.get("retail") != 1


def improves(market: Market, rpi: Order, quote: int) -> bool:
    return quote > 0 and (rpi.limit - quote) * rpi.side >= (5_000 if market.pilot_group >= 2 else 1_000)


def check_trade(market: Market, execution: Execution, fill: Fill) -> Breaches:
    incoming, resting = execution.order, fill.resting
    if prevented(incoming, resting):
        yield "self_trade", f"{incoming.name} traded with {resting.name}"
    if incoming.kind in NEVER_CONTINUOUS or resting.kind in NEVER_CONTINUOUS:
        yield "order_type", f"{incoming.kind} and {resting.kind} traded outside an auction"
    if "add_liquidity_only" in incoming.terms:
        yield "order_type", f"{incoming} only adds liquidity, and took it"
    if resting.kind == "mpl" and execution.needed < resting.least_to_meet() and resting not in execution.taken:
        yield "minimum", f"{resting} has a minimum of {resting.minimum}, and {execution.needed} were needed"
    if resting.kind == "capital_commitment" and (
        incoming.met_schedule or incoming.here + incoming.routed + incoming.filled < market.round_lot
    ):
        yield "schedule", f"{incoming.name} is an odd lot, or has met the schedule before"
    if resting.kind == "rpi" or "retail" in incoming.terms:
        yield from _check_retail(market, execution, fill)
    yield from _check_price(market, execution, fill)


def _check_retail(market: Market, execution: Execution, fill: Fill) -> Breaches:
    incoming, resting = execution.order, fill.resting
    if resting.kind != "rpi":
        if incoming.terms["retail"] == 1 and resting.kind != "mpl":
            yield "retail", f"{incoming.name} is Type 1, and met the book"
    elif "retail" not in incoming.terms:
        yield "retail", f"the RPI {resting} met an order that is not retail"
    elif not any(improves(market, resting, quote) for quote in execution.nbbo[resting.side]):
        yield "retail", f"the RPI {resting} does not improve on the NBBO"


def _check_price(market: Market, execution: Execution, fill: Fill) -> Breaches:
    incoming, resting, price = execution.order, fill.resting, fill.price
    if "mpl" in (incoming.kind, resting.kind):
        if price not in execution.midpoints():
            yield "midpoint", f"an MPL order traded at {dollars(price)}, which is not the midpoint"
    elif resting.facility:
        if price % (1_000 if price >= DOLLAR else 100):
            yield "increment", f"{dollars(price)} has more decimals than Rule 1600(d)(4) allows"
        if price not in (execution.facility_prices(resting) or (price,)):
            yield "midpoint", f"{dollars(price)} is not the price nearest the midpoint"
    elif resting.kind != "rpi":
        if market.pilot_group >= 2 and price % market.trading_step(price) and price not in execution.midpoints():
            yield "increment", f"{dollars(price)} is off the pilot's increment"
        if resting.on_book and price != resting.working and not resting.discretion:
            yield "trade_price", f"{resting} traded at {dollars(price)}"


def check_reach(market: Market, execution: Execution, price: int) -> Breaches:
    """Judges how far an automatically executing order goes, here or away. The collar does not bind the facility."""
    order = execution.order
    if order.facility:
        return
    if execution.size > market.automatic_execution_max and not execution.done:
        yield "automatic_execution", f"{order.name} executed automatically with {execution.size} shares"
    quotes = execution.nbbo[-order.side]
    if execution.crossed:
        quotes = execution.quotes[-order.side] | (set() if execution.exact else quotes)
    if price not in quotes and all(quote and order.beyond(price, _collar(market, order, quote)) for quote in quotes):
        yield "collar", f"{order.name} reached {dollars(price)} from a quote of {dollars(best(order.side, *quotes))}"


def _collar(market: Market, order: Order, quote: int) -> int:
    settings = market.settings
    percent = settings.collar_low_percent if quote <= 25 * DOLLAR else settings.collar_middle_percent
    percent = settings.collar_high_percent if quote > 50 * DOLLAR else percent
    exact = quote * (100 + percent * order.side) // 100
    step = market.trading_step(exact)
    # Rule 67(f)(2)(D) says "nearest" and leaves a tie open, so a tie goes the order's way.
    nudge = step // 2 - (order.side == SELL) if market.pilot_group else 0
    return (exact + nudge) // step * step


def check_minimum(execution: Execution) -> Breaches:
    if execution.is_under_its_minimum():
        yield "minimum", f"{execution.order.name} got {execution.done} shares, under its {execution.minimum}"


def has_triggering_volume(market: Market, order: Order) -> bool:
    """Rule 1600(c)(3)(B)(ii): all the opposite shares at the order's price or better must come to its MTV."""
    shares = sum(
        each.here
        for each in market.orders[-order.side].values()
        if (each.on_book or each.facility) and each.working and not order.beyond(each.working, order.working)
    )
    if "minimum_here_only" not in order.terms:
        quotes = market.protected_quotes(-order.side)
        shares += sum(each.size for each in quotes if not order.beyond(each.price, order.working))
    return shares >= order.least_to_meet()
