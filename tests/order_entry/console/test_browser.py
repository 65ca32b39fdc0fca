"""The console and /docs in a real Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from deploy.local.children import free_port
from tests.support.processes import OPERATOR_KEY, program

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


def test_cancel_reaches_an_order_of_any_name_and_no_other(start_server, page):
    names = ["..", ".", "a/../b", "b/", "%62", "b?x", "b#x", "b"]
    server = start_server()
    server.operator.list()
    member = server.operator.member("ACME")
    for name in names:
        member.order(name, "buy", 100, "19.00")
    page.goto(f"{server.url}/#key={member.key}")
    while names:
        page.locator(f'#orders button[data-id="{names.pop(0)}"]').click()
        expect(page.locator("#orders button")).to_have_count(len(names))
        assert [order["client_order_id"] for order in member.all_orders(status="open")] == names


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
