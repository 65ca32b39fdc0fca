"""Routing, auctions and surveillance through `curbstone serve`."""

import csv
import io
import json
import re

import pytest

from tests.services.test_stream import stream, until
from tests.support.floor import rulebook_file
from tests.support.processes import Client, curbstone, eventually, json_lines

MEMBERS = ("customer", "slp", "floor_broker", "dmm")
ROLES = ("nobody", *MEMBERS, "compliance", "operator")
# Who is let in, by the start of the route. The first that fits decides.
ALLOWED = {
    "GET /v1/admin/membership": ("compliance", "operator"),
    "* /v1/admin/": ("operator",),
    "POST /v1/compliance/": ("compliance",),
    "GET /v1/compliance/": ("compliance", "operator"),
    "POST /v1/floor/commands": ("floor_broker", "dmm"),
    "GET /v1/floor/imbalances": ("floor_broker",),
    "GET /v1/floor/interest": ("dmm",),
    "* /v1/orders": MEMBERS,
    "POST /v1/kill": MEMBERS,
    "GET /v1/me": ROLES[1:],
    **dict.fromkeys(
        (
            f"GET /{name}"
            for name in ("v1/book", "v1/trades", "v1/symbols", "v1/imbalances", "healthz", "readyz", "metrics")
        ),
        ROLES,
    ),
}


def test_every_route_lets_in_exactly_the_roles_in_the_table(start_server):
    server = start_server()
    server.operator.list(phase="pre_open", dmm="DMM")
    clients = {role: server.operator.member(role[:3].upper(), role) for role in ROLES[1:-1]}
    clients |= {"nobody": server.public, "operator": server.operator}
    for path, methods in server.public.get("/openapi.json").json()["paths"].items():
        for method in map(str.upper, methods):
            allowed = next(
                roles for start, roles in ALLOWED.items() if f"{method} {path}".startswith(start.replace("*", method))
            )
            url = re.sub(r"\{.*?\}", "a1", path.replace("{symbol}", "XYZ"))
            url += "?period=2026-01" * path.endswith("reports")
            body = None if method == "DELETE" else {}
            answers = {role: clients[role].request(method, url, json=body).status_code for role in ROLES}
            assert [role for role in ROLES if answers[role] not in (401, 403)] == list(allowed), (method, path, answers)


def test_away_fills_reach_the_order_and_its_stream_and_silence_brings_self_help(start_server, tmp_path):
    venues = {
        "SIM": {"kind": "simulator", "silence_percent": 100, "quotes": {"SLOW": "20.00"}, "quote_interval_ms": 200}
    }
    server = start_server(venues=json.dumps(venues))
    for symbol in ("XYZ", "SLOW"):
        server.operator.list(symbol)
    server.operator.command("away_quote", venue="ARCA", offer_price="20.00", offer_size=200).raise_for_status()
    buyer = server.operator.member("BUYER")
    with stream(server, member=buyer) as reader:
        assert buyer.order("in", "buy", 200, "20.00").json()["routed_quantity"] == 200
        assert until(reader, "away_fill")[-1]["venue"] == "ARCA"
        order = buyer.get("/v1/orders/XYZ/in").json()
        assert (order["status"], order["fills"][0]["venue"]) == ("filled", "ARCA")

        eventually(lambda: server.public.get("/v1/book/SLOW").json()["nbbo"])
        for number in range(3):
            buyer.order(f"slow{number}", "buy", 10, "21.00", "SLOW")
        assert [until(reader, "self_help")[-1]["active"] for _ in range(2)] == [True, False]
    eventually(lambda: {order["status"] for order in buyer.all_orders()} == {"filled"})


