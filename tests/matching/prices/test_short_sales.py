"""The short sale price test."""

import pytest

from tests.support.floor import Floor
from tests.support.markets import pre_open


def test_a_short_order_follows_the_bid_down_to_its_limit_through_the_next_day():
    floor = Floor()
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "17.95"))
    floor.order("sell_short", "short", 100, "17.90")
    assert floor.offer == (100, "17.96")
    floor.away("ARCA", bid=(100, "17.50"))
    assert floor.offer == (100, "17.90")
    for day, ends in (("2026-03-03", []), ("2026-03-04", [(False,)])):
        floor.send("close")
        assert floor.at("09:00:00", day).rows("short_sale_test", "active") == ends


def test_a_short_sale_that_starts_the_test_is_bound_by_it_for_the_rest_of_its_sweep():
    floor = Floor()
    for price in ("18.00", "17.95"):
        floor.buy(price, 100, price)
    assert (floor.order("sell_short", "short", 200, "17.90").fills, floor.offer) == ({"18.00": 100}, (100, "17.96"))


@pytest.mark.parametrize("day", ["2026-03-02", "2026-03-03"])
def test_a_halt_does_not_let_a_short_order_follow_our_withdrawn_bid_down(day):
    floor = Floor()
    floor.sale("18.00")
    floor.buy("bid", 100, "18.20")
    floor.order("sell_short", "short", 100, "17.90")
    floor.send("halt")
    floor.at("09:00:00", day)
    floor.send("resume")
    assert (floor.filled("short"), floor.offer) == (0, (100, "18.21"))


def test_in_a_short_sale_period_a_short_market_order_opens_as_a_limit_order():
    floor = pre_open()
    floor.at("09:30:00")
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "19.90"))
    floor.order("sell_short", "short", 100, order_type="moo")
    floor.buy("at_the_bid", 100, "19.90")
    assert floor.send("open").of("auction") == []


@pytest.mark.parametrize(("time", "starts"), [("04:00:00", False), ("09:30:00", True), ("16:30:00", False)])
def test_another_venues_trade_starts_the_test_only_in_regular_hours(time, starts):
    floor = Floor(start=time, phase="pre_open")
    assert bool(floor.send("away_trade", venue="ARCA", price="17.00", quantity=100).of("short_sale_test")) == starts


def test_the_operator_may_lift_the_test_early():
    floor = Floor()
    assert floor.send("lift_short_sale_test").refusal == ("no_short_sale_test", "440B")
    floor.sale("18.00")
    floor.buy("bid", 100, "18.50")
    assert floor.order("sell_short", "short", 100, "18.50").fills == {}
    step = floor.send("lift_short_sale_test")
    assert (step.rows("short_sale_test", "active"), step.fills) == ([(False,)], {"bid": 100})
