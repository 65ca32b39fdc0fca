"""The Python client."""

import subprocess
import sys
import threading
from decimal import Decimal

import pytest

from curbstone.client import ApiError, Client
from deploy.local.children import free_port
from tests.support.processes import ROOT, curbstone, eventually


def test_the_client_repeats_safely_and_its_stream_resumes_across_a_crash(start_server):
    server = start_server(port=free_port())
    server.operator.list()
    with Client(server.url, server.operator.member("ACME").key) as client:
        stream = client.stream(["XYZ"])
        assert next(stream)["type"] == "book"
        client.order("XYZ", "buy", 100, "19.00", "..")
        server.kill()
        start_server(port=server.url.rpartition(":")[2])
        assert client.replace("XYZ", "..", quantity=300)["open_quantity"] == 300
        assert client.batch([{"type": "cancel", "symbol": "XYZ", "client_order_id": ".."}])[0]["status"] == "cancelled"
        own = (event["type"] for event in stream if event["stream"] == "book")
        assert [next(own) for _ in range(3)] == ["accepted", "replaced", "cancelled"]
        stream.close()
        assert [order["status"] for order in client.orders()] == ["cancelled"]
        with pytest.raises(ApiError) as refused:
            client.order("XYZ", "buy", 100, "19.001")
        assert (refused.value.reason, refused.value.rule) == ("price_increment", "62.10")


def test_the_example_trades_in_the_demo(start_server):
    server = start_server("--demo", "--schedule", "demo")
    command = [sys.executable, ROOT / "examples/trade.py", server.url, server.printed(r"#key=(\S+)")]
    assert "Bought" in subprocess.run(command, capture_output=True, text=True, timeout=60).stdout


def test_the_client_does_not_repeat_an_operators_command_whose_outcome_is_unknown(start_server):
    server = start_server(answer_timeout_ms=500)
    eventually(lambda: server.operator.command("list", previous_close="20", phase="continuous").status_code != 503)
    server.operator.command("report_block")
    with Client(server.url, server.operator.key, patience_s=2) as operator, pytest.raises(ApiError, match="unknown"):
        operator.request("POST", "/v1/admin/commands", {"type": "inspect", "symbol": "XYZ"})
    server.operator.command("manual_trade", member="FB", client_order_id="m", side="buy", price="20", quantity=10_000)
    eventually(lambda: '"inspected"' in curbstone("events", "--data", server.data).stdout)
    assert curbstone("events", "--data", server.data).stdout.count('"inspected"') == 1


def test_an_order_of_any_name_is_reached_and_no_other_is(start_server):
    names = (
        ".",
        "..",
        "a/../b",
        "b",
        "%",
        "%2E%2E",
        "%62",
        "b?x=1",
        "b#x",
        "b/",
        "/b",
        "b//",
        "b+",
        "b ",
        "../../kill",
    )
    server = start_server()
    server.operator.list()
    with Client(server.url, server.operator.member("ACME").key) as client:
        for name in names:
            client.order("XYZ", "buy", 100, "19.00", name)
        for number, name in enumerate(names):
            assert client.replace("XYZ", name, quantity=200)["client_order_id"] == name
            assert client.get("XYZ", name)["client_order_id"] == name
            assert client.cancel("XYZ", name)["client_order_id"] == name
            left = [(each["client_order_id"], each["quantity"]) for each in client.orders("open")]
            assert left == [(other, 100) for other in names[number + 1 :]]
        for symbol, name in ((".", ""), ("XYZ", ""), ("XYZ/a/..", "b"), ("XYZ", "b\n")):
            with pytest.raises(ApiError, match="unknown_order"):
                client.get(symbol, name)


def test_every_price_may_be_a_decimal(start_server):
    server = start_server()
    with Client(server.url, server.operator.key) as operator:
        listing = {"type": "list", "symbol": "XYZ", "previous_close": Decimal("2E+1"), "phase": "continuous"}
        operator.request("POST", "/v1/admin/commands", listing)
    with Client(server.url, server.operator.member("FB", "floor_broker").key) as client:
        order = client.order("XYZ", "buy", 100, Decimal("19.10"), "a", discretion_price=Decimal("19.15"))
        assert (order["price"], order["discretion_price"]) == ("19.10", "19.15")
        assert client.replace("XYZ", "a", Decimal("19.11"))["price"] == "19.11"
        change = {"type": "replace", "symbol": "XYZ", "client_order_id": "a", "price": Decimal("19.12")}
        assert client.batch([change])[0]["price"] == "19.12"
        for bad in ("NaN", "1E+999999999"):
            with pytest.raises(ApiError, match="invalid_request"):
                client.order("XYZ", "buy", 100, Decimal(bad))
        cancelled = client.cancel_all("XYZ")
        assert (cancelled, cancelled.not_cancelled) == (1, [])


def test_the_client_repeats_an_operators_command_that_has_an_id(start_server):
    server = start_server(answer_timeout_ms=300)
    eventually(lambda: server.operator.command("list", previous_close="20", phase="continuous").status_code != 503)
    server.operator.command("report_block")
    trade = {"member": "FB", "client_order_id": "m", "side": "buy", "price": "20", "quantity": 10_000}
    ending = threading.Timer(1.5, server.operator.command, ["manual_trade"], trade)
    ending.start()
    with Client(server.url, server.operator.key) as operator:
        answer = operator.request("POST", "/v1/admin/commands", {"type": "inspect", "symbol": "XYZ", "command_id": "i"})
    ending.join()
    assert [event["type"] for event in answer["events"]] == ["inspected"]
    assert curbstone("events", "--data", server.data).stdout.count('"inspected"') == 1
