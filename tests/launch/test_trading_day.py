"""A whole day through `curbstone serve`."""

from tests.support.processes import Client, curbstone, eventually, json_lines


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
    assert broker.post("/v1/kill").json() == {"cancelled": 1, "not_cancelled": []}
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
