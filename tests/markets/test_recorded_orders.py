"""What a member gets in a recording that has orders."""

from datetime import datetime

import pytest

from curbstone.backtest import Recording, backtest
from tests.support.backtests import PRICE_TIME, Timetable, bid, bids, lobster, offers, run
from tests.support.processes import real_data

FLICKER = [
    row for n in range(10, 20) for row in (f"11:{n} add {n} sell 200 20.04", f"11:{n}:30 delete {n} sell 200 20.04")
]
MBO = "ts_event,action,side,price,size,order_id,symbol\n"


def test_one_sellers_requotes_are_not_new_supply(tmp_path):
    fills, seen = run(lobster(tmp_path, *FLICKER), at_10_00=bid(5_000, "20.05"), at_11_12_10=offers)
    assert (fills, seen["11:12:10"]) == ([("11:10", 200, "20.05")], [("20.10", 1_000)])


def test_more_shares_at_once_are_new_supply(tmp_path):
    day = lobster(tmp_path, *FLICKER, "11:15:10 add 30 sell 300 20.05", "11:16:10 add 31 sell 50 20.06")
    assert run(day, at_10_00=bid(5_000, "20.05"))[0] == [("11:10", 200, "20.05"), ("11:15", 300, "20.05")]


def test_splitting_an_order_gets_no_more(tmp_path):
    def ten_bids(strategy):
        for name in range(10):
            strategy.order("AAA", "buy", 200, "20.05", str(name))

    assert run(lobster(tmp_path, *FLICKER), at_10_00=ten_bids)[0] == [("11:10", 200, "20.05")]


def test_what_an_order_takes_on_arrival_counts_as_its_supply(tmp_path):
    assert run(lobster(tmp_path, *FLICKER), at_11_10_10=bid(5_000, "20.05"))[0] == [("11:10", 200, "20.04")]


def test_a_d_quotes_discretion_gets_no_more(tmp_path):
    d_quote = bid(5_000, "20.01", discretion_price="20.05")
    assert run(lobster(tmp_path, *FLICKER), "amended", "floor_broker", at_10_00=d_quote)[0] == [("11:10", 200, "20.04")]


def test_what_was_held_back_comes_in_once_it_no_longer_crosses(tmp_path):
    day = lobster(tmp_path, *FLICKER, "11:30 add 30 sell 200 20.04", "11:31 reduce 30 sell 50 20.04")
    _, seen = run(day, at_10_00=bid(5_000, "20.05"), at_11_40=lambda s: s.cancel("AAA", "bid"), at_11_41=offers)
    assert seen["11:41"] == [("20.04", 150), ("20.10", 1_000)]


def test_an_execution_fills_a_better_bid_and_leaves_the_recorded_book_as_the_file_has_it(tmp_path):
    day = lobster(tmp_path, "11:00 execute 1 buy 300 20.00", "11:10 reduce 1 buy 100 20.00")
    fills, seen = run(day, at_10_00=bid(200, "20.01"), at_11_20=bids)
    assert (fills, seen["11:20"]) == ([("11:00", 200, "20.01")], [("20.00", 600)])


@pytest.mark.parametrize(
    ("terms", "price", "shares"),
    [
        ({}, "20.03", 300),
        ({}, "20.02", 300),
        ({}, "20.01", 0),
        ({"display_quantity": 0}, "20.03", 300),
        ({"display_quantity": 0}, "20.02", 0),
    ],
)
def test_a_hidden_execution_fills_a_better_price_and_displayed_shares_at_its_own(tmp_path, terms, price, shares):
    fills, seen = run(
        lobster(tmp_path, "11:00 hidden 0 buy 500 20.02"), at_10_00=bid(300, price, **terms), at_11_10=bids
    )
    assert (sum(fill[1] for fill in fills), seen["11:10"][-1]) == (shares, ("20.00", 1_000))


def test_a_hidden_execution_is_on_the_side_that_the_file_gives_or_else_on_either(tmp_path):
    assert run(lobster(tmp_path, "11:00 hidden 0 sell 500 20.02"), at_10_00=bid(300, "20.03"))[0] == []
    rows = ["14:30:00Z,A,A,20.05,200,1", "16:00:00Z,T,N,20.02,70,0"]
    (tmp_path / "mbo.csv").write_text(MBO + "".join(f"2024-03-04T{row},AAA\n" for row in rows))
    assert run(tmp_path / "mbo.csv", at_10_00=bid(300, "20.03"))[0] == [("11:00", 70, "20.03")]


@pytest.mark.parametrize(
    ("changes", "left"),
    [
        (["M,A,20.05,300"], [("20.05", 200)]),
        (["M,A,20.06,250"], [("20.06", 150)]),
        (["M,A,20.05,50", "M,A,20.05,300"], [("20.05", 200)]),
        (["C,A,20.05,150"], []),
    ],
)
def test_shares_that_a_member_took_stay_gone(tmp_path, changes, left):
    rows = [
        "14:30:00Z,A,A,20.05,200,1",
        *(f"15:3{n}:00Z,{row},1" for n, row in enumerate(changes)),
        "20:00:00Z,A,B,19.00,1,2",
    ]
    (tmp_path / "mbo.csv").write_text(MBO + "".join(f"2024-03-04T{row},AAA\n" for row in rows))
    assert run(tmp_path / "mbo.csv", at_10_00=bid(100, "20.05"), at_11_00=offers)[1]["11:00"] == left


def test_the_close_comes_at_four_though_the_file_goes_on(tmp_path):
    day = lobster(tmp_path, "16:30 add 9 sell 100 20.01")
    assert run(day, at_15_00=bid(100, None, order_type="moc"))[0] == [("16:00", 100, "20.10")]


def test_an_order_for_the_close_is_filled_with_a_warning_if_the_file_ends_early(tmp_path):
    result = backtest(
        Timetable(at_11_00=bid(100, None, order_type="moc"), at_13_00=bid(1, "20.10")), Recording(lobster(tmp_path))
    )
    assert [(fill["time"][11:16], fill["liquidity"]) for fill in result.fills] == [("16:00", "crossed")]
    assert any("stops at 12:00" in text for text in result.warnings)
    assert any("timer for 13:00:00 never ran" in text for text in result.warnings)


@pytest.mark.long
def test_a_large_bid_in_the_aapl_hour_gets_what_the_market_had_and_is_warned():
    large = Timetable(at_10_00=lambda strategy: strategy.order("AAPL", "buy", 900_000, "585.90"))
    result = backtest(large, Recording(real_data("AAPL_*")), rulebook=PRICE_TIME)
    # Sellers hit 83,161 shares at or under that price in the half hour, and never showed over 16,392 there at once.
    assert result.summary["filled_quantity"] == 83_161 + 16_292
    assert any("would have moved" in text for text in result.warnings)
    assert datetime.fromisoformat(result.report["last"]).minute == 29
