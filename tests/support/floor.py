"""One stock's market, in a few words a line."""

from collections import Counter

from curbstone.exchange import Exchange

FB1, FB2, FB3 = ({"member": f"FB{n}", "role": "floor_broker"} for n in (1, 2, 3))
DMM = {"member": "DMM", "role": "dmm"}
IOC = {"time_in_force": "ioc"}
DARK = {"display_quantity": 0}


def other(side):
    return "sell" if side == "buy" else "buy"


def at(side, cents):
    """The price that is this many cents more aggressive than 20.00."""
    return f"{(2000 + (cents if side == 'buy' else -cents)) / 100:.2f}"


class Step(list):
    """The events of one command."""

    def of(self, kind):
        return [event for event in self if event["type"] == kind]

    def rows(self, kind, *names):
        return [tuple(event.get(name) for name in names) for event in self.of(kind)]

    @property
    def trades(self):
        """(resting order, shares, price, clause)"""
        resting = {"buy": "sell_client_order_id", "sell": "buy_client_order_id"}
        return [(t[resting[t["aggressor"]]], t["quantity"], t["price"], t["rule"]) for t in self.of("trade")]

    @property
    def fills(self):
        return _sum((name, shares) for name, shares, _, _ in self.trades)

    @property
    def prices(self):
        return _sum(self.rows("trade", "price", "quantity"))

    @property
    def cancels(self):
        return self.rows("cancelled", "client_order_id", "quantity", "reason")

    @property
    def routes(self):
        return self.rows("routed", "venue", "quantity", "price")

    @property
    def alerts(self):
        return self.rows("alert", "kind", "member")

    @property
    def refusal(self):
        (event,) = [event for event in self if event["stream"] in ("book", "market_data")]
        assert event["message"].endswith(".")
        return event["reason"], event["rule"]


def _sum(pairs):
    totals = Counter()
    for key, shares in pairs:
        totals[key] += shares
    return dict(totals)


class Floor:
    def __init__(self, rulebook="amended", start="10:00:00", calendar=False, **listing):
        self.exchange = Exchange(rulebook, calendar=calendar)
        self.tape = Step()
        self.owners = {}
        terms = {"previous_close": "20.00", "phase": "continuous", "dmm": "DMM"} | listing
        self.send("list", time=f"2026-03-02T{start}-05:00", **terms)

    def send(self, kind, symbol="XYZ", **fields):
        step = Step(self.exchange.send({"type": kind, **({"symbol": symbol} if symbol else {}), **fields}))
        self.tape += step
        return step

    def at(self, time, day="2026-03-02"):
        return self.send("clock", None, time=f"{day}T{time}-05:00")

    def order(self, side, name, quantity, price=None, **terms):
        terms = {"member": "LONG" if side == "buy" else "SHORT"} | terms
        self.owners.setdefault(name, terms["member"])
        priced = {"price": price} if price else {"order_type": "market"}
        return self.send("order", client_order_id=name, side=side, quantity=quantity, **priced | terms)

    def buy(self, *arguments, **terms):
        return self.order("buy", *arguments, **terms)

    def sell(self, *arguments, **terms):
        return self.order("sell", *arguments, **terms)

    def cancel(self, name, **fields):
        return self.send("cancel", member=self.owners[name], client_order_id=name, **fields)

    def replace(self, name, **fields):
        return self.send("replace", member=self.owners[name], client_order_id=name, **fields)

    def away(self, venue, bid=None, offer=None):
        """Each side is (shares, price)."""
        sides = {side: quote for side, quote in (("bid", bid), ("offer", offer)) if quote}
        fields = {
            f"{side}_{name}": value
            for side, quote in sides.items()
            for name, value in zip(("size", "price"), quote, strict=True)
        }
        return self.send("away_quote", venue=venue, **fields)

    def sale(self, price, quantity=100):
        name = f"sale{len(self.tape)}"
        self.buy(f"{name}b", quantity, price, member="X")
        return self.sell(f"{name}s", quantity, price, member="Y")

    def quote(self, bid="20.00", offer="20.05", size=1000):
        self.buy("bid", size, bid, member="QB")
        self.sell("offer", size, offer, member="QS")
        return self

    def filled(self, name):
        return sum(
            t["quantity"]
            for t in self.tape.of("trade")
            if name in (t["buy_client_order_id"], t["sell_client_order_id"])
        )

    def join_together(self, price, *bids):
        """Bids that become the best at one moment, so that none is the setter."""
        self.buy("shelter", 100, "20.99")
        for name, quantity, terms in bids:
            self.buy(name, quantity, price, **terms)
        self.cancel("shelter")

    def best(self, side, kind="quote"):
        quote = (self.tape.of(kind) or [{}])[-1]
        return quote.get(f"{side}_price") and (quote[f"{side}_size"], quote[f"{side}_price"])

    @property
    def bid(self):
        return self.best("bid")

    @property
    def offer(self):
        return self.best("offer")


def rulebook_file(folder, text):
    path = folder / "rulebook.toml"
    path.write_text(text)
    return path
