"""The orders that the broker holds itself: stops, GTC orders and the legs of brackets."""

import pytest
from alpaca.trading import requests as asks

from tests.support.processes import eventually


def test_a_stop_waits_for_a_round_lot_sale_at_its_price(desk):
    desk.print(19)
    desk.hold(100)
    stop = desk.order("sell", 100, kind=asks.StopOrderRequest, stop_price=19.5)
    desk.other.order("XYZ", "buy", 100, "19.40")
    desk.print(19.51)
    desk.print(19.5, 10)
    assert (desk.statuses(stop), desk.book()) == (["new"], [[("19.40", 100)], []])
    desk.print(19.5)
    # Nobody asks the broker anything here, so it has acted on the stream alone.
    eventually(lambda: desk.book() == [[], []])
    assert (desk.read(stop).filled_avg_price, desk.shares()) == ("19.4", 0)


@pytest.mark.parametrize("trail", [{"trail_price": 0.41}, {"trail_percent": 2}])
def test_a_trailing_stop_follows_the_high(desk, trail):
    desk.hold(100)
    stop = desk.order("sell", 100, kind=asks.TrailingStopOrderRequest, **trail)
    desk.other.order("XYZ", "buy", 100, "20.00")
    for price in (20.5, 20.1):
        desk.print(price)
    assert (desk.read(stop).hwm, desk.read(stop).stop_price, desk.statuses(stop)) == ("20.5", "20.09", ["new"])
    desk.print(20.09)
    assert desk.statuses(stop) == ["filled"]


def test_a_brackets_legs_start_when_it_has_filled_and_one_ends_the_other(desk):
    order = desk.bracket(200)
    desk.other.order("XYZ", "sell", 100, "20.00")
    assert desk.statuses(order, *order.legs) == ["partially_filled", "held", "held"]
    desk.other.order("XYZ", "sell", 100, "20.00")
    eventually(lambda: desk.book() == [[], [("21.00", 200)]])
    desk.other.order("XYZ", "buy", 200, "21.00")
    assert (desk.statuses(order, *order.legs), desk.shares()) == (["filled", "filled", "canceled"], 0)


def test_a_stop_loss_sells_only_what_the_take_profit_left(desk):
    desk.other.order("XYZ", "sell", 300, "20.00")
    order = desk.bracket(300)
    eventually(lambda: desk.book()[1])
    desk.other.order("XYZ", "buy", 100, "21.00")
    desk.other.order("XYZ", "buy", 1_000, "19.00")
    desk.other.order("XYZ", "sell", 100, "19.00")
    assert desk.statuses(*order.legs) == ["canceled", "filled"]
    assert ([desk.read(leg).filled_qty for leg in order.legs], desk.shares()) == (["100", "200"], 0)


def test_oco_and_oto_orders_and_cancelling_a_leg(desk):
    desk.hold(100)
    exits = {"take_profit": {"limit_price": 21}, "stop_loss": {"stop_price": 19, "limit_price": 18.9}}
    oco = desk.order("sell", 100, 21, order_class="oco", **exits)
    assert (desk.statuses(oco, *oco.legs), desk.book()) == (["new", "held"], [[], [("21.00", 100)]])
    desk.print(19)
    assert (desk.statuses(oco, *oco.legs), desk.book()) == (["canceled", "new"], [[], [("18.90", 100)]])
    oto = desk.order("buy", 100, 18, order_class="oto", stop_loss={"stop_price": 17})
    desk.trading.cancel_order_by_id(oto.legs[0].id)
    assert desk.statuses(oto, *oto.legs) == ["canceled", "canceled"]


def test_a_gtc_order_goes_in_again_the_next_day_and_a_day_order_expires(desk):
    gtc, day = desk.order("buy", 300, 19.9, time_in_force="gtc"), desk.order("buy", 100, 19.8)
    stop = desk.order("buy", 100, kind=asks.StopOrderRequest, stop_price=25)
    desk.other.order("XYZ", "sell", 100, "19.90")
    desk.exchange.command("close", symbol="XYZ")
    desk.exchange.advance(1)
    late = desk.order("buy", 100, 19.7)
    assert desk.statuses(gtc, day, stop, late) == ["partially_filled", "expired", "expired", "accepted"]
    desk.exchange.advance(86_400)
    desk.exchange.command("open", symbol="XYZ")
    desk.exchange.advance(1)
    eventually(lambda: desk.book() == [[("19.90", 200), ("19.70", 100)], []])
    desk.other.order("XYZ", "sell", 200, "19.90")
    assert (desk.read(gtc).filled_qty, desk.statuses(gtc, late)) == ("300", ["filled", "new"])
