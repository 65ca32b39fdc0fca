"""Follows the events as an outsider would, and asserts what must always hold. Shares no code with the core."""

from collections import Counter
from decimal import Decimal


class Ledger:
    def __init__(self):
        self.orders = {}
        self.sequences = Counter()
        self.depth = {"buy": {}, "sell": {}}
        self.quote = {"bid_price": None, "bid_size": None, "offer_price": None, "offer_size": None}
        self.traded = self.printed = 0

    def take(self, events):
        for event in events:
            if event["sequence"]:
                self.sequences[event["symbol"], event["stream"]] += 1
                assert event["sequence"] == self.sequences[event["symbol"], event["stream"]]
            getattr(self, f"on_{event['type']}", lambda event: None)(event)
        self.check()

    def on_accepted(self, event):
        assert event["order_id"] not in self.orders
        self.orders[event["order_id"]] = event | {"open": event["quantity"]}

    def on_replaced(self, event):
        order = self.orders[event["order_id"]]
        order |= event | {"open": order["open"] + event["quantity"] - order["quantity"]}
        assert order["open"] > 0

    def on_cancelled(self, event):
        order = self.orders[event["order_id"]]
        assert event["quantity"] == order["open"] > 0
        order["open"] = 0

    def on_trade(self, event):
        self.traded += event["quantity"]
        for side in ("buy", "sell"):
            self.fill(self.orders[event[f"{side}_order_id"]], event)

    def fill(self, order, event):
        assert 0 < event["quantity"] <= order["open"], "overfilled"
        order["open"] -= event["quantity"]
        if order["price"]:
            assert (Decimal(order["price"]) - Decimal(event["price"])) * sign(order) >= 0, "a limit was broken"

    def on_sale(self, event):
        self.printed += event["quantity"]

    def on_depth(self, event):
        self.depth[event["side"]][Decimal(event["price"])] = event["quantity"]

    def on_quote(self, event):
        quote = {name: event[name] for name in self.quote}
        assert quote != self.quote, "a quote that changed nothing"
        self.quote = quote

    def resting(self, buys):
        return [order for order in self.orders.values() if order["open"] and (sign(order) == 1) == buys]

    def check(self):
        assert self.traded == self.printed
        self.check_quote()
        self.check_book()

    def check_quote(self):
        for side, name, best in (("buy", "bid", max), ("sell", "offer", min)):
            price = best((price for price, shares in self.depth[side].items() if shares >= 100), default=None)
            published = self.quote[f"{name}_price"]
            assert (published and Decimal(published), self.quote[f"{name}_size"]) == (
                price,
                self.depth[side].get(price),
            )

    def check_book(self):
        bids, offers = ([Decimal(order["price"]) for order in self.resting(buys)] for buys in (True, False))
        assert not (bids and offers) or max(bids) < min(offers), "the book is crossed"
        for side in ("buy", "sell"):
            least, most = Counter(), Counter()
            for order in self.resting(side == "buy"):
                display = order.get("display_quantity")
                most[Decimal(order["price"])] += order["open"] if display is None else min(display, order["open"])
                least[Decimal(order["price"])] += order["open"] if display is None else min(display, 1)
            for price in {*most, *self.depth[side]}:
                assert least[price] <= self.depth[side].get(price, 0) <= most[price]


def sign(order):
    return 1 if order["side"] == "buy" else -1
