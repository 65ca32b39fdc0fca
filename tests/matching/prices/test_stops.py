"""Stop orders, which only the legacy rulebook has."""

import pytest

from tests.support.floor import Floor
from tests.support.orders import stop


def test_stops_are_hidden_until_a_round_lot_elects_them_and_they_cascade():
    floor = Floor("legacy").quote("19.80", "20.10", 100)
    step = floor.sell("first", 100, **stop("19.90")) + floor.sell("second", 100, "19.75", **stop("19.80", "stop_limit"))
    assert {event["stream"] for event in step} == {"book"}
    assert floor.sale("19.90", 99).of("elected") == []
    assert floor.sale("19.90").rows("elected", "client_order_id") == [("first",), ("second",)]
    assert (floor.filled("first"), floor.offer) == (100, (100, "19.75"))


def test_an_elected_stop_meets_an_order_that_the_same_sale_moved():
    floor = Floor("legacy")
    floor.buy("plain", 100, "19.99")
    floor.buy("minus", 100, "20.00", tick_sensitive=True)
    floor.sell("stop", 100, **stop("20.02"))
    floor.sale("20.02")
    assert (floor.filled("minus"), floor.filled("plain"), floor.filled("stop")) == (100, 0, 100)


def test_an_elected_stop_meets_an_mpl_order_at_the_new_midpoint():
    floor = Floor("legacy").quote("19.90", "20.10", 100)
    floor.sell("offer", 100, "20.02")
    floor.buy("mpl", 100, "20.00", order_type="mpl")
    floor.sell("stop", 100, **stop("20.02"))
    assert floor.buy("in", 100, "20.02").rows("trade", "price") == [("20.02",), ("20.00",)]
    assert floor.filled("mpl") == 100


def test_a_stop_that_the_closing_price_elects_joins_the_close_and_its_feed():
    floor = Floor("legacy", "15:00:00")
    floor.buy("buyer", 500, "19.90", order_type="loc")
    floor.sell("seller", 200, "19.90", order_type="loc")
    floor.sell("stop", 100, **stop("19.95"))
    step = floor.send("close")
    assert (step.rows("auction", "quantity"), step.of("imbalance")[-1]["indicative_quantity"]) == ([(300,)], 300)


def test_a_stop_does_not_elect_itself_in_the_open():
    floor = Floor("legacy", "09:00:00", phase="pre_open")
    floor.sale("20.00", 200)
    floor.buy("low", 1000, "19.50")
    floor.sell("stop", 1000, **stop("19.60"))
    step = floor.send("open")
    assert (step.rows("auction", "quantity", "price"), step.of("elected")) == ([(200, "20.00")], [])


@pytest.mark.parametrize(("phase", "bell"), [("pre_open", "open"), ("continuous", "close")])
def test_an_auction_elects_only_the_stops_that_its_final_price_reaches(phase, bell):
    floor, kind = Floor("legacy", phase=phase), {"order_type": "loc" if bell == "close" else "limit"}
    floor.buy("buyer", 100, "20.00", **kind)
    floor.sell("seller", 100, "20.00", **kind)
    floor.buy("deep", 1000, "19.80")
    floor.buy("buy stop", 100, **stop("20.00"))
    floor.sell("sell stop", 500, **stop("20.00"))
    step = floor.send(bell)
    assert (step.rows("auction", "price"), step.rows("elected", "client_order_id")) == ([("19.80",)], [("sell stop",)])


def test_a_short_stop_opens_ahead_of_limit_orders():
    floor = Floor("legacy", phase="pre_open")
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "18.50"))
    floor.sell("limit", 300, "18.60")
    floor.order("sell_short", "stop", 300, **stop("20.00"))
    floor.buy("buyer", 300, "19.50")
    floor.send("open")
    assert (floor.filled("stop"), floor.filled("limit")) == (300, 0)
