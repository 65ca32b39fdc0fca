"""Self-trade prevention."""

import pytest

from tests.support.floor import FB1, FB2, Floor
from tests.support.orders import MPL, commit

STP = {"member": "A", "stp": "cancel_newest"}


def test_self_trade_prevention_lets_others_trade_first_and_keeps_the_resting_orders_place():
    floor = Floor()
    floor.sell("own", 300, "20.00", member="SAME", stp="cancel_oldest")
    floor.sell("other", 300, "20.00")
    step = floor.buy("in", 100, "20.00", member="SAME", stp="cancel_oldest")
    assert (step.fills, step.cancels) == ({"other": 100}, [])
    assert floor.buy("next", 200, "20.00").fills == {"own": 200}


@pytest.mark.parametrize("stp", ["cancel_newest", "cancel_oldest"])
@pytest.mark.parametrize("own", [100, 500])
def test_the_schedule_is_another_members_interest_for_self_trade_prevention(stp, own):
    floor = Floor()
    floor.sell("own", own, "20.05", **STP)
    commit(floor, {"20.05": 500})
    step = floor.buy("in", 300, "20.05", **STP | {"stp": stp})
    assert (step.fills, step.cancels) == ({"ccs": 300}, [])


def test_a_participant_that_sits_out_for_self_trade_prevention_keeps_its_turn():
    floor, stp = Floor(), {"stp": "cancel_newest"}
    floor.join_together("20.00", ("one", 500, FB1 | stp), ("book", 500, {}), ("two", 500, FB2))
    assert floor.sell("own", 100, "20.00", **FB1, **stp).fills == {"book": 100}
    assert floor.sell("other", 100, "20.00").fills == {"one": 100}


@pytest.mark.parametrize(("retail", "fills"), [(1, {"mpl": 200}), (2, {})])
def test_only_a_type_1_retail_order_ignores_self_trade_prevention_against_an_mpl(retail, fills):
    floor = Floor().quote()
    floor.buy("mpl", 300, "20.04", **MPL, **STP)
    assert floor.sell("in", 200, "20.00", retail=retail, **STP).fills == fills
