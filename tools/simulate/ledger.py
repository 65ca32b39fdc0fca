"""Follows one symbol's events as an outsider would, and asserts what must always hold. Shares no code with the core."""

from collections import Counter
from decimal import Decimal

NO_QUOTE = {"bid_price": None, "bid_size": None, "offer_price": None, "offer_size": None}


def number(text):
    return None if text is None else Decimal(text)


def sign(order):
    return 1 if order["side"] == "buy" else -1


class Ledger:
    def __init__(self):
        self.orders, self.live, self.routes = {}, {}, {}
        self.sequences = Counter()
        self.seen = Counter()
        self.depth = {"buy": {}, "sell": {}}
        self.quote, self.nbbo = dict(NO_QUOTE), dict(NO_QUOTE)
        self.away = {}
        self.bands = None
        self.phase, self.pilot_group, self.called = None, None, False
        self.short_sale_test = False
        self.traded = self.printed = 0
        self.aggressor, self.crossed = None, False

    def take(self, events):
        """All the events of one or more whole commands."""
        for event in events:
            if event["sequence"] and event["stream"] != "control":
                self.sequences[event["symbol"], event["stream"]] += 1
                assert event["sequence"] == self.sequences[event["symbol"], event["stream"]], "a gap or a repeat"
            self.seen[event["type"]] += 1
            getattr(self, f"on_{event['type']}", lambda event: None)(event)
        assert self.traded == self.printed, "the tape differs from the trades"
        if not self.called:
            self.check_quotes()
            self.check_book()

    # Shares

    def on_accepted(self, event):
        assert event["order_id"] not in self.orders
        order = event | {"open": event["quantity"], "filled": 0, "routed": 0, "most": event["quantity"]}
        self.orders[event["order_id"]] = self.live[event["order_id"]] = order
        order["working"] = order["limit"] = number(event["price"])
        self.arrives(order)

    def on_replaced(self, event):
        order = self.live[event["order_id"]]
        assert event["open_quantity"] == max(event["quantity"] - order["filled"], order["routed"]) > 0
        order |= {"open": event["open_quantity"], "quantity": event["quantity"], "limit": number(event["price"])}
        order["most"] = order["filled"] + order["open"]
        if not event.get("kept_time") or event.get("rule"):
            order["working"] = order["limit"]
            self.arrives(order)

    def on_repriced(self, event):
        order = self.live[event["order_id"]]
        order["working"] = number(event["price"])
        assert None in (order["working"], order["limit"]) or (order["limit"] - order["working"]) * sign(order) >= 0
        self.arrives(order)

    def on_elected(self, event):
        order = self.live[event["order_id"]]
        order["order_type"] = "limit" if order["limit"] else "market"

    def on_cancelled(self, event):
        self.reduce(self.live[event["order_id"]], event["quantity"])

    def reduce(self, order, shares):
        assert 0 < shares <= order["open"] - order["routed"], "more shares than the order has here"
        order["open"] -= shares
        if not order["open"]:
            del self.live[order["order_id"]]

    def fill(self, order, event):
        self.reduce(order, event["quantity"])
        order["filled"] += event["quantity"]
        assert order["filled"] <= order["most"], "overfilled"
        limits = [number(order.get("discretion_price")), self.routes.get(event.get("route_id")), order["limit"]]
        if order["limit"]:
            assert any((limit - number(event["price"])) * sign(order) >= 0 for limit in limits if limit), (
                "a limit was broken"
            )

    def on_routed(self, event):
        order, price = self.live[event["order_id"]], number(event["price"])
        assert order.get("routable", True), "an order that may not route did"
        assert not any((order.get("iso"), order.get("add_liquidity_only"), order["order_type"] == "mpl"))
        assert (order["limit"] or price) * sign(order) >= price * sign(order)
        assert self.phase == "continuous"
        self.check_bands(price if sign(order) * (price - sum(self.bands or (price, price)) / 2) > 0 else None)
        order["routed"] += event["quantity"]
        assert order["routed"] <= order["open"], "the same shares were routed twice"
        self.routes[event["route_id"]] = price
        quote = self.away[event["venue"]]["offer" if sign(order) == 1 else "bid"]
        assert quote[0] == price
        assert quote[1] >= event["quantity"], "more was routed than the venue shows"
        quote[1] -= event["quantity"]

    def on_away_fill(self, event):
        order = self.live[event["order_id"]]
        order["routed"] -= event["quantity"]
        self.fill(order, event)

    def on_route_returned(self, event):
        order = self.live[event["order_id"]]
        order["routed"] -= event["quantity"]
        self.arrives(order)

    # Trades

    def arrives(self, order):
        self.aggressor = None

    def on_trade(self, event):
        buy, sell, price = self.live[event["buy_order_id"]], self.live[event["sell_order_id"]], number(event["price"])
        self.traded += event["quantity"]
        if not self.called:
            assert self.phase == "continuous", "a trade while trading is stopped"
            incoming, resting = (sell, buy) if event["aggressor"] == "sell" else (buy, sell)
            if incoming is not self.aggressor:
                self.aggressor, self.crossed = incoming, self.is_crossed(incoming)
            self.check_bands(price)
            self.check_protection(event, buy, sell, resting, price)
            self.check_terms(event, incoming, resting, price)
            if self.short_sale_test and sell["side"] == "sell_short":
                assert price > (self.best_away("bid") or 0), "a short sale at or below the best bid"
        self.fill(buy, event)
        self.fill(sell, event)

    def check_bands(self, price):
        assert not (self.bands and price) or self.bands[0] <= price <= self.bands[1], "outside the bands"

    def is_crossed(self, incoming):
        """As published, or as the displayed orders now stand."""
        bids, offers = (
            [self.best_away("bid"), number(self.nbbo["bid_price"])],
            [self.best_away("offer"), number(self.nbbo["offer_price"])],
        )
        for side, prices in ((1, bids), (-1, offers)):
            shown = Counter()
            for order in self.resting(side):
                shown[order["working"]] += 0 if order is incoming else self.most_shown(order)
            prices += [price for price, shares in shown.items() if shares >= 100]
        return max(filter(None, bids), default=0) > min(filter(None, offers), default=10**9)

    def check_protection(self, event, buy, sell, resting, price):
        bid, offer = self.best_away("bid"), self.best_away("offer")
        excused = self.crossed or buy.get("iso") or sell.get("iso") or event["rule"] == "76.10"
        if (bid and price < bid) or (offer and price > offer):
            assert excused, "an unlawful trade-through"
            assert event.get("exception"), "the event does not say which exception"
        elif self.pilot_group == 3 and price in (bid, offer) and not excused:
            assert self.most_shown(resting), "Trade-at: undisplayed shares traded at a protected price"
            assert event["rule"] != "72(c)(i)", "Trade-at: reserve shares traded at a protected price"

    def check_terms(self, event, incoming, resting, price):
        if event["aggressor"]:
            assert not incoming.get("add_liquidity_only"), "add liquidity only took"
            assert not incoming["role"] == resting["role"] == "dmm", "the DMM traded with itself"
            assert resting["order_type"] != "rpi" or incoming.get("retail"), "an RPI met an order that is not retail"
            both = incoming.get("stp") and resting.get("stp") and incoming["member"] == resting["member"]
            assert not both or incoming.get("retail"), "a self-trade that was to be prevented"
        types = {incoming["order_type"], resting["order_type"]}
        assert not types & {"moo", "loo", "moc", "loc", "closing_offset", "stop", "stop_limit"}
        if (
            (self.pilot_group or 0) >= 2
            and not types & {"mpl", "rpi"}
            and not (incoming.get("facility") or resting.get("facility"))
        ):
            assert price % Decimal("0.05") == 0, "a pilot trade off the nickel"

    # The market

    def on_listed(self, event):
        self.pilot_group = event.get("pilot_group")

    def on_phase(self, event):
        self.phase, self.called = event["phase"], False
        self.bands = self.bands if self.phase == "continuous" else None

    def on_auction_called(self, event):
        self.called = True

    def on_auction_abandoned(self, event):
        self.called = False

    def on_price_bands(self, event):
        self.bands = (number(event["lower"]), number(event["upper"]))

    def on_short_sale_test(self, event):
        self.short_sale_test = event["active"]

    def on_away_quoted(self, event):
        sides = {
            side: [number(event[f"{side}_price"]), event[f"{side}_size"] * event["protected"]]
            for side in ("bid", "offer")
        }
        self.away[event["venue"]] = sides

    def best_away(self, side):
        return (max if side == "bid" else min)(
            (each[side][0] for each in self.away.values() if each[side][1]), default=None
        )

    def on_sale(self, event):
        self.printed += event["quantity"]

    def on_depth(self, event):
        self.depth[event["side"]][number(event["price"])] = event["quantity"]

    def on_quote(self, event):
        quote = {name: event[name] for name in NO_QUOTE}
        assert quote != self.quote, "a quote that changed nothing"
        self.quote = quote

    def on_nbbo(self, event):
        self.nbbo = {name: event[name] for name in NO_QUOTE}

    def resting(self, side):
        return [
            order
            for order in self.live.values()
            if sign(order) == side and order["open"] > order["routed"] and order["working"]
            and order["order_type"] in ("limit", "market", "mpl") and not order.get("facility")
        ]  # fmt: skip

    def most_shown(self, order):
        if order["order_type"] != "limit" or order["time_in_force"] == "ioc" or order.get("retail"):
            return 0
        return min(order["open"] - order["routed"], order.get("display_quantity", order["open"]))

    def check_quotes(self):
        for side, name, best in (("buy", "bid", max), ("sell", "offer", min)):
            lots = [price for price, shares in self.depth[side].items() if shares >= 100 and self.phase == "continuous"]
            price = best(lots, default=None)
            assert (number(self.quote[f"{name}_price"]), self.quote[f"{name}_size"]) == (
                price,
                self.depth[side].get(price),
            )
            assert number(self.nbbo[f"{name}_price"]) == best(filter(None, (price, self.best_away(name))), default=None)

    def check_book(self):
        if self.phase == "continuous":
            # An MPL order may stand aside, for its minimum or because it only adds.
            bids, offers = (
                [each["working"] for each in self.resting(side) if each["order_type"] != "mpl"] for side in (1, -1)
            )
            assert not (bids and offers) or max(bids) < min(offers), "the book is crossed"
            assert not any(
                each["time_in_force"] == "ioc" and each["open"] > each["routed"] and each["order_type"] != "cross"
                for each in self.live.values()
            )
            if self.bands:
                assert max(bids, default=0) <= self.bands[1], "a bid above the band"
                assert min(offers, default=10**9) >= self.bands[0], "an offer below the band"
        for side, name in ((1, "buy"), (-1, "sell")):
            least, most = Counter(), Counter()
            for order in self.resting(side):
                most[order["working"]] += self.most_shown(order)
                least[order["working"]] += (
                    min(1, self.most_shown(order)) if "display_quantity" in order else self.most_shown(order)
                )
            for price in {*most, *self.depth[name]}:
                assert least[price] <= self.depth[name].get(price, 0) <= most[price], "depth differs from the orders"
