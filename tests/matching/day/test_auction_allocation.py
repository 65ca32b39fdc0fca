"""Who trades in the open and the close, and in what order."""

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
