"""Indications and imbalance feeds."""

import pytest

from tests.support.floor import FB1, Floor
from tests.support.markets import afternoon, pre_open
from tests.support.orders import LOC, MOC


def test_a_large_move_is_indicated_first_and_orders_through_the_range_are_cancelled():
    floor = pre_open()
    floor.buy("eager", 500, "22.00")
    floor.sell("near", 100, "20.10")
    floor.sell("far", 400, "21.50")
    assert floor.at("09:00:01").rows("indication", "low", "high") == [("20.10", "21.50")]
    assert floor.send("open").cancels == [("eager", 400, "outside_opening_range")]


@pytest.mark.parametrize(("rulebook", "freeze", "count"), [("amended", "15:50", 1), ("legacy", "15:45", 3)])
def test_floor_brokers_hear_of_the_imbalance_two_hours_before_everyone(rulebook, freeze, count):
    floor = Floor(rulebook)
    floor.sale("20.00")
    floor.buy("buyer", 700, **MOC)
    floor.sell("seller", 200, "19.00", **LOC)
    assert floor.at("13:59:59").of("floor_imbalance") == []
    step = floor.at("15:44:59")
    assert (step.rows("floor_imbalance", "paired_quantity", "imbalance_quantity", "side"), step.of("imbalance")) == (
        [(200, 500, "buy")],
        [],
    )
    assert floor.at(f"{freeze}:10").rows("imbalance", "unpaired_quantity", "unpaired_side") == [(500, "buy")] * count


def test_there_is_no_clearing_price_for_an_imbalance_that_nothing_could_fill():
    floor = afternoon()
    floor.buy("buyer", 60_000, **MOC)
    floor.sell("seller", 10_000, **MOC)
    last = floor.at("15:50:02").of("imbalance")[-1]
    assert (last["imbalance_quantity"], {"book_clearing_price", "auction_clearing_price"} & set(last)) == (
        50_000,
        set(),
    )


def test_the_closing_feed_shows_discretion_only_in_the_last_five_minutes():
    floor = afternoon()
    floor.buy("buyer", 1000, **MOC)
    floor.sell("d", 1000, "20.10", discretion_price="20.03", **FB1)
    assert floor.at("15:54:59").rows("imbalance", "book_clearing_price") == [("20.10",)]
    assert floor.at("15:55:00").rows("imbalance", "book_clearing_price") == [("20.03",)]
