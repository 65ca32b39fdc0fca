"""Trading that goes on from a recorded store. Only matching's own state, and no view, can give these outcomes.

None of them depends on a setter or a wheel's place, which may start afresh.
"""

from tests.support.processes import eventually


class Members:
    """The operator and the members of a recorded store, with the keys that its release issued."""

    def __init__(self, client, keys):
        self._client, self._keys = client, keys

    def call(self, member, method, path, body=None):
        headers = {"Authorization": f"Bearer {self._keys[member]}"} if member else {}
        return self._client.request(method, path, json=body, headers=headers)

    def command(self, kind, symbol, **fields):
        return self._client.command(kind, symbol, **fields).raise_for_status().json()["events"]

    def order(self, symbol, member, name, side, quantity, price, **terms):
        body = {"symbol": symbol, "client_order_id": name, "side": side, "quantity": quantity, "price": price}
        return self.call(member, "POST", "/v1/orders", body | terms)

    def read(self, symbol, member, name):
        return self.call(member, "GET", f"/v1/orders/{symbol}/{name}").raise_for_status().json()

    def book(self, symbol):
        return self.call(None, "GET", f"/v1/book/{symbol}").json()

    def trades(self, symbol, name, side, quantity, price):
        """Sends an IOC order, and returns its trades in order as the other order's name, the shares and the price."""
        self.order(symbol, "FLOOD", name, side, quantity, price, time_in_force="ioc").raise_for_status()
        fills = self.read(symbol, "FLOOD", name)["fills"]
        names = {
            fill["trade_id"]: order["client_order_id"]
            for member in ("A", "B", "C", "FB", "FC", "DMM", "SLP")
            for order in self.call(member, "GET", f"/v1/orders?symbol={symbol}").json()["orders"]
            for fill in order["fills"]
        }
        trades = []
        for fill in fills:
            # The only member whose orders cannot be read is the one whose key was revoked.
            other, shares = names.get(fill["trade_id"], "orphan"), fill["quantity"]
            if trades and (trades[-1][0], trades[-1][2]) == (other, fill["price"]):
                shares += trades.pop()[1]
            trades.append((other, shares, fill["price"]))
        return trades


def refusal(answer):
    return answer.status_code, answer.json().get("reason")


def fills(order):
    by_price = {}
    for fill in order["fills"]:
        by_price[fill["price"]] = by_price.get(fill["price"], 0) + fill["quantity"]
    return by_price


def check_names_and_controls(members):
    for member, name in [("SMALL", "first"), ("C", "withdrawn"), ("B", "gtc-bid"), ("A", "shrunk")]:
        assert members.order("XYZ", member, name, "buy", 1, "19.10").status_code == 409, name
    repeat = members.order("XYZ", "A", "late", "sell", 100, "20.05")
    assert (repeat.status_code, repeat.json()["status"]) == (200, "open")
    assert members.order("XYZ", "C", "friday", "buy", 100, "19.10", time_in_force="ioc").status_code == 201

    assert refusal(members.order("XYZ", "KILLED", "again", "buy", 100, "19.10")) == (422, "member_killed")
    assert members.order("XYZ", "GONE", "again", "buy", 100, "19.10").status_code == 401
    for symbol in ("XYZ", "BIG"):
        assert refusal(members.order(symbol, "SMALL", "many", "buy", 600, "10.00")) == (422, "member_limit")
        assert refusal(members.order(symbol, "SMALL", "dear", "buy", 500, "19.10")) == (422, "member_limit")
    assert members.order("BIG", "SMALL", "modest", "buy", 400, "19.10").status_code == 201
    assert refusal(members.order("BIG", "B", "too-big", "sell", 2_000_100, "19.10")) == (422, "too_large_to_execute")
    assert fills(members.order("BIG", "B", "big", "sell", 1_500_000, "19.10").json()) == {"19.10": 400}


def check_time_order_and_depth(members):
    assert members.trades("XYZ", "up", "buy", 5000, "20.50") == [
        ("shrunk", 300, "20.05"),
        ("grown", 200, "20.05"),
        ("iceberg", 200, "20.05"),
        ("late", 100, "20.05"),
        ("iceberg", 600, "20.05"),
        ("dark", 300, "20.06"),
        ("equote", 200, "20.07"),
        ("moved", 100, "20.08"),
        ("gtc-late", 100, "20.30"),
    ]
    assert members.trades("XYZ", "down", "sell", 5000, "19.50") == [
        ("reserve-bid", 200, "19.95"),
        ("behind", 100, "19.95"),
        ("reserve-bid", 400, "19.95"),
        ("gtc-bid", 200, "19.85"),
        ("orphan", 100, "19.80"),
    ]
    assert (members.book("XYZ")["bids"], members.book("XYZ")["offers"]) == ([], [])

    before = members.book("BUSY")
    for side, levels, price in (("buy", before["offers"], "20.10"), ("sell", before["bids"], "19.90")):
        sweep = members.order("BUSY", "B", side, side, 50_000, price, time_in_force="ioc").json()
        assert fills(sweep) == {level["price"]: level["quantity"] for level in levels}


