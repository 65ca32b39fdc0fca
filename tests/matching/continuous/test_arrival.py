"""Rule 1000: an arriving order's sweep, its collar and what becomes of the rest."""

import pytest

from tests.support.floor import DARK, IOC, Floor
from tests.support.markets import offers


def test_a_sweep_prints_at_each_price_and_the_rest_stays():
    floor = offers("20.00", "20.01", "20.03")
    assert floor.buy("in", 500, "20.02").rows("sale", "price", "quantity") == [("20.00", 100), ("20.01", 100)]
    assert (floor.bid, floor.offer) == ((300, "20.02"), (100, "20.03"))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [({"price": "20.00", **IOC}, "ioc"), ({}, "no_opposite_interest"), ({"price": "22.00"}, "collar")],
)
def test_a_rest_that_may_not_stay_is_cancelled_with_its_reason(terms, reason):
    assert offers("20.00").buy("in", 250, **terms).cancels == [("in", 150, reason)]


@pytest.mark.parametrize(
    ("best", "collar", "beyond"),
    [("0.5001", "0.5501", "0.5502"), ("0.95", "1.04", "1.05"), ("25.00", "27.50", "27.51"),
     ("25.01", "26.26", "26.27"), ("50.00", "52.50", "52.51"), ("50.01", "51.51", "51.52")],
)  # fmt: skip
def test_a_buyers_collar(best, collar, beyond):
    step = offers(best, collar, beyond).buy("in", 300)
    assert (step.fills, step.cancels) == ({best: 100, collar: 100}, [("in", 100, "collar")])


@pytest.mark.parametrize(("best", "collar", "beyond"), [("1.05", "0.945", "0.9449"), ("60.01", "58.20", "58.19")])
def test_a_sellers_collar(best, collar, beyond):
    floor = Floor(previous_close=best)
    for price in (best, collar, beyond):
        floor.buy(price, 100, price)
    assert floor.sell("in", 300).fills == {best: 100, collar: 100}


def test_without_a_quote_there_is_no_collar():
    floor = Floor()
    floor.sell("odd", 50, "20.00")
    floor.sell("far", 100, "40.00", **DARK)
    assert floor.buy("in", 150).fills == {"odd": 50, "far": 100}


def test_a_market_order_needs_someone_to_trade_with():
    assert Floor().buy("in", 100).refusal == ("no_opposite_interest", "13")


@pytest.mark.parametrize(("group", "last"), [(1, "22.40"), (2, "22.45"), (3, "22.45")])
def test_a_pilot_collar_rounds_to_the_trading_increment(group, last):
    floor = Floor(pilot_group=group)
    for price in ("20.40", "22.40", "22.45", "22.50"):
        floor.sell(price, 100, price)
    assert list(floor.buy("in", 400).prices)[-1] == last


def test_an_order_routes_up_to_its_collar_and_loses_the_rest():
    floor = Floor()
    floor.away("ARCA", offer=(100, "20.00"))
    floor.away("IEX", offer=(100, "22.01"))
    step = floor.buy("in", 300, "23.00")
    assert (step.routes, step.cancels) == ([("ARCA", 100, "20.00")], [("in", 200, "collar")])


def test_a_short_sale_at_its_collar_is_cancelled_in_a_crossed_market():
    floor = Floor()
    floor.sale("18.00")
    floor.buy("bid", 100, "18.50")
    floor.away("ARCA", offer=(100, "18.40"))
    assert floor.order("sell_short", "short", 100, "16.00").rows("cancelled", "rule") == [("1000(c)(iii)",)]
