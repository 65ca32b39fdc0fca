"""Other venues' quotes: trade-throughs, Trade-at, their exceptions, and routes."""

from tools.audit.executions import Execution, Fill
from tools.audit.findings import Breaches
from tools.audit.market import AwayQuote, Market
from tools.audit.orders import BUY, DOLLAR, SELL, Order, dollars, parse

TRADE_AT_BLOCK_SHARES = 5_000
TRADE_AT_BLOCK_VALUE = 100_000 * DOLLAR


def traded_through(market: Market, price: int) -> list[AwayQuote]:
    return [each for side in (BUY, SELL) for each in market.protected_quotes(side) if (each.price - price) * side > 0]


def traded_at(market: Market, side: int, price: int) -> list[AwayQuote]:
    return [each for each in market.protected_quotes(side) if each.price == price] if market.pilot_group == 3 else []


def _swept(order: Order, quote: AwayQuote) -> bool:
    """An ISO's sender swept only the quotes that stood when it was entered."""
    return "iso" in order.terms and quote.since < order.entered


def check_trade(market: Market, execution: Execution, fill: Fill) -> Breaches:
    incoming, resting = execution.order, fill.resting
    through = traded_through(market, fill.price)
    if through and not execution.crossed:
        for quote in through:
            if not (_swept(incoming, quote) or _swept(resting, quote)):
                yield "trade_through", f"{dollars(fill.price)} is through a protected {dollars(quote.price)}"
    if through and not fill.exception:
        yield "exception", "the trade goes through a protected quote and names no exception"
    if fill.exception and not _exception_holds(market, execution, fill):
        yield "exception", f"the trade claims {fill.exception}, which does not apply"
    if market.pilot_group == 3 and fill.undisplayed and not execution.crossed:
        yield from _check_trade_at(market, execution, fill)


def _exception_holds(market: Market, execution: Execution, fill: Fill) -> bool:
    orders = (execution.order, fill.resting)
    match fill.exception:
        case "crossed_market":
            return execution.crossed
        case "iso":
            return any("iso" in each.terms for each in orders)
        case "trade_at_iso":
            return execution.order.terms.get("iso") == "trade_at"
        case "isos_routed":
            return any(each.routed for each in orders)
        case "self_help":
            return any(each.size and not each.protected for side in market.away.values() for each in side.values())
        case "displayed_size":
            return market.pilot_group == 3 and not fill.undisplayed
    return False


def _check_trade_at(market: Market, execution: Execution, fill: Fill) -> Breaches:
    incoming, resting = execution.order, fill.resting
    if traded_at(market, incoming.side, fill.price):
        yield "trade_at", f"undisplayed {resting} traded at the price of a protected quote opposite it"
    for quote in traded_at(market, resting.side, fill.price):
        # Rule 67(f)(4)(B): a Day ISO has the exception on entry, and an IOC ISO only if it is priced through the quote.
        on_entry = incoming.entered >= market.command_began
        priced_through = incoming.terms.get("iso") == "trade_at" or incoming.limit != fill.price
        if not (_swept(incoming, quote) and (priced_through if incoming.immediate else on_entry)):
            yield "trade_at", f"undisplayed {resting} traded ahead of a protected quote at {dollars(fill.price)}"


def check_route(market: Market, order: Order, venue: str, price: int, shares: int) -> Breaches:
    terms, quote = order.terms, market.away[-order.side].get(venue)
    if not terms.get("routable", True) or "add_liquidity_only" in terms or order.kind == "mpl":
        yield "route", f"{order} may not route"
    if terms.get("retail") in (1, 2) or (order.facility and order.immediate) or ("iso" in terms and order.immediate):
        yield "route", f"{order} is an IOC that may not route"
    if quote is None or quote.price != price or quote.size < shares:
        yield "route", f"{venue} does not show {shares} at {dollars(price)}"
    if order.beyond(price, order.limit):
        yield "limit", f"{order} routed at {dollars(price)}"
    if not market.within_bands(price):
        yield "bands", f"{order} routed at {dollars(price)}, outside the bands"
    if market.restricted(order):
        yield "short_sale", f"{order} routed to a bid"
    if not market.passes_tick_test(order, price):
        yield "tick_test", f"{order} routed at {dollars(price)}"


def check_cross_price(market: Market, cross: Order, block: bool) -> Breaches:
    """Judges a block cross when it prints, and the cross function when its alert captures the quote."""
    price = cross.limit
    ours = any(market.quote[side] and (market.quote[side] - price) * side > 0 for side in (BUY, SELL))
    if traded_through(market, price) or (block and ours and cross.here == cross.terms["quantity"]):
        yield "cross", f"{cross} is outside the quotes"
    large = cross.here >= TRADE_AT_BLOCK_SHARES or cross.here * parse(cross.terms["price"]) >= TRADE_AT_BLOCK_VALUE
    if (traded_at(market, BUY, price) or traded_at(market, SELL, price)) and (block or not large):
        yield "trade_at", f"the cross {cross} is at the price of a protected quote"
