"""The console and /docs in a real Chromium, and the Python client."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from curbstone.client import ApiError, Client
from deploy.local.children import free_port
from tests.support.processes import OPERATOR_KEY, ROOT, curbstone, eventually, program

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program("chromium"), args=quiet) as browser,
    ):
        page, faults = browser.new_page(), []
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1", "data:")) or faults.append(request.url),
        )
        expect.set_options(timeout=20_000)
        yield page
        assert faults == []


def test_a_member_trades_in_the_console_and_an_operator_halts(start_server, page):
    server = start_server(port=free_port())
    server.operator.list()
    buyer, seller = server.operator.member("BUYER"), server.operator.member("SELLER")
    buyer.order(MARKUP, "buy", 100, "19.00")
    page.goto(f"{server.url}/#key={buyer.key}")
    expect(page.locator("#orders")).to_contain_text(MARKUP)
    assert (page.locator("#orders img").count(), buyer.key in page.url) == (0, False)

    page.get_by_label("Price", exact=True).fill("20.00")
    page.get_by_role("button", name="Send order").click()
    expect(page.locator("#bids")).to_contain_text("20.00")
    server.kill()
    expect(page.locator("#link")).to_have_text("reconnecting")
    server = start_server(port=server.url.rpartition(":")[2])
    expect(page.locator("#link")).to_have_text("live")
    seller.order("hit", "sell", 100, "20.00")
    expect(page.locator("#orders")).to_contain_text("100 at 20.00: the resting order was the setter")
    expect(page.locator("#tape")).to_contain_text("20.00")

    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("API key").fill(OPERATOR_KEY)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Show the wheels").click()
    expect(page.locator("#wheels")).to_contain_text("Book 100")
    buyer.order("wash", "sell", 50, "19.00")
    expect(page.locator("#alerts")).to_contain_text("with itself")
    for button, phase in (("Halt", "halted"), ("Resume", "continuous")):
        page.get_by_role("button", name=button).click()
        expect(page.locator("#phase")).to_have_text(phase)

    page.goto(f"{server.url}/docs")
    expect(page.get_by_text("Enter Order")).to_be_visible()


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
