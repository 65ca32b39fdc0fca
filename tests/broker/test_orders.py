"""Orders, positions and credit, through alpaca-py as it comes."""

import httpx
import pytest
from alpaca.trading import requests as asks

from tests.broker.desk import refusal


def test_an_order_fills_and_the_account_agrees_with_the_exchange(desk):
    order = desk.order("buy", 300, 20, client_order_id="mine")
    assert (order.status, desk.trading.get_account().buying_power) == ("new", "194000")
    desk.other.order("XYZ", "sell", 100, "20.00")
    order = desk.trading.get_order_by_client_id("mine")
    assert (order.status, order.filled_qty, order.filled_avg_price) == ("partially_filled", "100", "20")
    desk.print(20.5)
    account, position = desk.trading.get_account(), desk.trading.get_open_position("XYZ")
    assert (account.cash, account.equity, account.long_market_value) == ("98000", "100050", "2050")
    assert (position.qty, position.avg_entry_price, position.unrealized_pl) == ("100", "20", "50")
    assert (position.lastday_price, position.change_today) == ("20", "0.025")
    assert desk.trading.get_open_position(position.asset_id) == position
    desk.trading.cancel_order_by_id(order.id)
    assert (desk.statuses(order), desk.book()) == (["canceled"], [[], []])
    assert refusal(desk.trading.cancel_order_by_id, order.id)[0] == 422
    assert refusal(desk.order, "buy", 100, 19, client_order_id="mine")[:2] == (422, 40010001)


def test_buying_power_counts_open_orders(desk):
    first = desk.order("buy", 6_000, 20)
    status, code, message = refusal(desk.order, "buy", 4_001, 20)
    assert (status, code, message) == (403, 40310000, "insufficient buying power (needed: 80020, available: 80000)")
    assert desk.book() == [[("20.00", 6_000)], []]
    desk.trading.cancel_order_by_id(first.id)
    assert desk.order("buy", 10_000, 20).status == "new"


def test_a_sale_is_marked_short_from_the_position(desk):
    desk.hold(200)
    desk.order("sell", 200, 21)
    assert "insufficient qty" in refusal(desk.order, "sell", 100, 22)[2]
    desk.other.order("XYZ", "buy", 200, "21.00")
    desk.hold(-300, 21)
    sides = [order["side"] for order in desk.exchange.member("BOT").orders()]
    assert (sides, desk.shares()) == (["buy", "sell", "sell_short"], -300)
    assert desk.trading.get_account().short_market_value == "-6300"


def test_a_replaced_order_has_a_new_id_and_keeps_its_fills(desk):
    old = desk.order("buy", 300, 20)
    desk.other.order("XYZ", "sell", 100, "20.00")
    new = desk.trading.replace_order_by_id(old.id, asks.ReplaceOrderRequest(qty=500, limit_price=19.9))
    assert (new.replaces, new.filled_qty, desk.read(old).replaced_by) == (old.id, "100", new.id)
    assert (desk.statuses(old, new), desk.book()) == (["replaced", "partially_filled"], [[("19.90", 400)], []])
    desk.other.order("XYZ", "sell", 400, "19.90")
    assert (desk.read(new).filled_avg_price, desk.shares()) == ("19.92", 500)


def test_orders_are_listed_and_positions_are_closed(desk):
    desk.hold(400)
    bid, offer = desk.order("buy", 100, 18), desk.order("sell", 100, 22)

    def listed(**filters):
        return [order.id for order in desk.trading.get_orders(asks.GetOrdersRequest(**filters))]

    assert (listed(), listed(direction="asc"), listed(side="sell")) == (
        [offer.id, bid.id],
        [bid.id, offer.id],
        [offer.id],
    )
    assert (len(listed(status="all")), len(listed(status="closed")), listed(symbols=["ABC"])) == (3, 1, [])
    desk.other.order("XYZ", "buy", 400, "19.90")
    assert desk.trading.close_position("XYZ", asks.ClosePositionRequest(percentage="25")).filled_qty == "100"
    (closed,) = desk.trading.close_all_positions(cancel_orders=True)
    assert (closed.status, closed.body.filled_qty, desk.shares(), listed()) == (200, "300", 0, [])
    assert refusal(desk.trading.get_open_position, "XYZ")[:2] == (404, 40410000)


@pytest.mark.parametrize(("time_in_force", "filled"), [("ioc", "100"), ("fok", "0")])
def test_an_immediate_order_never_rests(desk, time_in_force, filled):
    desk.other.order("XYZ", "sell", 100, "20.00")
    order = desk.order("buy", 200, 20, time_in_force=time_in_force)
    assert (order.status, order.filled_qty) == ("canceled", filled)


def test_auction_orders_trade_in_their_auctions(desk):
    desk.exchange.list("ABC", phase="pre_open")
    for time_in_force, order_type, command in (("opg", "loo", "open"), ("cls", "loc", "close")):
        order = desk.order("buy", 100, symbol="ABC", time_in_force=time_in_force)
        desk.other.order("ABC", "sell", 100, "20.00", order_type=order_type)
        assert desk.statuses(order) == ["new"]
        desk.exchange.command(command, symbol="ABC")
        desk.exchange.advance(1)
        assert desk.statuses(order) == ["filled"]


def test_what_cannot_be_done_is_refused_in_alpacas_form_with_the_reason(desk):
    order = {"symbol": "XYZ", "side": "buy", "qty": 1, "type": "limit", "limit_price": 20, "time_in_force": "day"}
    refused = [
        ({"qty": 0.5}, "fractional"),
        ({"qty": None, "notional": 100}, "notional"),
        ({"symbol": "BTC/USD"}, "crypto"),
        ({"symbol": "AAPL260116C00200000"}, "options"),
        ({"symbol": "NOPE"}, "not found"),
        ({"limit_price": 20.001}, "sub-penny"),
        ({"limit_price": None}, "require limit_price"),
        ({"qty": "NaN"}, "qty"),
        ({"qty": "1e999999"}, "qty"),
        ({"side": "short"}, "side"),
        ({"client_order_id": "x" * 129}, "client_order_id"),
        ({"order_class": "bracket"}, "both"),
    ]
    headers = {"APCA-API-KEY-ID": "BOT", "APCA-API-SECRET-KEY": desk.key}
    with httpx.Client(base_url=desk.urls["TradingClient"], headers=headers, trust_env=False) as http:
        for change, reason in refused:
            answer = http.post("/v2/orders", json=order | change)
            assert (answer.status_code, answer.json()["code"] // 100_000 in (400, 422)) == (422, True), change
            assert reason in answer.json()["message"]
        assert http.post("/v2/orders", content=b" " * 70_000).status_code == 413
        assert "options" in http.get("/v2/options/contracts").json()["message"]
        assert http.get("/v2/orders?status=all").json() == []
    desk.order("buy", 100, 20)
    assert "wash trade" in refusal(desk.order, "sell", 100, 20)[2]
