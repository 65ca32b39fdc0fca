"""What a message asks for can be done on the page, and the operator can run the whole day from it."""

import pytest
from playwright.sync_api import expect

from curbstone.client import ApiError
from tests.order_entry.console.pages import fill, open_orders, press, sign_in


def test_after_the_freeze_the_page_shows_it_and_has_the_order_that_the_refusal_offers(exchange, page):
    buyer = exchange.member("BUYER")
    buyer.order("XYZ", "buy", 100, "20.00")
    exchange.member("SELLER").order("XYZ", "sell", 100, "20.00")
    buyer.order("XYZ", "buy", 60_000, order_type="moc")
    exchange.advance(5 * 3600 + 51 * 60)
    sign_in(page, exchange.url, exchange.key("ACME"))
    expect(page.locator("#imbalance")).to_contain_text("Closing ordersfrozenRegulatory imbalance60,000 buy")
    expect(page.locator("#ticket [name=time_in_force] option")).to_have_text(["Day", "IOC", "Fill or kill"])
    fill(page.locator("#ticket"), price="20.00")
    for kind, result in (("loc", "a closing offset order is still taken"), ("closing_offset", "Accepted")):
        page.locator("[name=order_type]").select_option(kind)
        press(page, "Send order")
        expect(page.locator("#ticket-result")).to_contain_text(result)
    exchange.member("SELLER").order("XYZ", "sell", 60_000, order_type="moc")
    exchange.command("close", symbol="XYZ")
    page.reload()
    expect(page.locator("#imbalance")).to_contain_text("Last close60,000 at 20.00")


def test_a_close_in_a_halt_and_a_halt_after_the_close_say_what_they_do(exchange, page):
    sign_in(page, exchange.url, exchange.operator_key)
    press(page, "Open")
    expect(page.locator("#phase-result")).to_have_text("XYZ is continuous; press Open when it is pre open.")
    for controls, phase in (
        (["Halt"], "halted"),
        (["Close", "Close with no auction"], "closed, and halted for its next day"),
        (["Resume"], "closed"),
        (["Halt", "Halt it"], "closed, and halted for its next day"),
    ):
        for control in controls:
            press(page, control)
        expect(page.locator("#phase")).to_have_text(phase)


def test_the_operator_names_a_dmm_sets_limits_works_the_kill_switch_and_busts_a_trade(exchange, page):
    maker, seller = exchange.member("MAKER", "dmm"), exchange.member("SELLER")
    for action in ({"action": "register_dmm"}, {"action": "allocate", "symbol": "XYZ"}):
        exchange.operator.request("POST", "/v1/admin/membership", action | {"member": "FORMER"})
    sign_in(page, exchange.url, exchange.operator_key)
    expect(page.locator("#dmm")).to_have_text("DMM: FORMER")
    fill(page.locator("#dmm-change"), dmm="maker")
    for control in ("Assign DMM", "Change the DMM", "Register it"):
        press(page, control)
    expect(page.locator("#dmm")).to_have_text("DMM: MAKER")
    maker.order("XYZ", "buy", 300, "20.00")
    seller.order("XYZ", "sell", 100, "20.00")

    press(page, "Bust a trade")
    expect(page.locator("#trades")).to_contain_text("MAKER bought 100 at 20.00 from SELLER")
    press(page, "Bust")
    press(page, "Bust the trade")
    expect(page.locator("#trades")).to_have_text("There are none.")
    expect(page.locator("#tape")).to_have_text("No sales yet.")
    assert [each["quantity"] for each in seller.positions() if each["quantity"]] == []
    press(page, "Done")

    press(page, "Limits")
    fill(page.locator("#limits"), member="maker", order_quantity_max="1 000")
    press(page, "Set both limits")
    expect(page.locator("#limits-result")).to_have_text("An order of MAKER may be for at most 1,000 shares.")
    with pytest.raises(ApiError):
        maker.order("XYZ", "buy", 1100, "19.00")
    press(page, "Pull kill switch")
    press(page, "Stop its trading")
    expect(page.locator("#limits-result")).to_have_text("MAKER is stopped.")
    assert open_orders(maker) == []
    press(page, "Let it trade")
    expect(page.locator("#limits-result")).to_have_text("MAKER may trade.")
    assert maker.order("XYZ", "buy", 1000, "19.00")["status"] == "open"
