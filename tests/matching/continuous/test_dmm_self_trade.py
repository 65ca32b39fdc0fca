"""The DMM does not trade with itself."""

import pytest

from tests.support.floor import DMM, FB1, IOC, Floor


@pytest.mark.parametrize(
    ("public", "fills", "cancelled"),
    [(None, {}, ["in"]), ("20.00", {"public": 100}, ["own"]), ("19.99", {"public": 100}, [])],
)
def test_the_dmm_never_trades_with_itself(public, fills, cancelled):
    floor = Floor()
    floor.sell("own", 500, "20.00", display_quantity=100, **DMM)
    if public:
        floor.sell("public", 100, public)
    step = floor.buy("in", 100, "20.00", **DMM)
    assert (step.fills, [name for name, _, _ in step.cancels]) == (fills, cancelled)


def test_the_dmms_resting_order_goes_only_if_its_new_one_then_trades():
    def cancels(prepare, *order, **terms):
        floor = Floor().quote()
        floor.sell("resting", 100, "20.01", **DMM)
        prepare(floor)
        return [name for name, _, _ in floor.buy("new", *order, **terms, **DMM).cancels]

    def behind_an_away_quote(floor):
        floor.sell("public", 100, "20.03")
        floor.away("ARCA", offer=(100, "20.02"))

    def d_quote(floor):
        floor.sell("d", 100, "20.05", discretion_price="20.01", **FB1)

    assert cancels(d_quote, 100, "20.01") == ["resting"]
    assert cancels(behind_an_away_quote, 100, "20.03", routable=False) == ["new"]
    assert cancels(lambda floor: floor.sell("public", 100, "20.01"), 200, "20.01", minimum_quantity=200, **IOC) == [
        "new"
    ]
