"""Each role's view of the console, and /docs, in a real Chromium."""

import pytest
from playwright.sync_api import expect

from curbstone.client import ApiError, Client
from tests.order_entry.console.pages import all_orders, assert_fits_a_phone, fill, open_orders, panels, press

MARKUP = "<img src=x onerror=alert(1)>"


def test_a_visitor_sees_the_market_on_the_exchanges_clock(exchange, page):
    buyer, seller = exchange.member("BUYER"), exchange.member("SELLER")
    for price in ("20.00", "20.10", "19.95", None, "20.05", "20.01"):
        if price is None:
            exchange.advance(15)
        else:
            seller.order("XYZ", "sell", 100, price)
            buyer.order("XYZ", "buy", 100, price)
    page.goto(exchange.url)
    expect(page.locator("#now")).to_have_text("Jun 21, 2012 10:00:15 ET")
    expect(page.locator("#chart .candle.sell")).to_have_count(2)
    expect(page.locator("#chart .volume")).to_have_count(2)
    expect(page.locator("#tape tr").first).to_have_text("10:00:1520.01100")
    page.get_by_label("Candle length").select_option("1m")
    expect(page.locator("#candle")).to_have_text("10:00:00 O 20.00 H 20.10 L 19.95 C 20.01 V 500")
    buyer.order("XYZ", "buy", 300, "19.90")
    expect(page.locator("#bids")).to_have_text("19.90300")
    assert panels(page) == {"book", "sales", "order", "auction", "tape"}
    expect(page.locator("#send")).to_be_hidden()
    assert_fits_a_phone(page)

    page.get_by_label("API key").fill("wrong\N{HORIZONTAL ELLIPSIS}")
    press(page, "Sign in")
    expect(page.locator("#notices")).to_have_text("The key is unknown or revoked; ask the operator for one.")
    page.goto(f"{exchange.url}/docs")
    expect(page.get_by_text("Enter Order")).to_be_visible()


def test_a_member_trades_from_the_book_and_sees_its_average_price_and_position(exchange, page):
    key, seller = exchange.key("BUYER"), exchange.member("SELLER")
    seller.order("XYZ", "sell", 100, "20.00")
    seller.order("XYZ", "sell", 200, "20.02")
    page.goto(f"{exchange.url}/#key={key}")
    page.locator("#offers .rung", has_text="20.02").click()
    fill(page.locator("#ticket"), quantity="300")
    press(page, "Send order")
    expect(page.locator("#ticket-result")).to_have_text("Accepted buy 300 XYZ at 20.02: 300 filled, 0 open.")
    expect(page.locator("#orders .average")).to_have_text("20.0133")
    expect(page.locator("#positions td")).to_have_text(["XYZ", "300", "20.0133", "20.02", "+2.00", "0.00"])
    expect(page.locator("#account")).to_have_text("Cash -6,004.00 · Fees 0.00 · Equity 2.00")
    why = page.get_by_text("100 at 20.00: the resting order was the setter")
    expect(why).to_be_hidden()
    page.locator("#orders summary").click()
    expect(why).to_be_visible()
    assert (key in page.url, "SELLER" in page.content()) == (False, False)
    assert panels(page) == {
        "book",
        "sales",
        "your positions",
        "your orders",
        "order",
        "your place in line",
        "auction",
        "tape",
    }

    assert_fits_a_phone(page)
    seller.order("XYZ", "buy", 100, "19.90")
    page.locator("#bids .rung").click()
    press(page, "Send order")
    expect(page.locator("#orders summary").first).to_contain_text("sell 300 XYZ at 19.90")
    expect(why).to_be_visible()
    press(page, "Sign out")
    expect(page.get_by_label("API key")).to_be_visible()
    assert "20.0133" not in page.content()


