"""The DMM's Capital Commitment Schedule."""

import pytest

from tests.support.floor import DARK, FB1, IOC, Floor
from tests.support.orders import D_QUOTE, MPL, commit


def test_the_schedule_trades_once_before_routing_and_is_used_up():
    floor = Floor().quote()
    floor.away("ARCA", offer=(500, "20.03"))
    commit(floor, {"20.03": 300})
    first, second = floor.buy("1", 300, "20.05"), floor.buy("2", 300, "20.05")
    assert (first.fills, first.routes, second.routes) == ({"ccs": 300}, [], [("ARCA", 300, "20.03")])


def test_the_schedule_takes_the_better_price_nearest_the_completion_price_on_a_tie():
    floor = Floor()
    for price in ("20.00", "20.01", "20.02", "20.03"):
        floor.sell(price, 1000 if price == "20.03" else 200, price)
    commit(floor, {"20.01": 300, "20.02": 300, "20.03": 900})
    assert [trade for trade in floor.buy("in", 1200, "20.05").trades if trade[0] == "ccs"] == [
        ("ccs", 300, "20.02", "1000(e)(iii)(A)(2)")
    ]


def test_the_schedule_fills_in_part_when_that_leaves_an_odd_lot_and_a_new_one_replaces_it():
    floor = Floor().quote()
    commit(floor, {"20.05": 900})
    assert commit(floor, {"20.05": 500}).cancels == [("ccs", 900, "replaced")]
    assert floor.buy("in", 1550, "20.05").fills == {"offer": 1000, "ccs": 500}
    assert commit(floor, {"20.05": 99}).refusal == ("commitment_too_small", "1000(d)(ii)")


@pytest.mark.parametrize(("committed", "incoming", "each"), [(300, 600, 300), (500, 400, 200)])
def test_d_quotes_count_toward_the_schedules_price_improvement_and_share_it_on_parity(committed, incoming, each):
    floor = Floor().quote()
    floor.sell("d", 300, "20.05", discretion_price="20.03", **FB1)
    commit(floor, {"20.03": committed})
    assert floor.buy("in", incoming, "20.05").trades == [
        ("d", each, "20.03", "72(c)(x)"),
        ("ccs", each, "20.03", "1000(f)"),
    ]


def test_the_schedule_keeps_its_turn_on_the_wheel_between_trades():
    floor = Floor().quote()
    floor.sell("dark", 500, "20.03", **DARK)
    commit(floor, {"20.03": 500})
    served = [name for number in range(4) for name in floor.buy(f"in{number}", 100, "20.05").fills]
    assert served == ["dark", "ccs", "dark", "ccs"]


@pytest.mark.parametrize("levels", [{"20.01": 300}, {"20.01": 300, "20.02": 500}])
def test_the_completion_price_counts_the_away_quote_at_it(levels):
    floor = Floor()
    floor.sell("offer", 200, "20.00")
    floor.away("ARCA", offer=(1000, "20.02"))
    commit(floor, levels)
    step = floor.buy("in", 1200, "20.05")
    assert (step.prices, step.routes) == ({"20.00": 200, "20.01": 300}, [("ARCA", 700, "20.02")])


@pytest.mark.parametrize(
    ("price", "terms", "prices"),
    [
        ("20.03", DARK, {"20.03": 400}),
        ("20.08", D_QUOTE | FB1, {"20.03": 400}),
        ("20.00", MPL, {"20.025": 200, "20.03": 200}),
    ],
)
def test_the_schedule_improves_at_the_price_where_others_complete_the_order(price, terms, prices):
    floor = Floor().quote()
    floor.sell("other", 200, price, **terms)
    commit(floor, {"20.02": 200})
    step = floor.buy("in", 400, "20.05")
    assert (step.fills, step.prices) == ({"other": 200, "ccs": 200}, prices)


def test_a_d_quote_helps_the_schedule_to_complete_an_order_at_the_quote():
    floor = Floor().quote()
    commit(floor, {"20.05": 500})
    floor.sell("d", 300, "20.08", discretion_price="20.05", **FB1)
    assert floor.buy("in", 1800, "20.05").fills == {"offer": 1000, "d": 300, "ccs": 500}


def test_a_commitment_inside_the_quote_fills_in_part_at_the_orders_limit():
    floor = Floor().quote()
    commit(floor, {"20.03": 500})
    step = floor.buy("in", 2000, "20.05", **IOC)
    assert (step.fills, step.prices) == ({"offer": 1000, "ccs": 500}, {"20.05": 1500})
