"""The two days of trading that the recorded stores hold. Each symbol keeps one kind of state.

The tests of a release's stores rely on what was played here. For a later release, add symbols and change none.
"""

ROLES = {
    **dict.fromkeys(("A", "B", "C", "WASHER", "SMALL", "KILLED", "GONE", "FLOOD", "WIRE"), "customer"),
    "FB": "floor_broker",
    "FC": "floor_broker",
    "DMM": "dmm",
    "SLP": "slp",
    "EYE": "compliance",
}


class Flow:
    """Plays requests on a stage, a quarter of a second apart, and fails if one gets an unexpected status."""

    def __init__(self, stage):
        self.stage = stage
        self.keys = {}

    def call(self, member, method, path, body=None, status=None):
        self.stage.pass_time(0.25)
        with self.stage.client(self.keys[member]) if member else self.stage.client() as client:
            answer = client.request(method, path, json=body)
        if not (answer.status_code == status if status else answer.is_success):
            raise AssertionError(f"{method} {path} {body}: {answer.status_code} {answer.text}")
        return answer.json()

    def command(self, kind, symbol=None, status=None, **fields):
        body = {"type": kind, **({"symbol": symbol} if symbol else {}), **fields}
        return self.call(None, "POST", "/v1/admin/commands", body, status)

    def list(self, symbol, **terms):
        self.command("list", symbol, **{"previous_close": "20.00", "phase": "continuous"} | terms)

    def order(self, symbol, member, name, side, quantity, price=None, status=None, **terms):
        body = {"symbol": symbol, "client_order_id": name, "side": side, "quantity": quantity}
        self.call(member, "POST", "/v1/orders", body | ({"price": price} if price else {}) | terms, status)

    def replace(self, symbol, member, name, status=None, **terms):
        self.call(member, "PATCH", f"/v1/orders/{symbol}/{name}", terms, status)

    def cancel(self, symbol, member, name, status=None):
        self.call(member, "DELETE", f"/v1/orders/{symbol}/{name}", None, status)

    def floor(self, symbol, member, kind, name, **fields):
        body = {"type": kind, "symbol": symbol, "client_order_id": name}
        self.call(member, "POST", "/v1/floor/commands", body | fields)

    def membership(self, action, member, **fields):
        self.call(None, "POST", "/v1/admin/membership", {"action": action, "member": member, **fields})


def friday(flow):
    """Admits the members, and trades XYZ from its open to its close, which two GTC orders outlast."""
    flow.stage.set_time("2026-02-27T09:29:00-05:00")
    flow.membership("register_dmm", "DMM")
    flow.membership("register_slp", "SLP")
    flow.membership("device", "FB", device="handheld")
    for member, role in ROLES.items():
        wanted = {"member": member, "role": role} | ({"device": "handheld"} if member == "FB" else {})
        flow.keys[member] = flow.call(None, "POST", "/v1/admin/members", wanted)["api_key"]
    flow.list("XYZ", phase="pre_open", slps=["SLP"])
    flow.order("XYZ", "A", "opening", "buy", 300, order_type="moo")
    flow.order("XYZ", "B", "opening", "sell", 300, "20.00", order_type="loo")
    flow.stage.set_time("2026-02-27T09:30:00-05:00")
    flow.command("open", "XYZ")
    flow.order("XYZ", "A", "gtc-offer", "sell", 300, "20.05", time_in_force="gtc")
    flow.order("XYZ", "B", "gtc-bid", "buy", 200, "19.90", time_in_force="gtc")
    flow.order("XYZ", "C", "friday", "buy", 100, "19.95")
    flow.order("XYZ", "SLP", "friday", "buy", 500, "19.96")
    flow.order("XYZ", "A", "closing", "buy", 200, order_type="moc")
    flow.order("XYZ", "B", "closing", "sell", 200, "20.00", order_type="loc")
    flow.stage.set_time("2026-02-27T16:00:00-05:00")
    flow.command("close", "XYZ")