def test_a_day_with_the_floor_over_rest_and_a_gtc_order_across_a_restart(start_server):
    server = start_server("--rulebook", "legacy", at="09:00:00")
    operator = server.operator
    operator.list(phase="pre_open", dmm="DMM")
    public, dmm, broker = (
        operator.member("PUBLIC"),
        operator.member("DMM", "dmm"),
        operator.member("FB", "floor_broker"),
    )
    public.order("moo", "buy", 500, order_type="moo")
    public.order("stop", "buy", 900, order_type="stop", stop_price="30.00")
    public.order("gtc", "buy", 100, "19.50", time_in_force="gtc")
    assert [each["quantity"] for each in dmm.get("/v1/floor/interest/XYZ").json()] == [500, 100]
    imbalance = eventually(lambda: server.public.get("/v1/imbalances/XYZ").json()["imbalance"])
    assert (imbalance["side"], imbalance["imbalance_quantity"]) == ("buy", 500)

    dmm.order("supply", "sell", 500, "20.00")
    dmm.post("/v1/floor/commands", json={"type": "propose_price", "symbol": "XYZ", "price": "20.10"}).raise_for_status()
    operator.command("open").raise_for_status()
    assert [(fill["price"], fill["liquidity"]) for fill in public.get("/v1/orders/XYZ/moo").json()["fills"]] == [
        ("20.10", "crossed")
    ]
    assert dmm.get("/v1/floor/interest/XYZ").status_code == 403

    schedule = {"type": "capital_commitment", "symbol": "XYZ", "client_order_id": "ccs", "side": "sell"}
    dmm.post("/v1/floor/commands", json=schedule | {"levels": [{"price": 20.2, "quantity": 500}]}).raise_for_status()
    assert public.order("in", "buy", 200, "20.20").json()["filled_quantity"] == 200
    assert dmm.delete("/v1/orders/XYZ/ccs").json()["cancelled_quantity"] == 300
    cross = {
        "type": "cross",
        "symbol": "XYZ",
        "client_order_id": "x",
        "price": "20.10",
        "quantity": 10_000,
        "block": True,
    }
    assert "trade" in [event["type"] for event in broker.post("/v1/floor/commands", json=cross).json()["events"]]
    broker.order("rests", "buy", 100, "19.60")
    assert broker.post("/v1/kill").json() == {"cancelled": 1}
    assert operator.command("inspect").json()["events"][0]["wheels"][0]["displayed"] == [["book", 100]]

    operator.command("close").raise_for_status()
    server.stop()
    server = start_server("--rulebook", "legacy", at="09:30:00")
    assert [order["client_order_id"] for order in Client(server.url, public.key).all_orders(status="open")] == ["gtc"]
    day = json_lines(curbstone("events", "--data", server.data).stdout)[0]["time"]
    told = curbstone("explain", "XYZ", "in", "--member", "PUBLIC", "--data", server.data).stdout
    assert "Bought 200 at $20.20 as the incoming order: the DMM's capital commitment completed" in told
    assert day[:10] in told
    curbstone("verify", "--data", server.data)


def test_cases_reports_and_the_audit_trail_survive_a_crash_and_a_rebuild(start_server, tmp_path):
    server = start_server()
    server.operator.list()
    washer, officer = server.operator.member("WASH"), server.operator.member("OFFICER", "compliance")
    washer.order("=cmd|' /C calc'!A0", "buy", 100, "20.00")
    washer.order("sell", "sell", 100, "20.00")
    (case,) = eventually(lambda: officer.get("/v1/compliance/cases?kind=wash_trade&status=open").json())
    path = f"/v1/compliance/cases/{case['case_id']}"
    assert officer.post(path, json={"action": "close"}).status_code == 422
    for action in ({"action": "assign", "assignee": "OFFICER"}, {"action": "close", "note": "Two desks."}):
        closed = officer.post(path, json=action).json()
    assert (closed["status"], closed["assignee"], [each["actor"] for each in closed["history"]]) == (
        "closed",
        "OFFICER",
        ["OFFICER"] * 2,
    )
    server.operator.command("close").raise_for_status()
    server.kill()

    curbstone("rebuild", "--data", server.data)
    server = start_server()
    officer.base_url = server.url
    assert (officer.get(path).json(), officer.get("/v1/compliance/cases?status=open").json()) == (closed, [])
    month = server.public.get("/v1/symbols").json()[0]["session"]["opens_at"][:7]
    (report,) = eventually(lambda: officer.get("/v1/compliance/reports", params={"period": month}).json())
    assert (report["member"], report["bought"], report["net_position"]) == ("WASH", 100, 0)
    assert {"issue_key", "close_case"} <= {each["action"] for each in officer.get("/v1/compliance/actions").json()}

    exported = officer.get("/v1/compliance/audit/XYZ?format=csv").text
    assert exported == curbstone("audit", "XYZ", "--data", server.data).stdout
    rows = list(csv.DictReader(io.StringIO(exported)))
    assert [(row["event"], row["client_order_id"][:2]) for row in rows] == [
        ("accepted", "'="),
        ("accepted", "se"),
        ("trade", "'="),
        ("trade", "se"),
    ]

    stricter = rulebook_file(tmp_path, "stuffing_cancels_per_s = 1")
    again = json_lines(curbstone("surveil", "--rulebook", stricter, "--data", server.data).stdout)
    assert ([alert["kind"] for alert in again], officer.get(path).json()) == (["wash_trade"], closed)
    assert [event["type"] for event in json_lines(curbstone("events", "--data", server.data).stdout)].count(
        "alert"
    ) == 1


