"""Rule 72(c): how an execution is shared, and what g-Quotes yield to."""

import pytest

from tests.support.floor import DARK, DMM, FB1, FB2, Floor, rulebook_file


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


def test_a_huge_order_in_single_share_lots_makes_one_trade_for_each_order():
    floor = Floor(round_lot=1)
    floor.join_together("20.00", ("a", 9_000_000, {}), ("b", 7, FB1), ("c", 9_000_000, FB2))
    assert [trade[:2] for trade in floor.sell("in", 1_000_000).trades] == [("a", 499_997), ("b", 7), ("c", 499_996)]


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


def test_a_g_quote_yields_to_undisplayed_interest_but_shares_with_the_dmm():
    floor = Floor()
    floor.join_together("20.00", ("g", 500, FB1 | {"yielding": True}), ("dmm", 500, DMM))
    assert floor.sell("1", 200).fills == {"g": 100, "dmm": 100}
    floor.buy("dark", 100, "20.00", **DARK)
    assert floor.sell("2", 600).fills == {"dmm": 400, "dark": 100, "g": 100}


@pytest.mark.parametrize(("setter", "sold", "fills"), [(100, 300, (100, 100, 100)), (200, 1000, (200, 400, 400))])
def test_a_g_quote_is_on_parity_with_the_dmm_behind_a_setter(setter, sold, fills):
    floor = Floor()
    floor.buy("public", setter, "20.00")
    floor.buy("dmm", 1000, "20.00", **DMM)
    floor.buy("g", 1000, "20.00", yielding=True, **FB1)
    assert floor.sell("in", sold).fills == dict(zip(("public", "dmm", "g"), fills, strict=True))
