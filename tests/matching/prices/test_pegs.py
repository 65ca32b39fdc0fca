"""Orders that follow the quote: pegs and add liquidity only."""

import pytest

from tests.support.floor import FB1, FB2, Floor
from tests.support.orders import NYBX


def test_a_peg_takes_a_new_time_at_each_move_and_stops_at_the_band():
    floor = Floor().quote(offer="22.00")
    floor.buy("peg", 100, "21.50", peg="primary", **FB1)
    floor.buy("own", 100, "20.10", **FB1)
    floor.buy("other", 100, "20.10", **FB2)
    assert floor.sell("in", 100).fills == {"own": 100}
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.away("ARCA", bid=(100, "21.00"))
    assert floor.bid == (100, "21.00")
    floor.away("ARCA", bid=(100, "21.20"))
    assert floor.bid == (200, "20.10")


def test_add_liquidity_only_moves_toward_its_limit():
    floor = Floor().quote()
    floor.buy("alo", 100, "20.08", add_liquidity_only=True)
    floor.replace("offer", price="20.20")
    assert floor.bid == (100, "20.08")


@pytest.mark.parametrize(
    ("peg", "offset", "price"),
    [("primary", "0.01", "20.01"), ("midpoint", None, "20.025"), ("market", "-0.01", "20.04")],
)
def test_the_facilitys_pegs(peg, offset, price):
    assert Floor("legacy").quote().buy("in", 100, "21.00", peg=peg, peg_offset=offset, **NYBX).rows(
        "repriced", "price"
    ) == [(price,)]
