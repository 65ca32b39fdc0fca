"""Floor brokers' discretionary quotes."""

import pytest

from tests.support.floor import DARK, FB1, FB2, Floor
from tests.support.orders import D_QUOTE


def test_a_d_quote_never_reaches_through_a_protected_quote():
    floor = Floor().quote()
    floor.buy("d", 500, "20.00", discretion_price="20.04", **FB1)
    floor.away("ARCA", offer=(100, "20.02"))
    assert (floor.sell("through", 100, "20.03").fills, floor.sell("at", 100, "20.02").prices) == ({}, {"20.02": 100})


@pytest.mark.parametrize(("first", "terms"), [("20.00", D_QUOTE | FB2), ("20.02", DARK)])
def test_a_d_quote_keeps_its_turn_on_the_wheel_between_trades(first, terms):
    floor = Floor().quote()
    floor.buy("first", 500, first, **terms)
    floor.buy("second", 500, "20.00", **D_QUOTE, **FB1)
    served = [name for number in range(4) for name in floor.sell(f"in{number}", 100, "20.02").fills]
    assert served == ["first", "second", "first", "second"]


@pytest.mark.parametrize(("away_bid", "fills"), [("19.90", {"d": 100}), ("19.95", {})])
def test_under_trade_at_a_d_quote_uses_discretion_only_if_it_betters_the_away_quote(away_bid, fills):
    floor = Floor(pilot_group=3)
    floor.away("ARCA", bid=(100, away_bid))
    floor.buy("d", 100, "19.95", discretion_price="20.05", **FB1)
    assert floor.sell("in", 100, "20.00").fills == fills