def check_special_orders(members):
    assert members.trades("CCS", "up", "buy", 500, "20.05") == [("again", 100, "20.05"), ("schedule", 400, "20.05")]
    assert members.trades("CCS", "spent", "buy", 100, "20.05") == []

    assert members.trades("PEG", "middle", "sell", 500, "20.05") == [("mpl", 300, "20.06")]
    assert members.trades("PEG", "reach", "buy", 100, "20.08") == [("dquote", 100, "20.08")]
    members.order("PEG", "C", "best", "buy", 100, "20.03").raise_for_status()
    assert members.book("PEG")["bids"][0] == {"price": "20.03", "quantity": 300}

    assert members.trades("STOP", "electing-more", "sell", 100, "19.90") == [("middle", 100, "19.90")]
    assert fills(members.read("STOP", "B", "waiting")) == {"19.85": 200}
    assert members.trades("STOP", "up", "buy", 200, "20.00") == [("elected", 100, "19.99")]

    assert members.order("SHORT", "B", "short", "sell_short", 100, "20.00").json()["working_price"] == "20.01"

    printing = {"type": "print_cross", "symbol": "CROSS", "client_order_id": "alerted"}
    members.call("FB", "POST", "/v1/floor/commands", printing).raise_for_status()
    assert fills(members.read("CROSS", "FB", "alerted")) == {"20.02": 10_000}


def check_routes_and_bands(members, routes):
    members.command("settle_route", "AWAY", route_id=routes["in-flight"], fills=[{"price": "20.03", "quantity": 200}])
    members.command("settle_route", "AWAY", route_id=routes["recalled"])
    filled, recalled = members.read("AWAY", "A", "in-flight"), members.read("AWAY", "B", "recalled")
    assert (filled["status"], fills(filled)) == ("filled", {"20.03": 200})
    assert (recalled["status"], recalled["cancelled_quantity"]) == ("cancelled", 100)

    protected = members.order("AWAY", "C", "routes", "sell", 100, "19.98").json()
    assert protected["routed_quantity"] == 100
    eventually(lambda: fills(members.read("AWAY", "C", "routes")) == {"19.98": 100})
    members.command("withdraw_quotes", None, venue="MUTE")
    assert members.order("AWAY", "C", "banded", "buy", 100, "20.60").json()["working_price"] == "20.40"


def check_halt(members):
    assert members.order("HALT", "C", "crossing", "sell", 100, "20.00").json()["fills"] == []
    members.command("resume", "HALT")
    assert fills(members.read("HALT", "A", "bid")) == {"20.00": 300}


def run_auctions(members):
    """Sends the commands that a store which was killed in its auctions already holds."""
    members.command("open", "OPEN")
    members.command("close", "CLOSE")
    for status in (201, 200):
        assert members.order("OPEN", "C", "held", "buy", 200, "20.02").status_code == status
    members.call("B", "PATCH", "/v1/orders/OPEN/offer", {"price": "20.04"}).raise_for_status()
    for path in ("OPEN/spare", "CLOSE/gtc"):
        members.call("C", "DELETE", f"/v1/orders/{path}").raise_for_status()


def check_auctions(members):
    eventually(lambda: (members.book("OPEN")["phase"], members.book("CLOSE")["phase"]) == ("continuous", "closed"))
    assert fills(members.read("OPEN", "A", "moo")) == {"20.02": 300}
    assert fills(members.read("OPEN", "C", "held")) == {"20.02": 200}
    assert members.book("OPEN")["offers"] == [{"price": "20.04", "quantity": 500}]
    closing = [("A", "moc"), ("B", "loc"), ("C", "offset"), ("C", "gtc")]
    orders = [members.read("CLOSE", *each) for each in closing]
    assert [fills(order) for order in orders] == [{"20.00": 500}, {"20.00": 300}, {"20.00": 200}, {}]
    assert [order["status"] for order in orders] == ["filled", "filled", "cancelled", "cancelled"]


def check_surveillance(members):
    members.order("WASH", "B", "left", "buy", 100, "20.00").raise_for_status()
    members.order("WASH", "B", "right", "sell", 100, "20.00").raise_for_status()
    path = "/v1/compliance/cases?symbol=WASH"
    cases = eventually(lambda: len(found := members.call("EYE", "GET", path).json()) > 2 and found)
    assert [(case["alert"]["member"], case["status"]) for case in cases] == [
        ("WASHER", "closed"),
        ("C", "open"),
        ("B", "open"),
    ]
