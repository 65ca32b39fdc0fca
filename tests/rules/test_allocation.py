"""Rule 72(a)-(c)."""

import pytest

from tests.support.floor import DARK, DMM, FB1, FB2, FB3, Floor, rulebook_file


def test_the_setter_takes_its_share_and_then_its_turn():
    floor = Floor()
    floor.buy("setter", 1000, "20.05")
    floor.buy("equote", 600, "20.05", **FB1)
    step = floor.sell("in", 500)
    assert step.trades == [
        ("setter", 100, "20.05", "72(c)(iii)"),
        ("setter", 200, "20.05", "72(c)(iv)"),
        ("equote", 200, "20.05", "72(c)(iv)"),
    ]
    assert step.rows("sale", "quantity", "price") == [(500, "20.05")]


@pytest.mark.parametrize(("incoming", "share"), [(40, 40), (100, 100), (666, 100), (667, 200), (2000, 300)])
def test_the_setters_share_is_fifteen_percent_rounded_up_to_lots(incoming, share):
    floor = Floor()
    floor.buy("setter", 9000, "20.00")
    assert floor.sell("in", incoming).trades[0] == ("setter", share, "20.00", "72(c)(iii)")


@pytest.mark.parametrize(
    ("broker", "dmm", "first", "second"),
    [
        (300, 300, {"p1": 100, "fb1": 100}, {"dmm": 100, "fb2": 100, "fb3": 100}),
        (50, 50, {"p1": 100, "fb1": 50, "dmm": 50}, {"fb2": 100, "fb3": 100, "p2": 100}),
        (50, 75, {"p1": 100, "fb1": 50, "dmm": 50}, {"dmm": 25, "fb2": 100, "fb3": 100, "p2": 75}),
    ],
)
def test_the_wheel_keeps_its_place_between_trades(broker, dmm, first, second):
    floor = Floor()
    crowd = [("p1", 100, {}), ("p2", 100, {}), ("fb1", broker, FB1), ("dmm", dmm, DMM)]
    floor.join_together("20.00", *crowd, ("fb2", 300, FB2), ("fb3", 300, FB3))
    assert floor.sell("a", 200).fills == first
    assert floor.sell("b", 300).fills == second


def test_the_wheel_moves_on_before_a_reserve_order_refills():
    floor = Floor()
    floor.join_together("20.00", ("a", 5000, FB1 | {"display_quantity": 200}), ("book", 500, {}), ("c", 500, FB2))
    assert floor.sell("1", 350).fills == {"a": 150, "book": 100, "c": 100}
    assert floor.sell("2", 100).fills == {"a": 50, "book": 50}
    assert floor.sell("3", 300).trades == [(name, 100, "20.00", "72(c)(v)") for name in ("book", "c", "a")]


def test_a_participant_that_leaves_and_returns_is_last():
    floor = Floor()
    floor.join_together("20.00", ("a", 300, FB1), ("b", 300, FB2), ("c", 300, FB3))
    floor.cancel("a")
    floor.buy("again", 300, "20.00", **FB1)
    assert floor.sell("in", 200).fills == {"b": 100, "c": 100}


def test_customers_and_slps_share_one_seat_in_time_order():
    floor = Floor()
    floor.join_together("20.00", ("slp", 150, {"member": "S", "role": "slp"}), ("customer", 500, {}), ("fb", 500, FB1))
    assert floor.sell("in", 400).fills == {"slp": 150, "customer": 50, "fb": 200}


def test_a_huge_order_in_single_share_lots_makes_one_trade_for_each_order():
    floor = Floor(round_lot=1)
    floor.join_together("20.00", ("a", 9_000_000, {}), ("b", 7, FB1), ("c", 9_000_000, FB2))
    assert [trade[:2] for trade in floor.sell("in", 1_000_000).trades] == [("a", 499_997), ("b", 7), ("c", 499_996)]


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


def test_displayed_shares_go_first_and_the_rest_share_a_wheel_of_their_own():
    floor = Floor()
    floor.join_together(
        "20.00", ("dark", 900, FB1 | DARK), ("reserve", 900, {"display_quantity": 100}), ("lit", 100, FB2)
    )
    assert floor.sell("in", 500).trades == [
        ("reserve", 100, "20.00", "72(c)(v)"),
        ("lit", 100, "20.00", "72(c)(v)"),
        ("dark", 200, "20.00", "72(c)(i)"),
        ("reserve", 100, "20.00", "72(c)(i)"),
    ]
    assert floor.bid == (100, "20.00")


def test_a_reserve_order_refills_when_its_price_shows_less_than_a_round_lot():
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=200)
    floor.buy("other", 100, "20.00")
    floor.sell("in", 150)
    assert floor.bid == (150, "20.00")
    floor.cancel("other")
    assert floor.bid == (200, "20.00")


@pytest.mark.parametrize(
    ("change", "first"), [({"quantity": 200}, "a"), ({"quantity": 301}, "b"), ({"price": "20.0"}, "a")]
)
def test_only_a_reduction_keeps_its_time(change, first):
    floor = Floor()
    floor.join_together("20.00", ("a", 300, {}), ("b", 300, {}))
    floor.replace("a", **change)
    assert floor.sell("in", 100).fills == {first: 100}


def test_price_time_has_no_setter_and_no_wheel(tmp_path):
    floor = Floor(rulebook_file(tmp_path, 'allocation = "price_time"'))
    floor.buy("dark", 500, "20.00", **DARK)
    floor.buy("first", 300, "20.00", **FB1)
    floor.buy("second", 300, "20.00")
    assert floor.sell("1", 400).trades == [
        ("first", 300, "20.00", "price_time"),
        ("second", 100, "20.00", "price_time"),
    ]
    assert floor.sell("2", 300).fills == {"second": 200, "dark": 100}


def test_the_setters_percent_is_a_setting(tmp_path):
    floor = Floor(rulebook_file(tmp_path, "setter_percent = 50"))
    floor.buy("setter", 5000, "20.00")
    floor.buy("fb", 5000, "20.00", **FB1)
    assert floor.sell("in", 2000).fills == {"setter": 1500, "fb": 500}
