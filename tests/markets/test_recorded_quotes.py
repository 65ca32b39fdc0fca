"""What a member gets in a recording that has only other venues' quotes and trades."""

from decimal import Decimal

import pytest

from curbstone.backtest import Recording, backtest
from curbstone.testing import start_exchange
from tests.support.backtests import Timetable, bid, run, taq

FLICKER = [
    f"11:{n}:{second},Z,AAA,19.00,1,{offer},2"
    for n in range(10, 20)
    for second, offer in (("00", "20.03"), ("30", "20.08"))
]


def test_a_print_through_a_bid_fills_it_up_to_its_size(tmp_path):
    files = taq(
        tmp_path, [], ["10:30:00,K,AAA,@,200,20.00", "10:40:00,K,AAA,@,900,20.04", "10:50:00,K,AAA,@,900,20.02"]
    )
    assert run(files, at_10_00=bid(500, "20.03"))[0] == [("10:30", 200, "20.03"), ("10:50", 300, "20.03")]


def test_a_print_at_a_bids_price_waits_for_the_shares_that_were_quoted_before_it(tmp_path):
    files = taq(
        tmp_path, ["10:10:00,Z,AAA,20.00,9,20.10,9"], [f"10:{minute}:00,K,AAA,@,200,20.00" for minute in (30, 40, 50)]
    )
    assert run(files, at_10_00=bid(500, "20.00"))[0] == [("10:40", 100, "20.00"), ("10:50", 200, "20.00")]


@pytest.mark.parametrize("condition", ["6", "4 B", "Z"])
def test_an_auction_or_a_trade_on_other_terms_fills_nothing(tmp_path, condition):
    assert run(taq(tmp_path, [], [f"10:30:00,K,AAA,{condition},200,20.00"]), at_10_00=bid(500, "20.03"))[0] == []


@pytest.mark.parametrize("terms", [{}, {"display_quantity": 0}], ids=["displayed", "undisplayed"])
def test_a_crossing_quote_counts_as_a_crossing_order_does(tmp_path, terms):
    def withdraw(strategy):
        strategy.cancel("AAA", "bid")

    def offer(strategy):
        return str(strategy.nbbo("AAA")[1])

    looks = {"at_11_15_10": offer, "at_11_15_15": withdraw, "at_11_15_20": offer}
    fills, seen = run(taq(tmp_path, FLICKER), at_10_00=bid(5_000, "20.05", **terms), **looks)
    assert (fills, seen["11:15:10"], seen["11:15:20"]) == ([("11:10", 200, "20.05")], "20.10", "20.03")


def test_shares_routed_on_arrival_count_as_supply(tmp_path):
    assert run(taq(tmp_path, FLICKER), at_11_10_10=bid(5_000, "20.05"))[0] == [("11:10", 200, "20.03")]


def test_the_close_pairs_an_order_with_the_standing_quotes(tmp_path):
    files = taq(tmp_path, ["15:59:00,Z,AAA,20.00,1,20.11,5"])
    assert run(files, at_15_00=bid(500, None, order_type="moc"))[0] == [
        ("16:00", 300, "20.11"),
        ("16:00", 200, "20.11"),
    ]


@pytest.mark.service
def test_positions_and_bars_go_by_the_tape_even_after_a_fill_here(tmp_path):
    files = taq(tmp_path, [], ["10:30:00,K,AAA,@,300,20.00", "11:00:00,K,AAA,@,100,19.50"])
    (offline,) = backtest(Timetable(at_10_00=bid(100, "20.03")), Recording(files)).positions
    with start_exchange(replay=files, at="10:00") as exchange:
        member = exchange.member("BOT")
        member.order("AAA", "buy", 100, "20.03")
        exchange.run_until("11:30")
        assert member.positions() == [offline]
        assert [(bar["close"], bar["volume"]) for bar in member.bars("AAA")] == [("20.00", 300), ("19.50", 100)]
    assert Decimal(offline["unrealized_pnl"]) == -53


def test_shares_that_were_taken_from_a_quote_stay_gone_until_it_has_another_price(tmp_path):
    requotes = ["10:10:00,K,AAA,20.00,4,20.10,3", "10:20:00,K,AAA,20.00,4,20.10,4", "10:30:00,K,AAA,20.00,4,20.09,3"]
    times = ("at_10_00", "at_10_11", "at_10_21", "at_10_31")

    def take(strategy):
        strategy.order("AAA", "buy", 1_000, "20.10", time_in_force="ioc")

    fills, _ = run(taq(tmp_path, requotes), **dict.fromkeys(times, take))
    assert fills == [("10:00", 300, "20.10"), ("10:21", 100, "20.10"), ("10:31", 300, "20.09")]
