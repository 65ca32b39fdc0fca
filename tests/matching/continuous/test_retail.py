"""Retail orders."""

import pytest

from tests.support.floor import DARK, Floor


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
