"""Routing through `curbstone serve`."""

import json

import pytest

from tests.support.api import stream, until
from tests.support.processes import curbstone, eventually

pytestmark = pytest.mark.service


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
