"""No trade passes over an order that the same command is moving, and none meets one at a price that it has left."""

import pytest

from tests.support.floor import DARK, FB1, FB2, Floor, at, other

SIDES = pytest.mark.parametrize("side", ["buy", "sell"])


def bands(floor, side, near, far):
    """`near` is the band that holds this side back."""
    lower, upper = sorted([at(side, near), at(side, far)])
    return floor.send("price_bands", lower=lower, upper=upper)


def facing_a_silent_venue(side, price):
    """Our quote is six cents wide, and a venue that never answers quotes this price against the side."""
    floor = Floor()
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.order(side, "near", 100, at(side, -2))
    floor.order(other(side), "far", 100, at(side, 4))
    floor.away("ARCA", **{"offer" if side == "buy" else "bid": (300, price)})
    return floor


@SIDES
def test_orders_that_only_move_are_back_in_line_before_a_moved_order_trades(side):
    floor = Floor()
    bands(floor, side, 2, -9)
    floor.order(other(side), "shown", 500, at(side, 4))
    floor.order(side, "first", 100, at(side, 9))
    floor.order(side, "second", 100, at(side, 9))
    floor.order(other(side), "adds", 500, at(side, 1), add_liquidity_only=True, **DARK)
    step = bands(floor, side, 9, -9)
    assert [trade[:3] for trade in step.trades] == [("adds", 100, at(side, 1))] * 2


@SIDES
def test_a_moved_order_meets_an_mpl_order_at_the_new_midpoint(side):
    floor = Floor()
    bands(floor, side, 0, -9)
    floor.order(side, "quote", 100, at(side, -2))
    floor.order(other(side), "shown", 500, at(side, 4))
    floor.order(side, "held", 100, at(side, 4))
    floor.order(other(side), "mpl", 100, at(side, -5), order_type="mpl")
    assert [trade[:3] for trade in bands(floor, side, 9, -9).trades] == [("mpl", 100, at(side, 1))]


@SIDES
def test_returned_shares_meet_an_mpl_order_at_the_midpoint_that_is_left(side):
    floor = facing_a_silent_venue(side, at(side, 2))
    (route,) = floor.order(side, "routed", 100, at(side, 2)).of("routed")
    assert floor.order(other(side), "mpl", 100, at(side, -5), order_type="mpl").rows("repriced", "price") == [
        ("20.00",)
    ]
    step = floor.send("settle_route", route_id=route["route_id"], fills=[])
    assert [trade[:3] for trade in step.trades] == [("mpl", 100, at(side, 1))]


@SIDES
def test_after_an_opening_on_a_quote_no_d_quote_trades_ahead_of_a_better_order(side):
    floor = Floor(phase="pre_open")
    floor.order(side, "discretion", 1_000, at(side, -1), discretion_price="20.00", **FB1)
    floor.order(other(side), "odd", 40, "20.00", **FB2)
    floor.order(side, "better", 200, at(side, 3))
    bid, offer = sorted(["20.00", at(side, 1)])
    floor.away("ARCA", bid=(500, bid), offer=(500, offer))
    step = floor.send("open")
    assert step.trades == []
    assert step.routes == [("ARCA", 40, "20.00"), ("ARCA", 200, at(side, 1))]


def test_a_bid_that_an_improver_routed_to_is_withdrawn_before_a_short_cross_prints_there():
    floor = Floor(previous_close="22.21")
    floor.away("ARCA", bid=(200, "20.00"))
    improver = {"member": "FB2", "client_order_id": "better", "side": "sell", "price": "19.98", "quantity": 300}
    terms = {"price": "20.00", "quantity": 10_000, "block": True, "sell_side": "sell_short", "improvement": improver}
    step = floor.send("cross", member="FB1", client_order_id="cross", **terms)
    public = [
        (each["type"], each.get("price") or each.get("bid_price")) for each in step if each["type"] in ("sale", "nbbo")
    ]
    assert public == [("sale", "19.98"), ("nbbo", None), ("sale", "20.00")]


@SIDES
def test_returned_shares_go_ahead_of_the_orders_that_the_lost_quote_frees(side):
    floor = facing_a_silent_venue(side, at(side, -2))
    floor.order(other(side), "mpl", 100, at(side, -5), order_type="mpl")
    floor.order(side, "freed", 100, at(side, 5), order_type="mpl")
    (route,) = floor.order(side, "routed", 100, at(side, 2)).of("routed")
    floor.send("settle_route", route_id=route["route_id"], fills=[])
    assert (floor.filled("routed"), floor.filled("freed")) == (100, 0)


@SIDES
def test_an_odd_lot_that_the_schedule_cannot_meet_counts_as_only_moving(side):
    floor = facing_a_silent_venue(side, at(side, 2))
    (route,) = floor.order(side, "routed", 100, at(side, 4)).of("routed")
    levels = [{"price": at(side, 1), "quantity": 500}]
    floor.send("capital_commitment", member="DMM", client_order_id="schedule", side=side, levels=levels)
    floor.order(other(side), "mpl", 30, at(side, -5), order_type="mpl")
    step = floor.send("settle_route", route_id=route["route_id"], fills=[])
    assert [trade[:3] for trade in step.trades] == [("mpl", 30, at(side, 1)), ("far", 70, at(side, 4))]


def test_after_an_opening_on_a_quote_a_short_market_order_ranks_at_its_permitted_price():
    floor = Floor(previous_close="23.00")
    floor.sale("20.00")
    floor.send("halt")
    floor.away("ARCA", bid=(100, "20.00"))
    floor.order("sell_short", "short", 100)
    floor.sell("better", 100, "20.00")
    floor.buy("odd", 40, "20.01")
    assert floor.send("resume").rows("trade", "sell_client_order_id", "quantity") == [("better", 40)]


def test_after_an_opening_on_a_quote_an_order_that_a_sale_holds_back_loses_its_turn():
    floor = Floor(phase="pre_open", previous_close="20.20")
    floor.away("ARCA", bid=(100, "19.90"), offer=(100, "20.00"))
    floor.buy("first", 100, "20.10")
    floor.buy("minus", 100, "20.09", tick_sensitive=True)
    floor.buy("plain", 100, "20.08")
    floor.sell("mpl", 200, "19.90", order_type="mpl")
    assert floor.send("open").rows("trade", "buy_client_order_id", "price") == [("first", "19.95"), ("plain", "19.95")]


def test_a_moved_order_does_not_meet_an_mpl_order_at_the_midpoint_that_it_made_itself():
    floor = Floor()
    floor.sale("20.01")
    floor.sale("20.02")
    floor.buy("bid", 100, "20.01")
    floor.sell("plus", 100, "19.97", tick_sensitive=True)
    floor.buy("mpl", 500, "20.05", order_type="mpl")
    floor.sell("first", 100, "20.01")
    step = floor.sell("second", 100, "20.01")
    assert [trade[:3] for trade in step.trades] == [("mpl", 100, "20.02")]
    assert floor.offer == (100, "20.02")