def monday_morning(flow):
    """Builds the books that the snapshots hold."""
    flow.stage.set_time("2026-03-02T09:29:00-05:00")
    flow.command("corporate_action", "XYZ", cash_dividend="0.05")
    flow.stage.set_time("2026-03-02T10:00:00-05:00")
    flow.command("open", "XYZ")
    flow.order("XYZ", "B", "iceberg", "sell", 1000, "20.05", display_quantity=200)
    flow.order("XYZ", "C", "grown", "sell", 100, "20.05")
    flow.order("XYZ", "A", "shrunk", "sell", 400, "20.05")
    flow.order("XYZ", "C", "dark", "sell", 300, "20.06", display_quantity=0)
    flow.order("XYZ", "FB", "equote", "sell", 200, "20.07")
    flow.order("XYZ", "SLP", "moved", "sell", 100, "20.09")
    flow.order("XYZ", "C", "reserve-bid", "buy", 1000, "19.95", display_quantity=300)
    flow.order("XYZ", "GONE", "orphan", "buy", 100, "19.80")
    flow.order("XYZ", "KILLED", "doomed", "buy", 100, "19.70")
    flow.order("XYZ", "C", "withdrawn", "buy", 100, "19.60")
    flow.command("member_limits", member="SMALL", order_quantity_max=500)

    flow.membership("allocate", "DMM", symbol="CCS")
    flow.list("CCS")
    flow.order("CCS", "DMM", "bid", "buy", 500, "19.95")
    flow.order("CCS", "DMM", "offer", "sell", 500, "20.10")
    flow.order("CCS", "A", "offer", "sell", 200, "20.05")
    levels = [{"price": "20.05", "quantity": 700}, {"price": "20.10", "quantity": 300}]
    flow.floor("CCS", "DMM", "capital_commitment", "schedule", side="sell", levels=levels)

    flow.list("PEG")
    flow.order("PEG", "A", "bid", "buy", 100, "20.00")
    flow.order("PEG", "A", "offer", "sell", 100, "20.10")
    flow.order("PEG", "FB", "peg", "buy", 200, "20.03", peg="primary")
    flow.order("PEG", "FC", "dquote", "sell", 300, "20.10", discretion_price="20.08")
    flow.order("PEG", "B", "mpl", "buy", 500, "20.10", order_type="mpl")

    flow.list("STOP")
    flow.order("STOP", "A", "near", "buy", 100, "19.95")
    flow.order("STOP", "A", "middle", "buy", 100, "19.90")
    flow.order("STOP", "A", "far", "buy", 300, "19.85")
    flow.order("STOP", "B", "elected", "sell", 100, "19.99", order_type="stop_limit", stop_price="19.95")
    flow.order("STOP", "B", "waiting", "sell", 200, order_type="stop", stop_price="19.90")

    flow.list("AWAY")
    flow.command("price_bands", "AWAY", lower="19.50", upper="20.40")
    flow.command("away_quote", "AWAY", venue="ARCA", offer_price="20.02", offer_size=100)
    flow.order("AWAY", "A", "filled-away", "buy", 100, "20.02")
    flow.command("simulate_venue", venue="MUTE", responds="never")

    flow.list("BIG", automatic_execution_max=2_000_000)
    flow.list("HALT")
    flow.order("HALT", "A", "bid", "buy", 300, "20.00")
    flow.list("OPEN", phase="pre_open")
    flow.order("OPEN", "A", "moo", "buy", 300, order_type="moo")
    flow.order("OPEN", "B", "offer", "sell", 1000, "20.02")
    flow.order("OPEN", "C", "spare", "sell", 100, "20.20")
    flow.list("CLOSE")
    flow.order("CLOSE", "A", "moc", "buy", 500, order_type="moc")
    flow.order("CLOSE", "B", "loc", "sell", 300, "20.00", order_type="loc")
    flow.list("WASH")
    flow.order("WASH", "WASHER", "left", "buy", 100, "20.00")
    flow.order("WASH", "WASHER", "right", "sell", 100, "20.00")
    flow.list("BUSY")