def test_the_ticket_takes_spaces_shows_refusals_and_checks_an_outsize_order(exchange, page):
    member = exchange.member("ACME")
    page.goto(f"{exchange.url}/#key={exchange.key('ACME')}")
    expect(page.locator("#phase")).to_have_text("continuous")
    ticket = page.locator("#ticket")
    with pytest.raises(ApiError) as refusal:
        member.order("XYZ", "buy", 100, "19.001")
    fill(ticket, price="19.001")
    press(page, "Send order")
    expect(page.locator("#ticket-result")).to_contain_text(refusal.value.detail)

    for quantity, price, reasons in (
        ("10000", "19.00", "It is for 10,000 shares."),
        ("9999", "20.01", "It is worth $200,079.99."),
        ("100", "21.02", "Its price is 5.1% above the market's 20.00."),
    ):
        fill(ticket, quantity=quantity, price=price)
        press(page, "Send order")
        expect(page.locator("#reasons")).to_have_text(reasons)
        press(page, "Go back")
        expect(page.locator("#ticket-result")).to_have_text("Not sent.")
    assert all_orders(member) == []

    fill(ticket, quantity=" 10 000 ", price="  19.00 ")
    press(page, "Send order")
    press(page, "Send it")
    expect(page.locator("#ticket-result")).to_have_text("Accepted buy 10,000 XYZ at 19.00: 0 filled, 10,000 open.")
    assert [each[1:] for each in open_orders(member)] == [(10_000, "19.00")]


def test_amend_and_cancel_reach_an_order_of_any_name_and_no_other(exchange, page):
    names, member = ["..", ".", "a/../b", "b/", "%62", "b?x", "b#x", MARKUP, "b"], exchange.member("ACME")
    for name in names:
        member.order("XYZ", "buy", 100, "19.00", name)
    page.goto(f"{exchange.url}/#key={exchange.key('ACME')}")
    press(page.locator('#orders [data-id=".."]'), "Amend")
    fill(page.locator("#amendment"), quantity="many")
    press(page, "Amend order")
    expect(page.locator("#amendment-result")).to_have_text("New total shares: give a whole number, such as 1,000.")
    fill(page.locator("#amendment"), quantity="200", price=" 19.05 ")
    press(page, "Amend order")
    expect(page.locator("#bids .rung")).to_have_text(["19.05200", "19.00800"])
    assert open_orders(member)[0] == ("..", 200, "19.05")
    expect(page.locator("#orders")).to_contain_text(MARKUP)
    assert page.locator("#orders img").count() == 0

    while len(names) > 2:
        press(page.locator(f'#orders [data-id="{names.pop(0)}"]'), "Cancel")
        expect(page.locator("#orders button")).to_have_count(2 * len(names))
        assert [each[0] for each in open_orders(member)] == names
    press(page, "Cancel all")
    expect(page.locator("#orders-result")).to_have_text("Cancelled 2.")
    assert open_orders(member) == []


