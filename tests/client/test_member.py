"""The Python client."""

import subprocess
import sys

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