def test_the_record_of_actions_says_who_did_what(start_server):
    operator = start_server(at="10:00:00").operator
    operator.list(phase="pre_open")
    operator.command("corporate_action", shares_after=2, shares_before=1)
    operator.member("PANIC").post("/v1/kill")
    assert operator.command("kill_switch", None, member="FRAMED", by_member=True).status_code == 422
    for level in ("990", "750"):
        operator.command("index_level", None, level=level, previous_close="1000")
    actions = {each["action"]: each for each in operator.get("/v1/compliance/actions").json()}
    assert {name: each["actor"] for name, each in actions.items()} == dict.fromkeys(
        ("list", "corporate_action", "issue_key", "index_level"), "operator"
    ) | {"kill_switch": "PANIC"}
    assert actions["corporate_action"]["details"]["shares_after"] == "2"
    assert actions["index_level"]["details"]["circuit_breaker"] == 3


def test_an_allocation_names_the_dmm_and_revoking_a_device_revokes_its_keys(start_server):
    operator = start_server().operator

    def act(action, **fields):
        return operator.post("/v1/admin/membership", json={"action": action, "member": "UNIT", **fields})

    assert act("allocate", symbol="XYZ").json()["rule"] == "103"
    for response in (act("register_dmm"), act("allocate", symbol="XYZ"), act("device", device="handheld-1")):
        response.raise_for_status()
    operator.list()
    assert operator.command("assign", dmm="OTHER").json()["rule"] == "103B"
    key = operator.post("/v1/admin/members", json={"member": "UNIT", "role": "dmm", "device": "handheld-1"}).json()
    unit = Client(operator.base_url, key["api_key"])
    assert unit.order("quote", "buy", 100, "19.00").status_code == 201
    assert act("device", device="handheld-1", active=False).json()["allocations"]["XYZ"]["status"] == "active"
    assert unit.get("/v1/orders").status_code == 401


@pytest.mark.parametrize("stored", [False, True])
def test_compare_shows_what_parity_gives_a_floor_broker(start_server, tmp_path, stored):
    flow = ["examples/parity.jsonl"]
    if stored:
        server = start_server()
        server.operator.list()
        server.operator.member("ALPHA").order("first", "buy", 1000, "20.05")
        server.operator.member("BROKER", "floor_broker").order("second", "buy", 600, "20.05")
        server.operator.member("BETA").order("seller", "sell", 500)
        flow = ["--day", server.public.get("/v1/symbols").json()[0]["session"]["opens_at"][:10], "--data", server.data]
    printed = curbstone(
        "compare", *flow, "--against", "examples/price-time.toml", "--html", tmp_path / "page.html"
    ).stdout
    assert "Customers 60 100 +40 Floor brokers 40 none" in " ".join(printed.split())
    page = (tmp_path / "page.html").read_text()
    assert ("<svg" in page, "do not react" in page, "http" in page) == (True, True, False)


def test_a_venue_that_leaves_the_settings_takes_its_quotes_with_it(start_server):
    def nbbo():
        return (server.public.get("/v1/book/XYZ").json().get("nbbo") or {}).get("bid_price")

    server = start_server(venues='{"EAST": {"kind": "simulator", "quotes": {"XYZ": "20.00"}}}')
    server.operator.list()
    eventually(nbbo)
    server.stop()
    server = start_server()
    eventually(lambda: nbbo() is None)
    server.stop()
    assert "nothing is stored" in curbstone("compare", "--day", "2001-01-01", "--data", server.data, status=2).stderr
    assert "not listed" in curbstone("audit", "NOPE", "--data", server.data, status=2).stderr
