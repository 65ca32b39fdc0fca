"""One intention makes one action, through double clicks, a held key, a reload or a lost answer."""

from playwright.sync_api import expect

from curbstone.client import Client
from tests.order_entry.console.pages import (
    all_orders,
    double_click,
    fill,
    lose_next_answer,
    open_orders,
    press,
    sign_in,
)
from tests.support.cluster import insist, start


def test_a_double_click_or_a_held_key_sends_or_cancels_one_order(exchange, page):
    member = exchange.member("ACME")
    exchange.member("SELLER").order("XYZ", "sell", 1000, "20.05")
    sign_in(page, exchange.url, exchange.key("ACME"))
    fill(page.locator("#ticket"), price="19.00")
    double_click(page, page.locator("#send"))
    expect(page.locator("#ticket-result")).to_contain_text("Accepted")
    assert len(all_orders(member)) == 1

    page.locator("#offers .rung").focus()
    for _ in range(15):
        page.keyboard.down("Enter")
        page.wait_for_timeout(50)
    page.keyboard.up("Enter")
    expect(page.locator("#ticket [name=price]")).to_have_value("20.05")
    assert len(all_orders(member)) == 1

    member.order("XYZ", "buy", 100, "18.00")
    expect(page.locator("#orders summary")).to_have_count(2)
    double_click(page, page.get_by_role("button", name="Cancel", exact=True).first)
    expect(page.locator("#orders-result")).to_have_text("Cancelled buy 100 XYZ at 18.00.")
    assert [each[2] for each in open_orders(member)] == ["19.00"]
    expect(page.locator("#orders summary:focus")).to_contain_text("18.00")


def test_an_order_that_comes_while_the_list_loads_is_first_shown_where_it_will_stay(exchange, page):
    member = exchange.member("ACME")
    member.order("XYZ", "buy", 100, "19.00")
    loads = []

    def send_an_order_behind_the_first_answer(route):
        loads.append(route)
        # Later loads get no answer, so that the page goes on showing the first.
        if len(loads) == 1:
            answer = route.fetch()
            member.order("XYZ", "buy", 100, "18.00")
            route.fulfill(response=answer)

    page.route("**/v1/orders?*status=open", send_an_order_behind_the_first_answer)
    sign_in(page, exchange.url, exchange.key("ACME"))
    expect(page.locator("#orders .buy")).to_have_text(["buy 100 XYZ at 18.00", "buy 100 XYZ at 19.00"])


def test_an_edited_order_is_held_back_if_the_one_whose_answer_was_lost_went_in(exchange, page):
    sign_in(page, exchange.url, exchange.key("ACME"))
    lose_next_answer(page, "orders")
    for price, result in (("19.00", "No answer came"), ("19.01", "earlier order did go in"), ("19.01", "Accepted")):
        fill(page.locator("#ticket"), price=price)
        press(page, "Send order")
        expect(page.locator("#ticket-result")).to_contain_text(result)
    assert [each[2] for each in open_orders(exchange.member("ACME"))] == ["19.00", "19.01"]


def test_a_lost_answer_and_a_reload_make_one_order_though_another_instance_takes_the_resend(cluster, page):
    operator = start(cluster, "order-entry", "order-entry", "matching")
    first, second = (each.url for each in cluster.services[:2])
    insist(lambda: operator.command("list", previous_close="20", phase="continuous", command_id="list"))
    key = operator.member("ACME").key
    sign_in(page, first, key)
    lose_next_answer(page, "orders")
    fill(page.locator("#ticket"), quantity="300", price="19.00")
    press(page, "Send order")
    expect(page.locator("#ticket-result")).to_contain_text("No answer came")
    page.route(
        "**/v1/**", lambda route: route.fulfill(response=route.fetch(url=route.request.url.replace(first, second)))
    )
    page.reload()
    expect(page.locator("#ticket-result")).to_contain_text("No answer came for buy 300 XYZ at 19.00")
    expect(page.locator("#connection")).to_have_text("connected")
    press(page, "Send order")
    expect(page.locator("#ticket-result")).to_have_text("Accepted buy 300 XYZ at 19.00: 0 filled, 300 open.")
    expect(page.locator("#queue td")).to_have_text(["buy 300 at 19.00, the setter", "0"])
    with Client(second, key) as member:
        assert len(all_orders(member)) == 1
    page.unroute_all(behavior="ignoreErrors")


def test_an_amendment_that_would_end_the_order_says_so_first(exchange, page):
    member = exchange.member("ACME")
    member.order("XYZ", "buy", 500, "19.00", "a")
    exchange.member("SELLER").order("XYZ", "sell", 200, "19.00")
    sign_in(page, exchange.url, exchange.key("ACME"))
    press(page, "Amend")
    expect(page.locator("#amended-filled")).to_contain_text("200 have filled")
    fill(page.locator("#amendment"), quantity="200")
    press(page, "Amend order")
    press(page, "Go back")
    assert open_orders(member) == [("a", 500, "19.00")]
    press(page, "Amend order")
    press(page, "Cancel the rest")
    expect(page.locator("#orders .state")).not_to_have_text("open")


def test_an_operators_lost_command_is_carried_out_once_and_a_new_key_outlasts_more_enters(exchange, page):
    sign_in(page, exchange.url, exchange.operator_key)
    lose_next_answer(page, "admin/commands")
    fill(page.locator("#listing"), symbol="NEW")
    for result in ("No answer came", "NEW is listed."):
        press(page, "List")
        expect(page.locator("#listing-result")).to_contain_text(result)
    fill(page.locator("#admission"), member="acme")
    for _ in range(2):
        page.keyboard.press("Enter")
        expect(page.locator("#issued-key")).not_to_be_empty()
        page.wait_for_timeout(600)
    expect(page.locator("#issued-to")).to_be_visible()


def test_a_case_keeps_its_note_and_a_double_click_does_not_reopen_it(exchange, page):
    for name in ("ONE", "TWO"):
        for side in ("buy", "sell"):
            exchange.member(name).order("XYZ", side, 100, "20.00")
    sign_in(page, exchange.url, exchange.key("OFFICER", "compliance"))
    page.get_by_role("button", name="wash trade: ONE").click()
    fill(page.locator("#case-work"), note="Two desks.")
    for name, note in (("TWO", ""), ("ONE", "Two desks.")):
        page.get_by_role("button", name=f"wash trade: {name}").click()
        expect(page.get_by_label("Note")).to_have_value(note)
    double_click(page, page.get_by_role("button", name="Close case"))
    expect(page.locator("#history .prose")).to_have_text(["OFFICER closed it: Two desks."])