def test_an_operator_lists_admits_revokes_and_runs_the_day_and_the_clock(exchange, page):
    page.goto(f"{exchange.url}/#key={exchange.operator_key}")
    fill(page.locator("#listing"), symbol="new", previous_close=" 31.50 ")
    press(page, "List")
    expect(page.locator("#phase")).to_have_text("pre open")
    expect(page.get_by_label("Symbol", exact=True)).to_have_value("NEW")

    fill(page.locator("#admission"), member="ACME")
    press(page, "Admit")
    expect(page.locator("#issued-key")).not_to_be_empty()
    key = page.locator("#issued-key").inner_text()
    press(page, "Done")
    expect(page.locator("body")).not_to_contain_text(key)
    with Client(exchange.url, key) as member:
        member.order("NEW", "buy", 100, "31.00")
        kept = exchange.member("MAKER", "dmm")
        press(page, "Keys")
        expect(page.locator("#keys td:first-child")).to_have_text(["ACME, customer", "MAKER, DMM"])
        for answer, result in (("Go back", "Not sent."), ("Revoke the key", "of ACME is revoked.")):
            assert member.request("GET", "/v1/me")["member"] == "ACME"
            press(page.locator("#keys tr", has_text="ACME"), "Revoke")
            press(page, answer)
            expect(page.locator("#keys-result")).to_contain_text(result)
        expect(page.locator("#keys td:first-child")).to_have_text(["MAKER, DMM"])
        with pytest.raises(ApiError, match="revoked"):
            member.request("GET", "/v1/me")
        assert kept.request("GET", "/v1/me")["member"] == "MAKER"
    press(page, "Done")

    for command, phase in (("Open", "continuous"), ("Halt", "halted"), ("Resume", "continuous")):
        press(page, command)
        expect(page.locator("#phase")).to_have_text(phase)
    press(page, "Show the wheels")
    expect(page.locator("#wheels")).to_contain_text("Book 100")
    press(page, "Close")
    press(page, "Run the close")
    expect(page.locator("#phase")).to_have_text("closed")

    assert_fits_a_phone(page)
    for until, result in (("10:15", "Paused at Jun 21, 2012 10:15:00."), ("10:05", "The clock cannot go back")):
        fill(page.locator("#until"), until=until)
        press(page, "Run until")
        expect(page.locator("#clock-result")).to_contain_text(result)
    fill(page.locator("#speed"), speed="60")
    for control, pace in (("Run", "60\N{MULTIPLICATION SIGN}"), ("Pause", "clock paused")):
        press(page, control)
        expect(page.locator("#pace")).to_have_text(pace)
    assert {"cases", "clock", "order", "your orders"} & panels(page) == {"cases", "clock"}
    wall_clock = {"time": "2026-01-05T15:00:00Z", "speed": 1, "controllable": False, "ended": False}
    page.route("**/v1/clock", lambda route: route.fulfill(json=wall_clock))
    expect(page.locator("#clock-panel")).to_be_hidden()


def test_compliance_works_a_case_with_its_evidence(exchange, page):
    washer = exchange.member("WASH")
    washer.order("XYZ", "buy", 100, "20.00", MARKUP)
    washer.order("XYZ", "sell", 100, "20.00", "other")
    page.goto(f"{exchange.url}/#key={exchange.key('OFFICER', 'compliance')}")
    page.get_by_role("button", name="wash trade: WASH in XYZ").click()
    for text in ("10:00:00.000", "WASH bought 100 at 20.00 from WASH", MARKUP):
        expect(page.locator("#evidence")).to_contain_text(text)
    assert panels(page) == {"cases", "book", "sales", "auction", "tape"}

    press(page, "Close case")
    expect(page.locator("#case-result")).to_have_text("Write a note first.")
    press(page, "Assign")
    expect(page.locator("#case-facts")).to_contain_text("open, with OFFICER")
    for note, action in ((MARKUP, "Add note"), ("Two desks.", "Close case")):
        fill(page.locator("#case-work"), note=note)
        press(page, action)
        expect(page.get_by_label("Note")).to_have_value("")
    expect(page.locator("#cases")).to_have_text("None.")
    page.get_by_label("Cases shown").select_option("closed")
    expect(page.locator("#cases")).to_contain_text("closed, with OFFICER")
    assert_fits_a_phone(page)
    press(page, "Reopen")
    done = ["assigned it to OFFICER", f"noted: {MARKUP}", "closed it: Two desks.", "reopened it"]
    expect(page.locator("#history .prose")).to_have_text([f"OFFICER {each}" for each in done])
    assert page.locator("main img").count() == 0


def test_the_page_catches_up_after_a_lost_connection(exchange, page):
    member, sockets = exchange.member("ACME"), []
    page.route_web_socket("**/v1/stream*", lambda socket: sockets.append((socket, socket.connect_to_server())))
    page.goto(exchange.url)
    expect(page.locator("#phase")).to_have_text("continuous")
    page.route("**/v1/**", lambda route: route.abort())
    for end in sockets[0]:
        end.close(code=1000, reason="The line is cut.")
    expect(page.locator("#connection")).to_have_text("reconnecting")
    expect(page.locator("#notices")).to_have_text("The exchange does not answer.")
    member.order("XYZ", "buy", 300, "19.00")
    exchange.member("SELLER").order("XYZ", "sell", 100, "19.00")
    page.unroute("**/v1/**")
    expect(page.locator("#bids")).to_have_text("19.00200")
    expect(page.locator("#tape")).to_have_text("10:00:0019.00100")
