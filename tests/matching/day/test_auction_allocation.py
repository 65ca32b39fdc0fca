"""Who trades in the open and the close, and in what order."""

import pytest

from tests.support.floor import DARK, DMM, FB1, IOC, Floor
from tests.support.markets import afternoon, pre_open
from tests.support.orders import LOC, MOC, OFFSET


def test_at_the_opening_price_interest_shares_on_parity_with_reserve_in_full_and_g_quotes_last():
    floor = pre_open()
    floor.buy("g", 500, "20.00", member="FB2", role="floor_broker", yielding=True)
    floor.buy("reserve", 500, "20.00", display_quantity=100)
    floor.buy("fb", 500, "20.00", **FB1)
    floor.buy("early_ioc", 100, "19.00", iso="trade_at", **IOC)
    floor.sell("seller", 600)
    assert floor.send("open").cancels == [("early_ioc", 100, "unfilled_in_auction")]
    assert [floor.filled(name) for name in ("reserve", "fb", "g")] == [300, 300, 0]


def test_at_the_closing_price_the_order_is_displayed_undisplayed_loc_offset_and_g_quotes():
    order_of_entry = {"g": FB1 | {"yielding": True}, "offset": OFFSET, "loc": LOC, "dark": DARK, "lit": {}}
    for count in range(1, 6):
        floor = Floor()
        for name, terms in order_of_entry.items():
            floor.sell(name, 100, "20.00", **terms)
        floor.buy("buyer", 100 * count, **MOC)
        floor.send("close")
        assert {name for name in order_of_entry if floor.filled(name)} == set(list(order_of_entry)[-count:])


def test_a_d_quote_joins_the_close_at_its_discretion():
    floor = Floor().quote()
    floor.buy("d", 500, "19.90", discretion_price="20.04", **FB1)
    floor.sell("seller", 500, **MOC)
    floor.send("close")
    assert floor.filled("d") == 500


def test_the_wheel_keeps_its_place_into_the_close():
    floor = Floor()
    floor.join_together("20.00", ("book", 500, {}), ("fb", 500, FB1))
    floor.sell("turn", 100)
    floor.sell("closing", 100, **MOC)
    floor.send("close")
    assert (floor.filled("book"), floor.filled("fb")) == (100, 100)


def test_a_closing_offset_order_does_not_trade_without_an_imbalance_to_reduce():
    floor = afternoon()
    floor.sell("offset", 500, "19.90", **OFFSET)
    assert floor.send("close").of("auction") == []


def test_a_closing_offset_order_on_the_side_of_the_imbalance_gets_nothing():
    floor = afternoon()
    floor.buy("moc", 500, **MOC)
    floor.sell("loc", 1000, "20.01", **LOC)
    floor.buy("g", 500, "20.01", yielding=True, **FB1)
    floor.buy("offset", 500, "20.01", **OFFSET)
    floor.send("close")
    assert (floor.filled("offset"), floor.filled("g")) == (0, 500)


def test_the_dmm_does_not_trade_with_itself_in_an_auction():
    floor = Floor(phase="pre_open")
    floor.buy("earlier", 100, "20.05", **DMM)
    assert floor.sell("later", 100, "19.95", **DMM).cancels == [("earlier", 100, "dmm_self_trade")]


@pytest.mark.parametrize("later", ["bid", "offer"])
def test_the_earlier_of_two_dmm_orders_that_only_a_band_kept_apart_is_cancelled_at_the_call(later):
    floor = Floor()
    floor.send("price_bands", lower="19.00", upper="21.00")
    orders = {"bid": ("buy", "21.50"), "offer": ("sell", "21.10")}
    (earlier,) = set(orders) - {later}
    for name in (earlier, later):
        floor.order(orders[name][0], name, 100, orders[name][1], **DMM)
    floor.order(orders[earlier][0], "moc", 100, **MOC)
    step = floor.send("close")
    assert (step.cancels, floor.filled(later)) == ([(earlier, 100, "dmm_self_trade")], 100)


@pytest.mark.parametrize(("side", "other", "limit"), [("buy", "sell", "23.00"), ("sell", "buy", "17.00")])
@pytest.mark.parametrize("bell", ["open", "close"])
def test_better_priced_interest_goes_before_the_dmms_and_that_before_its_investment_account(side, other, limit, bell):
    entered = {"investment": DMM | {"investment_account": True}, "dmm": DMM, "g": FB1 | {"yielding": True}, "book": {}}
    for count in range(1, 5):
        floor = Floor("legacy", phase="pre_open")
        for name, terms in entered.items():
            floor.order(side, name, 100, limit, **terms)
        floor.order(other, "contra", 100 * count, "20.00")
        floor.send(bell)
        assert {name for name in entered if floor.filled(name)} == set(list(entered)[-count:])


@pytest.mark.parametrize("bell", ["open", "close"])
def test_an_investment_account_order_yields_at_the_auction_price(bell):
    floor = Floor("legacy", phase="pre_open")
    floor.buy("investment", 200, "20.00", investment_account=True, **DMM)
    floor.buy("agency", 200, "20.00")
    floor.sell("seller", 200)
    floor.send(bell)
    assert (floor.filled("agency"), floor.filled("investment")) == (200, 0)


def test_a_short_market_order_has_no_seat_of_its_own_in_an_opening():
    floor = pre_open()
    floor.at("09:30:00")
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "18.50"))
    floor.sell("limit", 200, "18.51")
    floor.order("sell_short", "short", 200, order_type="moo")
    floor.buy("buyer", 200, "19.50")
    floor.send("open")
    assert (floor.filled("limit"), floor.filled("short")) == (200, 0)


@pytest.mark.parametrize("bell", ["open", "close"])
def test_an_auction_ignores_self_trade_prevention(bell):
    floor, own = pre_open(), {"member": "ACME", "stp": "cancel_newest"}
    floor.buy("buyer", 100, "20.00", **own)
    floor.sell("seller", 100, "20.00", **own)
    assert floor.send(bell).rows("auction", "quantity") == [(100,)]
