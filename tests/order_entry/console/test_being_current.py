"""Nothing on the page looks current when it is not."""

import json
import signal

from playwright.sync_api import expect

from tests.order_entry.console.pages import fill, press, sign_in


def test_a_frozen_exchange_is_not_called_connected(start_server, page):
    server = start_server()
    server.operator.list()
    sign_in(page, server.url, server.operator.member("ACME").key)
    server.process.send_signal(signal.SIGSTOP)
    try:
        fill(page.locator("#ticket"), price="19.00")
        press(page, "Send order")
        expect(page.locator("#ticket-result")).to_have_text("Waiting for the exchange\N{HORIZONTAL ELLIPSIS}")
        expect(page.locator("#connection")).to_have_text("not answering")
        expect(page.locator("#book-panel")).to_have_css("opacity", "0.45")
    finally:
        server.process.send_signal(signal.SIGCONT)
    expect(page.locator("#connection")).to_have_text("connected")


def test_a_page_that_has_fallen_behind_skips_to_the_present(exchange, page):
    sockets = []

    def hold_back_the_first(socket):
        server = socket.connect_to_server()
        if not sockets:
            server.on_message(lambda text: json.loads(text)["type"] == "book" and socket.send(text))
        sockets.append(socket)

    page.route_web_socket("**/v1/stream*", hold_back_the_first)
    sign_in(page, exchange.url, "")
    exchange.member("ACME").order("XYZ", "buy", 300, "19.00")
    expect(page.locator("#bids")).to_have_text("19.00300")
    assert len(sockets) == 2


def test_the_tickets_result_and_the_place_in_line_follow_the_order(exchange, page):
    exchange.list("ZZZ")
    other = exchange.member("OTHER")
    other.order("XYZ", "buy", 5000, "19.00", display_quantity=200)
    other.order("XYZ", "buy", 300, "19.00", "second")
    sign_in(page, exchange.url, exchange.key("ACME"))
    fill(page.locator("#ticket"), price="$19.00")
    press(page, "Send order")
    expect(page.locator("#queue td")).to_have_text(["buy 100 at 19.00", "500"])
    other.cancel("XYZ", "second")
    expect(page.locator("#queue td")).to_have_text(["buy 100 at 19.00", "200"])
    assert "OTHER" not in page.content()
    exchange.member("SELLER").order("XYZ", "sell", 300, "19.00")
    expect(page.locator("#ticket-result")).to_have_text("Accepted buy 100 XYZ at 19.00: 100 filled, 0 open.")
    expect(page.locator("#queue")).to_contain_text("No order of yours")
    page.get_by_label("Symbol", exact=True).select_option("ZZZ")
    expect(page.locator("#ticket-symbol")).to_have_text("ZZZ")
    expect(page.locator("#ticket-result")).to_be_hidden()


def test_the_wheel_turns_as_orders_trade(exchange, page):
    exchange.member("ACME").order("XYZ", "buy", 1000, "19.00")
    exchange.member("FB1", "floor_broker").order("XYZ", "buy", 600, "19.00")
    sign_in(page, exchange.url, exchange.operator_key)
    press(page, "Show the wheels")
    expect(page.locator("#wheels td")).to_have_text(["19.00", "ACME 1,000", "Book 1,000 \N{RIGHTWARDS ARROW} FB1 600"])
    exchange.advance(5)
    exchange.member("SELLER").order("XYZ", "sell", 200, "19.00")
    expect(page.locator("#wheels td")).to_have_text(["19.00", "ACME 800", "FB1 600 \N{RIGHTWARDS ARROW} Book 800"])
    expect(page.locator("#wheels-time")).to_have_text("XYZ at 10:00:05")
    actions = exchange.operator.request("GET", "/v1/compliance/actions")
    assert [each["action"] for each in actions].count("inspect") == 1


def test_a_long_list_says_that_it_is_cut_and_a_revoked_key_leaves_the_page_in_place(exchange, page):
    member, key = exchange.member("ACME"), exchange.key("ACME")
    for _ in range(101):
        member.order("XYZ", "buy", 100, "19.00")
    sign_in(page, exchange.url, key)
    expect(page.locator("#more-orders")).to_have_text("Only the newest 100 open orders are shown.")
    page.evaluate("window.isTheSamePage = true")
    for record in exchange.operator.request("GET", "/v1/admin/keys"):
        exchange.operator.request("DELETE", f"/v1/admin/keys/{record['key_id']}")
    expect(page.get_by_label("API key")).to_be_visible()
    expect(page.locator("#orders")).to_be_hidden()
    assert page.evaluate("window.isTheSamePage")
