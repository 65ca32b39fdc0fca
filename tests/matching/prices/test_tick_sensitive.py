"""Sell plus and buy minus orders."""

from tests.support.floor import IOC, Floor
from tests.support.orders import MPL


def test_a_sell_plus_order_stops_sweeping_at_its_own_minus_tick():
    floor = Floor()
    floor.sale("20.01")
    floor.buy("high", 100, "20.05")
    floor.buy("lower", 100, "20.03")
    assert (floor.sell("plus", 200, "20.00", tick_sensitive=True).fills, floor.offer) == ({"high": 100}, (100, "20.05"))


def test_a_sell_plus_minimum_counts_only_what_its_tick_test_lets_it_reach():
    floor = Floor()
    floor.sale("19.90")
    floor.buy("upper", 100, "20.05")
    floor.buy("lower", 200, "20.03")
    step = floor.sell("in", 300, "20.00", tick_sensitive=True, minimum_quantity=300, **IOC)
    assert step.cancels == [("in", 300, "minimum_not_met")]


def test_sell_plus_is_a_whole_increment_above_a_midpoint_sale():
    floor = Floor(previous_close="20.10").quote()
    floor.buy("mpl", 100, "20.05", **MPL)
    floor.sell("sale", 100, "20.00")
    assert floor.sell("plus", 100, "20.00", tick_sensitive=True).rows("repriced", "price")[0] == ("20.04",)


def test_a_buy_minus_market_order_ranks_at_its_price_after_an_opening_on_a_quote():
    floor = Floor("legacy", "09:00:00", phase="pre_open")
    floor.buy("minus", 200, tick_sensitive=True)
    floor.buy("limit", 500, "20.02")
    floor.sell("odd", 40, "19.98")
    floor.send("open")
    assert (floor.filled("limit"), floor.filled("minus")) == (40, 0)