def monday_later(flow):
    """Changes those books. In a store that was killed, no snapshot covers this."""
    flow.stage.set_time("2026-03-02T10:02:00-05:00")
    flow.replace("XYZ", "C", "grown", quantity=200)
    flow.replace("XYZ", "A", "shrunk", quantity=300)
    flow.replace("XYZ", "SLP", "moved", price="20.08")
    flow.order("XYZ", "SMALL", "first", "buy", 500, "20.05")
    flow.order("XYZ", "A", "late", "sell", 100, "20.05")
    flow.order("XYZ", "A", "gtc-late", "sell", 100, "20.30", time_in_force="gtc")
    flow.order("XYZ", "B", "refilling", "sell", 300, "19.95")
    flow.order("XYZ", "A", "behind", "buy", 100, "19.95")
    flow.order("XYZ", "B", "nibbling", "sell", 100, "19.95")
    flow.cancel("XYZ", "C", "withdrawn")
    flow.order("XYZ", "C", "sub-penny", "buy", 100, "19.901", status=422)
    flow.command("member_limits", member="SMALL", order_value_max="9000")
    flow.command("kill_switch", member="KILLED")
    (gone,) = [key for key in flow.call(None, "GET", "/v1/admin/keys") if key["member"] == "GONE"]
    flow.call(None, "DELETE", f"/v1/admin/keys/{gone['key_id']}")

    flow.order("CCS", "B", "completed", "buy", 500, "20.05")
    flow.order("CCS", "A", "again", "sell", 100, "20.05")

    flow.order("PEG", "C", "better", "buy", 100, "20.02")
    flow.order("PEG", "C", "at-midpoint", "sell", 200, "20.05")

    flow.order("STOP", "C", "electing", "sell", 100, "19.95")

    flow.command("away_quote", "AWAY", venue="MUTE", offer_price="20.03", offer_size=300)
    flow.order("AWAY", "A", "in-flight", "buy", 200, "20.03")
    flow.order("AWAY", "B", "recalled", "buy", 100, "20.03")
    flow.cancel("AWAY", "B", "recalled")
    flow.command("away_quote", "AWAY", venue="BATS", bid_price="19.98", bid_size=100)

    flow.command("halt", "HALT")
    flow.order("HALT", "B", "crossing", "sell", 200, "20.00")

    flow.order("CLOSE", "C", "offset", "sell", 900, "20.00", order_type="closing_offset")
    flow.order("CLOSE", "C", "gtc", "buy", 100, "19.50", time_in_force="gtc")

    flow.list("SHORT", previous_close="23.00")
    flow.order("SHORT", "A", "bid", "buy", 300, "20.00")
    flow.order("SHORT", "B", "fall", "sell", 100, "20.00")
    flow.order("SHORT", "C", "short", "sell_short", 100, "20.00")

    (case,) = flow.call("EYE", "GET", "/v1/compliance/cases?kind=wash_trade&symbol=WASH")
    path = f"/v1/compliance/cases/{case['case_id']}"
    flow.call("EYE", "POST", path, {"action": "assign", "assignee": "EYE"})
    flow.call("EYE", "POST", path, {"action": "annotate", "note": "Asked the member."})
    flow.call("EYE", "POST", path, {"action": "close", "note": "A test of its own systems."})
    flow.order("WASH", "C", "left", "buy", 100, "20.00")
    flow.order("WASH", "C", "right", "sell", 100, "20.00")
    flow.membership("issuer_contact", "DMM", symbol="CCS")

    flow.list("CROSS")
    flow.order("CROSS", "A", "bid", "buy", 100, "20.00")
    flow.order("CROSS", "B", "offer", "sell", 100, "20.05")
    flow.floor("CROSS", "FB", "cross", "block", price="20.01", quantity=25_000, block=True)
    flow.floor("CROSS", "FB", "cross", "alerted", price="20.02", quantity=10_000)


def flood(flow, number):
    """Sends one batch of the orders and cancels that are flowing when the exchange is killed."""
    batch = []
    for step, (side, price) in enumerate([("buy", "19.99"), ("sell", "20.01"), ("buy", "19.98")]):
        terms = {"side": side, "quantity": 100 * (1 + (number + step) % 3), "price": price}
        batch.append({"type": "order", "symbol": "BUSY", "client_order_id": f"{number}-{step}", **terms})
    batch.append({"type": "cancel", "symbol": "BUSY", "client_order_id": f"{number}-2"})
    flow.call("FLOOD", "POST", "/v1/orders/batch", batch)
    flow.order("BUSY", "A", f"taker-{number}", ("buy", "sell")[number % 2], 100, order_type="market")


def unanswered_auctions(flow):
    """Calls an opening and a close that get no price, and sends commands that matching must then hold."""
    flow.command("open", "OPEN", status=503)
    flow.command("close", "CLOSE", status=503)
    flow.order("OPEN", "C", "held", "buy", 200, "20.02", status=503)
    flow.order("OPEN", "C", "held", "buy", 200, "20.02", status=503)
    flow.replace("OPEN", "B", "offer", price="20.04", status=503)
    flow.cancel("OPEN", "C", "spare", status=503)
    flow.cancel("CLOSE", "C", "gtc", status=503)
    flow.order("BUSY", "A", "meanwhile", "buy", 100, "20.00")
    flow.order("BUSY", "B", "meanwhile", "sell", 100, "20.00")
