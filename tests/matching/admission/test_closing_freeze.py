"""The cut-offs before the close."""

import pytest

from tests.support.floor import Floor
from tests.support.orders import MOC


@pytest.mark.parametrize(
    ("rulebook", "time", "error", "cancels"),
    [
        ("amended", "15:49:59", False, True),
        ("amended", "15:50:00", True, False),
        ("legacy", "15:57:59", True, True),
        ("legacy", "15:46:00", False, False),
        ("legacy", "15:58:00", True, False),
    ],
)
def test_the_cut_offs_for_cancelling_a_closing_order(rulebook, time, error, cancels):
    floor = Floor(rulebook)
    floor.buy("moc", 100, **MOC)
    floor.at(time)
    assert bool(floor.cancel("moc", legitimate_error=error).cancels) == cancels


def test_a_manual_closing_imbalance_is_followed_by_no_imbalance_at_the_freeze():
    floor = Floor("legacy", "15:10:00")
    floor.sale("20.00")
    assert floor.send("manual_imbalance", side="buy", quantity=80_000).rows(
        "imbalance", "imbalance_quantity", "manual"
    ) == [(80_000, True)]
    assert floor.at("15:45:00").rows("imbalance", "imbalance_quantity", "side") == [(0, None)]
    assert Floor().send("manual_imbalance", side="buy", quantity=1).refusal[0] == "not_in_this_edition"
