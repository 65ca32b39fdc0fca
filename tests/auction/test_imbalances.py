"""Indications and imbalance feeds."""

import pytest

from tests.support.floor import FB1, Floor, at, other
from tests.support.markets import afternoon, pre_open
from tests.support.orders import LOC, MOC, stop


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


@pytest.mark.parametrize(
    ("side", "other", "near", "far", "trigger"),
    [("sell", "buy", "19.90", "19.50", "19.95"), ("buy", "sell", "20.10", "20.50", "20.05")],
)
def test_stops_count_in_the_clearing_price_and_in_the_last_minutes_in_the_imbalance(side, other, near, far, trigger):
    floor = Floor("legacy", "15:40:00")
    floor.sale("20.00")
    floor.order(other, "near", 1000, near)
    floor.order(other, "far", 5000, far)
    floor.order(side, "moc", 1000, **MOC)
    floor.order(side, "stop", 3000, **stop(trigger))
    figures = ("imbalance", "book_clearing_price", "indicative_quantity", "imbalance_quantity")
    assert floor.at("15:54:59").rows(*figures)[-1] == (far, 4000, 1000)
    assert floor.at("15:55:05").rows(*figures)[-1] == (far, 4000, 4000)
    assert floor.send("close").rows("auction", "price", "quantity") == [(far, 4000)]


def test_an_opening_feed_hides_stops_until_the_call():
    floor = Floor("legacy", "09:00:00", phase="pre_open")
    floor.buy("buyer", 500, "19.90")
    floor.sell("seller", 200, "19.90")
    floor.sell("stop", 100, **stop("19.95"))
    assert floor.at("09:00:06").rows("imbalance", "indicative_quantity") == [(200,)]
    assert floor.send("open").rows("imbalance", "indicative_quantity") == [(300,)]


@pytest.mark.parametrize(
    ("limit", "published"), [("20.05", ("20.05", "20.05", None)), ("20.15", ("20.15", "20.02", "20.02"))]
)
def test_a_closing_only_price_within_the_quote_is_published_as_both_clearing_prices(limit, published):
    floor = Floor(start="15:40:00")
    floor.sale("20.00")
    floor.quote("20.00", "20.10", 100)
    floor.sell("hidden", 1000, "20.02", display_quantity=0)
    floor.buy("moc", 1000, **MOC)
    floor.sell("loc", 1000, limit, **LOC)
    step = floor.at("15:50:02")
    assert step.rows("imbalance", "auction_clearing_price", "book_clearing_price", "indicative_price") == [published]


def test_the_feed_follows_the_bid_that_holds_a_short_sale_back():
    floor = Floor(start="15:40:00", previous_close="23.00")
    floor.sale("20.00")
    floor.order("sell_short", "short", 100, **MOC)
    floor.buy("moc", 100, "20.50", **LOC)
    floor.at("15:51:00")
    floor.away("ARCA", bid=(100, "20.20"))
    assert floor.at("15:51:02").rows("imbalance", "indicative_price") == [("20.21",)]


def test_a_security_that_is_halted_after_the_freeze_publishes_its_reopening():
    floor = afternoon()
    floor.buy("moc", 100, **MOC)
    floor.at("15:51:00")
    floor.send("halt")
    assert floor.at("15:51:02").rows("imbalance", "kind") == [("reopen",)]


def test_a_close_without_closing_orders_is_still_published_if_it_trades():
    floor = afternoon()
    floor.buy("d", 600, "19.90", discretion_price="20.02", **FB1)
    assert floor.send("close").rows("imbalance", "indicative_price", "indicative_quantity") == [("20.02", 600)]


@pytest.mark.parametrize("rulebook", ["amended", "legacy"])
@pytest.mark.parametrize("side", ["buy", "sell"])
@pytest.mark.parametrize("is_peg", [False, True])
def test_the_closing_imbalance_counts_d_quotes_and_pegs_from_1555(rulebook, side, is_peg):
    floor = Floor(rulebook, "15:00:00")
    floor.sale("20.00")
    floor.order(side, "best", 100, at(side, 1))
    floor.order(other(side), "moc", 5000, **MOC)
    terms = {"peg": "primary"} if is_peg else {"discretion_price": at(side, 5)}
    floor.order(side, "floor", 3000, at(side, 5 if is_peg else -10), **terms, **FB1)
    figures = []
    for time in ("15:54:00", "15:56:00"):
        floor.at(time)
        figures.append(floor.tape.rows("imbalance", "paired_quantity", "imbalance_quantity")[-1])
    assert figures == [(0, 5000), (3000, 2000)]


def test_a_pilot_indication_is_in_nickels():
    floor = Floor(start="09:00:00", phase="pre_open", pilot_group=1, previous_close="20.03")
    floor.buy("eager", 500, "22.00")
    floor.sell("far", 500, "21.50")
    assert floor.at("09:00:01").rows("indication", "low", "high") == [("20.00", "21.50")]
