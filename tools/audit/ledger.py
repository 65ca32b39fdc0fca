"""Keeps a `Market` up to date from the events, and checks that the shares add up."""

from datetime import datetime

from tools.audit.findings import Breaches
from tools.audit.market import AwayQuote, Market
from tools.audit.orders import BUY, SELL, Message, Order, dollars, parse

SIDES = ((BUY, "bid"), (SELL, "offer"))
SHORT_SALE_TRIGGER_PERCENT = 10


class Ledger:
    """Each `on_` method takes the event of that type, and those that can find a breach yield it."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.open: dict[str, Order] = {}
        self.unprinted = 0
        self._called = False
        # Trading days are counted by their closes, since a close that was missed runs on a later date.
        self._closes_since_trigger = 0
        self._hours: list[datetime] = []

    def on_accepted(self, event: Message) -> None:
        order = Order(event)
        self.open[event["order_id"]] = self.market.orders[order.side][event["order_id"]] = order

    def on_replaced(self, event: Message) -> Breaches:
        order = self.open[event["order_id"]]
        # A member's new quantity is counted afresh, but an adjustment does not bring back cancelled shares.
        if event.get("rule") != "118":
            order.cancelled = 0
        if not event["open_quantity"] == max(event["quantity"] - order.filled - order.cancelled, order.routed) > 0:
            yield "shares", f"{order.name} has the wrong number of shares open"
        order.here = event["open_quantity"] - order.routed
        order.limit, order.stop = parse(event["price"]), order.stop and parse(event["stop_price"])
        if not event.get("kept_time"):
            order.entered = order.stamp = order.replaced = event["sequence"]
            order.met_schedule = False
        elif order.facility:
            order.stamp = event["sequence"]
        if not event.get("kept_time") or event.get("rule"):
            order.working, order.waiting, order.repriced_by = order.limit, False, ""
            order.arrived = event["sequence"]

    def on_repriced(self, event: Message) -> Breaches:
        order = self.open[event["order_id"]]
        order.working, order.waiting = parse(event["price"]), event.get("waiting", False)
        order.repriced_by, order.arrived = event["rule"], event["sequence"]
        if ("peg" in order.terms or "add_liquidity_only" in order.terms) and event["rule"] != "80C(a)(5)":
            order.stamp = event["sequence"]
        if order.working and order.beyond(order.working, order.limit):
            yield "limit", f"{order} works beyond its limit"

    def on_elected(self, event: Message) -> None:
        order = self.open[event["order_id"]]
        order.kind, order.stop, order.on_book = "limit" if order.limit else "market", 0, True
        order.arrived = order.elected = event["sequence"]
        # In an auction, elected stops rank by the time of their entry (former Rule 123D(a)(3)(C)(ii)).
        order.stamp = order.stamp if self._called else event["sequence"]

    def on_auction_called(self, event: Message) -> None:
        self._called = True

    def on_cancelled(self, event: Message) -> Breaches:
        order = self.open[event["order_id"]]
        # Shares that come back from a route to an order that was made smaller are already out of its quantity.
        if event["reason"] != "replaced":
            order.cancelled += event["quantity"]
        return self._reduce(order, event["quantity"])

    def _reduce(self, order: Order, shares: int) -> Breaches:
        if not 0 < shares <= order.here:
            yield "shares", f"{shares} shares were taken from {order.name}, which had {order.here} here"
        order.here = max(0, order.here - shares)
        if not order.here and not order.routed:
            del self.open[order.terms["order_id"]], self.market.orders[order.side][order.terms["order_id"]]

    def on_trade(self, event: Message) -> Breaches:
        self.unprinted += event["quantity"]
        for order in (self.open[event["buy_order_id"]], self.open[event["sell_order_id"]]):
            order.filled += event["quantity"]
            order.traded = event["sequence"]
            yield from self._reduce(order, event["quantity"])

    def on_routed(self, event: Message) -> Breaches:
        order, shares = self.open[event["order_id"]], event["quantity"]
        order.routed += shares
        quote = self.market.away[-order.side].get(event["venue"])
        if quote is not None:
            quote.size = max(0, quote.size - shares)
        return self._reduce(order, shares)

    def on_route_returned(self, event: Message) -> Breaches:
        order = self.open[event["order_id"]]
        if not order.here:
            order.arrived = event["sequence"]
            # Returned shares keep the time of a part that rests, and an order in the facility keeps its own.
            order.stamp = order.stamp if order.facility else event["sequence"]
        return self._take_back(order, event["quantity"])

    def on_away_fill(self, event: Message) -> Breaches:
        order = self.open[event["order_id"]]
        order.filled += event["quantity"]
        yield from self._take_back(order, event["quantity"])
        yield from self._reduce(order, event["quantity"])

    def _take_back(self, order: Order, shares: int) -> Breaches:
        if shares > order.routed:
            yield "shares", f"{shares} shares of {order.name} came back, and {order.routed} were routed"
        order.routed -= shares
        order.here += shares

    def on_listed(self, event: Message) -> None:
        market = self.market
        market.round_lot, market.pilot_group = event["round_lot"], event.get("pilot_group", 0)
        market.dmm, market.previous_close = event["dmm"], parse(event["previous_close"])

    def on_assigned(self, event: Message) -> None:
        self.market.dmm = event["dmm"]

    def on_session(self, event: Message) -> None:
        self.market.previous_close = parse(event["previous_close"])
        self._hours = [datetime.fromisoformat(event["times"][name]) for name in ("opens_at", "closes_at")]

    def on_adjusted(self, event: Message) -> None:
        self.market.previous_close, self.market.last_sale = parse(event["previous_close"]), parse(event["last_sale"])
        self.market.bid_before_halt = 0

    def on_phase_changed(self, event: Message) -> None:
        market, self._called = self.market, False
        if market.phase == "closed":
            market.last_sale = market.tick = 0
        if event["phase"] in ("continuous", "closed"):
            market.bid_before_halt = 0
        elif market.phase == "continuous":
            market.bid_before_halt = market.quote[BUY]
        market.phase = event["phase"]
        self._closes_since_trigger += market.phase == "closed"
        if market.phase == "continuous":
            market.trading_began = event["sequence"]
        else:
            market.band = {BUY: 0, SELL: 0}

    def on_price_bands(self, event: Message) -> None:
        self.market.band = {BUY: parse(event["upper"]), SELL: parse(event["lower"])}

    def on_away_quoted(self, event: Message) -> None:
        for side, name in SIDES:
            quote = AwayQuote(
                parse(event[f"{name}_price"]), event[f"{name}_size"], event["protected"], event["sequence"]
            )
            before = self.market.away[side].get(event["venue"])
            if before is not None and before.price == quote.price and quote.size <= before.size:
                quote.since = before.since
            self.market.away[side][event["venue"]] = quote

    def on_away_traded(self, event: Message) -> None:
        opens_at, closes_at = self._hours
        if self.market.phase == "continuous" or opens_at <= datetime.fromisoformat(event["time"]) < closes_at:
            self._test_for_trigger(event)

    def on_sale(self, event: Message) -> Breaches:
        market, price = self.market, parse(event["price"])
        if event["quantity"] != self.unprinted:
            yield "tape", f"{event['quantity']} shares printed at {dollars(price)}, and {self.unprinted} traded"
        self.unprinted = 0
        self._test_for_trigger(event)
        if event["quantity"] >= market.round_lot and "nybx" not in event["conditions"]:
            before = market.last_sale or market.previous_close
            if before and price != before:
                market.tick = BUY if price > before else SELL
            market.last_sale = price

    def _test_for_trigger(self, event: Message) -> None:
        if parse(event["price"]) * 100 <= self.market.previous_close * (100 - SHORT_SALE_TRIGGER_PERCENT):
            self.market.short_sale_test = True
            self._closes_since_trigger = int(self.market.phase == "closed")

    def on_short_sale_test(self, event: Message) -> Breaches:
        if event["active"] and not self.market.short_sale_test:
            yield "short_sale", "the test began with no trade at the trigger price"
        if not event["active"] and self._closes_since_trigger < 2:
            yield "short_sale", "the test ended before the next trading day had"
        self.market.short_sale_test = event["active"]

    def on_depth(self, event: Message) -> None:
        depth, price = self.market.depth[BUY if event["side"] == "buy" else SELL], parse(event["price"])
        if event["quantity"]:
            depth[price] = event["quantity"]
        else:
            depth.pop(price, None)

    def on_quote(self, event: Message) -> Breaches:
        market = self.market
        prices = {BUY: parse(event["bid_price"]), SELL: parse(event["offer_price"])}
        sizes = {BUY: event["bid_size"] or 0, SELL: event["offer_size"] or 0}
        if (prices, sizes) == (market.quote, market.quote_size):
            yield "quote", "a quote changed nothing"
        market.quote, market.quote_size = prices, sizes

    def on_nbbo(self, event: Message) -> None:
        self.market.nbbo = {BUY: parse(event["bid_price"]), SELL: parse(event["offer_price"])}
