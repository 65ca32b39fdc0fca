"""Midpoint passive liquidity orders."""

from tests.support.floor import DARK, Floor
from tests.support.orders import MPL


def test_an_mpl_waits_while_the_market_is_locked_and_its_minimum_is_tested_against_the_incoming_size():
    floor = Floor().quote()
    floor.buy("mpl", 900, "20.05", minimum_quantity=300, **MPL)
    assert floor.sell("small", 200, "20.00").fills == {"bid": 200}
    floor.away("ARCA", offer=(100, "20.00"))
    assert floor.sell("locked", 300, "20.00").fills == {"bid": 300}
    floor.away("ARCA")
    assert floor.sell("large", 300, "20.00").prices == {"20.025": 300}


def test_an_incoming_mpl_pays_the_midpoint_even_to_a_better_undisplayed_offer():
    floor = Floor().quote()
    floor.sell("dark", 100, "20.01", **DARK)
    assert floor.buy("mpl", 100, "20.05", **MPL).prices == {"20.025": 100}


def test_a_replace_meets_the_midpoint_that_its_own_cancel_leaves():
    floor = Floor().quote()
    floor.buy("behind", 100, "19.95")
    floor.sell("mpl", 100, "19.00", **MPL)
    assert floor.replace("bid", price="20.03").prices == {"20.00": 100}


def test_a_short_mpl_orders_sale_prints_once():
    floor = Floor().quote("20.00", "20.06")
    floor.buy("upper", 60, "20.04", **DARK)
    floor.buy("lower", 60, "20.03", **DARK)
    assert floor.order("sell_short", "in", 120, "20.00", **MPL).rows("sale", "quantity", "price") == [(120, "20.03")]


def test_an_mpl_trades_once_a_fill_leaves_it_below_its_minimum():
    floor = Floor().quote("19.90", "20.10", 100)
    floor.buy("hidden", 100, "20.05", **DARK)
    floor.sell("mpl", 600, "19.90", minimum_quantity=200, **MPL)
    assert floor.filled("hidden") == 0
    floor.buy("in", 500, "20.05")
    assert (floor.filled("mpl"), floor.filled("hidden")) == (600, 100)


def test_two_mpls_with_minimums_meet_past_an_odd_lot_that_is_too_small_for_either():
    floor = Floor().quote("19.90", "20.10", 100)
    floor.buy("odd", 80, "20.05")
    floor.buy("buyer", 300, "20.05", minimum_quantity=300, **MPL)
    floor.sell("seller", 300, "19.95", minimum_quantity=300, **MPL)
    assert (floor.filled("buyer"), floor.filled("seller"), floor.filled("odd")) == (300, 300, 0)


def test_an_odd_lot_that_only_adds_does_not_chase_an_mpl_order_for_ever():
    floor = Floor().quote("19.98", "20.04", 100)
    floor.sell("other", 50, "20.02")
    floor.buy("mpl", 300, "20.02", **MPL)
    step = floor.sell("adds", 50, "20.01", add_liquidity_only=True)
    assert step.rows("repriced", "client_order_id", "price") == [("adds", "20.02"), ("mpl", "20.00")]
