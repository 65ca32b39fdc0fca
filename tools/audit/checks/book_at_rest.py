"""What must hold of the book and its published quotes whenever a command has finished."""

from tools.audit.checks.terms import prevented
from tools.audit.findings import Breaches
from tools.audit.market import Market
from tools.audit.orders import BUY, DOLLAR, SELL, Order, best, dollars


def check(market: Market) -> Breaches:
    trading = market.phase == "continuous"
    resting = {BUY: market.resting(BUY), SELL: market.resting(SELL)}
    for side, orders in resting.items():
        yield from _check_depth(market, side, orders)
        lots = [price for price, shares in market.depth[side].items() if shares >= market.round_lot and trading]
        quote = best(side, *lots)
        if (market.quote[side], market.quote_size[side]) != (quote, market.depth[side].get(quote, 0)):
            yield "quote", f"the quote is {dollars(market.quote[side])}, and the depth gives {dollars(quote)}"
        if market.nbbo[side] != best(side, quote, market.best_away(side)):
            yield "quote", f"the NBBO shows {dollars(market.nbbo[side])}, which is not the best price"
    if trading:
        top = {side: best(side, *[order.working for order in orders]) for side, orders in resting.items()}
        if 0 < top[SELL] <= top[BUY]:
            yield from _check_uncrossed(resting[BUY], resting[SELL])
        for side in (BUY, SELL):
            if top[side] and market.band[side] and (top[side] - market.band[side]) * side > 0:
                yield "bands", f"an order rests at {dollars(top[side])}, beyond the band"
            for order in market.orders[side].values():
                if not order.on_book:
                    if order.here and order.immediate and order.kind != "cross":
                        yield "order_type", f"the IOC {order.name} is still open"
                elif order.here and (order.working != order.limit or order.kind == "mpl"):
                    yield from _check_working_price(market, order)


def _check_depth(market: Market, side: int, orders: list[Order]) -> Breaches:
    """No event says how much of a reserve order shows, so it counts for anything from one share to its display."""
    unexplained = dict(market.depth[side])
    slack: dict[int, int] = {}
    for order in orders:
        if order.display is None:
            unexplained[order.working] = unexplained.get(order.working, 0) - order.here
        elif order.display:
            unexplained[order.working] = unexplained.get(order.working, 0) - 1
            slack[order.working] = slack.get(order.working, 0) + order.most_shown() - 1
    for price, shares in unexplained.items():
        if shares and not 0 < shares <= slack.get(price, 0):
            yield "quote", f"the depth at {dollars(price)} differs from the orders there"


def _check_uncrossed(bids: list[Order], offers: list[Order]) -> Breaches:
    for bid in bids:
        for offer in offers:
            if offer.working <= bid.working and not _may_stand_aside(bid, offer):
                yield "crossed_book", f"{bid} rests against {offer}"


def _may_stand_aside(bid: Order, offer: Order) -> bool:
    if bid.least_to_meet() > offer.here or offer.least_to_meet() > bid.here:
        return True
    if (bid.minimum or offer.minimum) and (prevented(bid, offer) or bid.role == offer.role == "dmm"):
        # A minimum counts only shares that the order may take, so neither has come to meet the other.
        return True
    only_adds = any(each.kind == "mpl" and "add_liquidity_only" in each.terms for each in (bid, offer))
    return only_adds and bid.working == offer.working


def _check_working_price(market: Market, order: Order) -> Breaches:
    """The other checks rank orders by the working prices in the events, so those are tested here."""
    working, band = order.working, market.band[order.side]
    if order.kind == "mpl":
        bid, offer = market.nbbo[BUY], market.nbbo[SELL]
        middle = (bid + offer) // 2 if 0 < bid < offer else 0
        usable = middle >= DOLLAR and market.within_bands(middle) and not order.beyond(middle, order.limit)
        if working != middle * usable and (working or "add_liquidity_only" not in order.terms):
            yield "midpoint", f"the MPL order {order} rests while the midpoint is {dollars(middle)}"
    elif not order.follows_market:
        step = market.quoting_step(working)
        at_band = band > 0 and abs(working - band) < step
        permitted = market.restricted(order) and 0 < working - market.nbbo[BUY] <= step
        if not (at_band or permitted):
            yield "working_price", f"{order} is held back from its limit by no rule"
