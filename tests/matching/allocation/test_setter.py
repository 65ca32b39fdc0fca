"""Rule 72(a) and (b): who sets a price, and what its priority is worth."""

import pytest

from tests.support.floor import FB1, FB2, Floor, at, other, rulebook_file
from tests.support.orders import D_QUOTE


@pytest.mark.parametrize(("incoming", "share"), [(40, 40), (100, 100), (666, 100), (667, 200), (2000, 300)])
def test_the_setters_share_is_fifteen_percent_rounded_up_to_lots(incoming, share):
    floor = Floor()
    floor.buy("setter", 9000, "20.00")
    assert floor.sell("in", incoming).trades[0] == ("setter", share, "20.00", "72(c)(iii)")


@pytest.mark.parametrize(("odd_lots", "clause"), [((99,), "72(c)(iii)"), ((50, 50), "72(c)(v)")])
def test_odd_lots_deny_a_setter_only_when_they_make_a_round_lot(odd_lots, clause):
    floor = Floor()
    floor.join_together("20.00", *((f"odd{n}", size, FB1) for n, size in enumerate(odd_lots)), ("round", 500, {}))
    assert floor.sell("in", 100).trades[0][3] == clause


def test_a_setter_down_to_an_odd_lot_keeps_priority_and_passes_it_to_nobody():
    floor = Floor()
    floor.buy("setter", 130, "20.00")
    floor.sell("1", 100)
    floor.buy("late", 500, "20.00", **FB1)
    assert floor.sell("2", 100).trades == [("setter", 30, "20.00", "72(c)(iii)"), ("late", 70, "20.00", "72(c)(iv)")]
    assert floor.sell("3", 100).trades == [("late", 100, "20.00", "72(c)(v)")]


@pytest.mark.parametrize("leave", [lambda floor: floor.cancel("a"), lambda floor: floor.replace("a", quantity=99)])
def test_a_cancel_or_reduction_can_leave_a_setter(leave):
    floor = Floor()
    floor.join_together("20.00", ("a", 500, {}), ("b", 500, FB1))
    leave(floor)
    assert floor.sell("in", 100).trades == [("b", 100, "20.00", "72(c)(iii)")]


def test_priority_holds_only_at_the_price_that_was_the_best():
    floor = Floor()
    floor.buy("old", 500, "20.00")
    floor.buy("fb", 500, "20.00", **FB1)
    floor.buy("best", 100, "20.01")
    floor.buy("odd", 30, "20.02")
    assert floor.sell("sweep", 330).trades == [
        ("odd", 30, "20.02", "72(c)(x)"),
        ("best", 100, "20.01", "72(c)(iii)"),
        ("old", 100, "20.00", "72(c)(ix)"),
        ("fb", 100, "20.00", "72(c)(ix)"),
    ]
    assert floor.sell("next", 100).trades == [("old", 100, "20.00", "72(c)(iii)")]


@pytest.mark.parametrize(("joined", "clause"), [(False, "72(c)(iii)"), (True, "72(c)(v)")])
def test_a_setters_refill_has_priority_only_if_it_is_still_alone(joined, clause):
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=100)
    if joined:
        floor.buy("other", 500, "20.00", **FB1)
    floor.sell("1", 100)
    assert floor.sell("2", 100).trades[0][3] == clause


def test_a_halt_ends_priority():
    floor = Floor()
    floor.buy("setter", 1000, "20.00")
    floor.buy("fb", 1000, "20.00", **FB1)
    floor.send("halt")
    floor.send("resume")
    assert floor.sell("in", 200).fills == {"setter": 100, "fb": 100}


def test_the_setters_percent_is_a_setting(tmp_path):
    floor = Floor(rulebook_file(tmp_path, "setter_percent = 50"))
    floor.buy("setter", 5000, "20.00")
    floor.buy("fb", 5000, "20.00", **FB1)
    assert floor.sell("in", 2000).fills == {"setter": 1500, "fb": 500}


def test_a_peg_does_not_deny_the_order_that_it_follows_its_priority():
    floor = Floor().quote()
    floor.buy("peg", 500, "20.04", peg="primary", **FB1)
    floor.buy("leader", 500, "20.02")
    assert floor.sell("in", 200).trades[0] == ("leader", 100, "20.02", "72(c)(iii)")


def test_a_d_quotes_fill_is_no_cancel_and_leaves_no_setter():
    floor = Floor()
    floor.sell("offer", 100, "21.00")
    floor.join_together("20.00", ("d", 100, D_QUOTE | FB1), ("public", 1000, {}))
    assert floor.sell("takes", 100, "20.02").fills == {"d": 100}
    floor.buy("broker", 1000, "20.00", **FB2)
    assert floor.sell("in", 200, "20.00").fills == {"public": 100, "broker": 100}


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_a_peg_that_was_at_the_price_first_denies_a_setter(side):
    floor = Floor()
    floor.away("ARCA", bid=(100, "20.00"), offer=(100, "20.10")) if side == "buy" else floor.away(
        "ARCA", bid=(100, "19.90"), offer=(100, "20.00")
    )
    floor.order(side, "first", 1000, at(side, 5), peg="primary", **FB1)
    floor.order(side, "second", 1000, at(side, 5), peg="primary", **FB2)
    floor.order(side, "late", 1000, "20.00")
    floor.cancel("first")
    assert floor.order(other(side), "in", 200, "20.00").trades == [
        ("second", 100, "20.00", "72(c)(v)"),
        ("late", 100, "20.00", "72(c)(v)"),
    ]


def test_routed_shares_that_return_to_a_setter_have_its_priority():
    floor = Floor()
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "20.00"))
    (route_id,) = floor.buy("setter", 500, "20.00").rows("routed", "route_id")[0]
    floor.send("settle_route", route_id=route_id)
    (wheel,) = floor.send("inspect").of("inspected")[0]["wheels"]
    assert (wheel["setter_member"], wheel["priority_shares"]) == ("LONG", 500)
