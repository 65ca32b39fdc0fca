"""Retail orders."""

import pytest

from tests.support.floor import DARK, Floor, at, other


@pytest.mark.parametrize(
    ("retail", "fills", "routed"),
    [(1, {"rpi": 100}, []), (2, {"rpi": 100, "bid": 100}, []), (3, {"rpi": 100, "bid": 100}, [("ARCA", 100, "20.00")])],
)
def test_the_three_retail_types(retail, fills, routed):
    floor = Floor().quote(size=100)
    floor.away("ARCA", bid=(100, "20.00"))
    floor.buy("rpi", 100, "20.001", order_type="rpi")
    step = floor.sell("in", 400, "20.00", retail=retail)
    assert (step.fills, step.routes) == (fills, routed)


def test_a_retail_order_prints_once_at_a_price():
    floor = Floor().quote()
    floor.buy("rpi", 50, "20.01", order_type="rpi")
    floor.buy("dark", 50, "20.01", **DARK)
    assert floor.sell("in", 100, "20.00", retail=2).rows("sale", "quantity") == [(100,)]


@pytest.mark.parametrize(("side", "price", "capped"), [("buy", "20.003", "20.012"), ("sell", "19.997", "19.988")])
def test_an_rpi_with_an_offset_follows_the_nbbo_as_far_as_its_limit(side, price, capped):
    floor = Floor()
    floor.order(side, "quote", 100, "20.00")
    floor.order(side, "rpi", 200, capped, order_type="rpi", peg_offset="0.003")
    assert floor.order(other(side), "first", 100, "20.00", retail=1).prices == {price: 100}
    floor.order(side, "better", 100, at(side, 1))
    assert floor.order(other(side), "second", 100, "20.00", retail=1).prices == {capped: 100}


def test_in_the_pilot_an_rpis_offset_is_in_half_cents():
    floor = Floor(pilot_group=2)
    assert floor.buy("a", 100, "20.01", order_type="rpi", peg_offset="0.003").refusal == ("invalid_terms", "67(f)(3)")
    assert floor.buy("b", 100, "20.01", order_type="rpi", peg_offset="0.005").of("accepted")
