"""Routing and auction as processes that die at the worst moment."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import psycopg

from deploy.local.children import free_port
from tests.support.cluster import insist, read_topic, start
from tests.support.floor import rulebook_file
from tests.support.processes import eventually, json_lines


def test_two_exchanges_route_to_each_other_and_agree_though_the_router_dies_mid_route(cluster, start_server):
    def venue(url, key):
        return json.dumps({"PEER": {"kind": "curbstone", "url": str(url), "api_key": key, "symbols": ["XYZ"]}})

    east = start(cluster, "order-entry", "matching")
    insist(lambda: east.command("list", previous_close="20.00", phase="continuous"))
    buyer = east.member("BUYER")
    west = start_server(port=free_port(), venues=venue(east.base_url, east.member("WEST").key))
    west.operator.list()
    seller, east_at_west = west.operator.member("SELLER"), west.operator.member("EAST")
    cluster.settings["venues"] = venue(west.url, east_at_west.key)
    router = cluster.add("routing")

    buyer.order("bid", "buy", 100, "19.90")
    eventually(lambda: (west.public.get("/v1/book/XYZ").json()["nbbo"] or {}).get("bid_price") == "19.90")
    seller.order("hits", "sell", 100, "19.90")
    eventually(lambda: seller.get("/v1/orders/XYZ/hits").json()["status"] == "filled")
    assert buyer.get("/v1/orders/XYZ/bid").json()["status"] == "filled"

    seller.order("offer", "sell", 500, "20.00")
    eventually(lambda: buyer.get("/v1/book/XYZ").json()["nbbo"]["offer_price"] == "20.00")
    # The order reaches the frozen venue's socket, and the router dies before any answer.
    west.process.send_signal(signal.SIGSTOP)
    assert buyer.order("lifts", "buy", 300, "20.00").json()["routed_quantity"] == 300
    with psycopg.connect(cluster.settings["database_url"], autocommit=True) as connection:
        eventually(lambda: connection.execute("SELECT 1 FROM open_routes").fetchone())
        connection.execute("SELECT pg_sleep(0.5)")
    router.kill()
    west.process.send_signal(signal.SIGCONT)
    router.start()

    eventually(lambda: buyer.get("/v1/orders/XYZ/lifts").json()["status"] == "filled")
    assert [order["filled_quantity"] for order in east_at_west.all_orders()] == [300]
    assert seller.get("/v1/orders/XYZ/offer").json()["filled_quantity"] == 300
    west.stop()
    eventually(lambda: buyer.get("/v1/book/XYZ").json()["nbbo"]["offer_price"] is None)


def test_an_auction_happens_once_when_its_service_returns_and_cancels_work_while_it_stays_away(cluster, tmp_path):
    cluster.settings |= {"schedule": "manual", "rulebook": rulebook_file(tmp_path, "auction_timeout_s = 8")}
    operator = start(cluster, "order-entry", "matching")
    insist(lambda: operator.command("list", previous_close="20.00"))
    member = operator.member("ACME")
    for name, side in (("buy", "buy"), ("sell", "sell"), ("regret", "buy")):
        member.order(name, side, 100, "20.00")

    with ThreadPoolExecutor(1) as thread:
        opening = thread.submit(operator.command, "open")
        eventually(lambda: "auction_called" in read_topic(cluster, "events"))
        assert member.order("held", "buy", 100, "19.00").json()["reason"] == "outcome_unknown"
    assert opening.result().status_code == 503
    eventually(lambda: member.get("/v1/book/XYZ").json()["phase"] == "halted")
    assert member.delete("/v1/orders/XYZ/regret").json()["status"] == "cancelled"

    cluster.add("auction")
    eventually(lambda: member.get("/v1/book/XYZ").json()["phase"] == "continuous")
    assert [order["status"] for order in member.all_orders()] == ["filled", "filled", "cancelled", "open"]
    assert [event["type"] for event in json_lines(read_topic(cluster, "market-data"))].count("auction") == 1
    assert {event["stream"] for event in json_lines(read_topic(cluster, "auctions"))} == {"auction"}
