"""A strategy's callbacks, timers, commands and questions."""

import inspect
import json
from datetime import datetime
from decimal import Decimal

import numpy
import pytest

from curbstone.backtest import Recording, Strategy, backtest
from curbstone.client import LocalBook
from curbstone.desks import agenda
from tests.support.backtests import PRICE_TIME, Timetable, bid, lobster, run


class Listener(Timetable):
    """Notes each callback with the minute, and one field of what it was given."""

    def __init__(self, **actions):
        super().__init__(**actions)
        self.heard = []

    def note(self, *what):
        self.heard.append(" ".join(map(str, (f"{self.now:%H:%M}", *what))))

    def on_quote(self, symbol):
        self.note("quote", self.book(symbol).bids[0][1])

    def on_sale(self, event):
        self.note("sale", event["quantity"], event["conditions"])

    def on_fill(self, fill):
        self.note("fill", fill["quantity"], self.position("AAA"))

    def on_cancel(self, event):
        self.note("cancel", event["quantity"])

    def on_reject(self, event):
        self.note("reject", event["reason"])

    def on_end(self):
        self.note("end")


def test_it_hears_of_each_thing_once_and_in_order(tmp_path):
    day = Recording(lobster(tmp_path, "10:10 add 5 buy 100 19.00", "11:00 execute 1 buy 50 20.00"))
    strategy = Listener(at_10_00=bid(200, "20.01"), at_10_30=bid(1, "20.005", "bad"), at_11_30=Strategy.cancel_all)
    backtest(strategy, day)
    assert strategy.heard == [
        *("09:30 quote 1000", "10:00 quote 200", "10:30 reject price_increment"),
        *("11:00 fill 50 50", "11:00 sale 50 ['odd_lot']", "11:00 quote 150"),
        *("11:30 cancel 150", "11:30 quote 950", "12:00 end"),
    ]


def test_it_knows_its_place_in_the_queue(tmp_path):
    def ahead(strategy):
        return strategy.shares_ahead("AAA", "bid")

    day = lobster(
        tmp_path,
        "10:10 add 5 buy 700 20.00",
        "10:30 execute 1 buy 400 20.00",
        "11:00 execute 1 buy 600 20.00",
        "11:00 execute 5 buy 300 20.00",
    )
    looks = {f"at_{time}": ahead for time in ("09_59", "10_20", "10_40", "11_10")}
    fills, seen = run(day, at_10_00=bid(100, "20.00"), **looks)
    assert (fills, [seen[time] for time in ("09:59", "10:20", "10:40", "11:10")]) == (
        [("11:00", 100, "20.00")],
        [None, 1_000, 600, None],
    )
    assert run(day, "amended", "floor_broker", at_10_00=bid(100, "20.00"), at_10_20=ahead)[1]["10:20"] == 0


@pytest.mark.parametrize(("latency", "shares"), [(0, 100), (0.009, 100), (0.011, 0)])
def test_a_slow_order_misses_a_quote_that_a_fast_one_takes(tmp_path, latency, shares):
    class Snipe(Strategy):
        def on_quote(self, symbol):
            if self.book(symbol).best_offer == Decimal("20.05"):
                self.order(symbol, "buy", 100, "20.05", time_in_force="ioc")

    day = Recording(lobster(tmp_path, "10:00 add 5 sell 100 20.05", "10:00:00.01 delete 5 sell 100 20.05"))
    assert backtest(Snipe(), day, latency=latency).summary["filled_quantity"] == shares


def test_timers_run_on_each_trading_day_and_not_in_between(tmp_path):
    class Timers(Strategy):
        def on_start(self):
            self.ran = {"daily": [], "once": [], "every": []}
            self.at("09:30", lambda: self.ran["daily"].append(f"{self.now:%a %H:%M}"))
            self.at(
                datetime.fromisoformat("2024-03-11T14:00:00Z"), lambda: self.ran["once"].append(f"{self.now:%a %H:%M}")
            )
            self.every(4 * 3_600, lambda: self.ran["every"].append(f"{self.now:%a %H:%M}"))

    strategy = Timers()
    backtest(strategy, Recording(lobster(tmp_path, day="2024-03-08"), lobster(tmp_path, day="2024-03-11")))
    # The clocks went forward on the Sunday between.
    assert strategy.ran == {
        "daily": ["Fri 09:30", "Mon 09:30"],
        "once": ["Mon 10:00"],
        "every": ["Fri 13:30", "Mon 10:30"],
    }


def test_a_position_is_carried_through_days_and_symbols(tmp_path):
    def buy_both(strategy):
        for symbol in strategy.symbols():
            strategy.order(symbol, "buy", numpy.int64(100), numpy.float64(20.1))

    files = [
        lobster(tmp_path, symbol=symbol, day=day) for symbol in ("AAA", "BBB") for day in ("2024-03-04", "2024-03-05")
    ]
    result = backtest(Timetable(at_10_00=buy_both), Recording(files))
    assert [(row["symbol"], row["quantity"]) for row in result.positions] == [("AAA", 200), ("BBB", 200)]


def test_several_strategies_meet_in_their_own_roles(tmp_path):
    customer, dmm = (Timetable(at_10_00=bid(500, "20.01")) for _ in range(2))
    seller = Timetable(at_10_30=lambda strategy: strategy.order("AAA", "sell", 500, "20.01"))
    day = Recording(lobster(tmp_path))
    results = backtest([customer, dmm, seller], day, role=["customer", "dmm", "slp"], latency=[0.001, 0.002, 0])
    assert [result.summary["filled_quantity"] for result in results] == [300, 200, 500]
    assert results[1].report["fills"][0]["against"] == "an order of BOT3"


def test_a_replace_changes_the_order_and_the_book_is_a_local_book(tmp_path):
    looks = {
        "at_10_10": lambda s: s.replace("AAA", "bid", Decimal("20.02"), 300),
        "at_10_20": lambda s: (s.book("AAA"), s.book("AAA").bids[0]),
    }
    book, best = run(lobster(tmp_path), at_10_00=bid(100, "20.01"), **looks)[1]["10:20"]
    assert (isinstance(book, LocalBook), book.phase, best) == (True, "continuous", (Decimal("20.02"), 300))


def test_the_same_inputs_give_the_same_bytes(tmp_path):
    day = Recording(lobster(tmp_path, "11:00 execute 1 buy 300 20.00"))
    first, second = (backtest(Timetable(at_10_00=bid(200, "20.01")), day, rulebook=PRICE_TIME) for _ in range(2))
    assert (json.dumps(first.report), first.html()) == (json.dumps(second.report), second.html())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.order("AAA", "long", 100, "20"), "use one of buy"),
        (lambda s: s.order("AAA", "buy", 0, "20"), "at `quantity`"),
        (lambda s: s.order("AAA", "buy", 100, float("nan")), "at `price`"),
        (lambda s: s.order("AAA", "buy", 100, "20", tif="ioc"), "Unknown field `tif`"),
        (lambda s: s.order("AAA", "buy", 100, "20", member="MAKER"), "`member` is no term"),
        (lambda s: s.cancel("AAA", None), "at `client_order_id`"),
        (lambda s: s.book("aaa"), "no symbol 'aaa'; it has AAA"),
        (lambda s: s.every(0, print), "interval must be"),
        (lambda s: s.every(1, None), "give a function"),
        (lambda s: s.at("noon", print), "not a time such as 10:15"),
        (lambda s: s.at("2024-03-04 09:00", print), "has passed"),
        (lambda s: 1 / 0, "division by zero"),
    ],
)
def test_an_error_is_raised_at_the_call_with_the_markets_time(tmp_path, call, cause):
    with pytest.raises((ValueError, TypeError, ZeroDivisionError), match=cause) as raised:
        run(lobster(tmp_path), at_10_00=call)
    assert raised.value.__notes__ == ["The market's time was 2024-03-04T10:00:00-05:00."]
    assert __file__ in [str(entry.path) for entry in raised.traceback[2:]]


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((Timetable, None), {}, r"as in Timetable\(\)"),
        ((Timetable(), "day.csv"), {}, r"as in Recording\('day.csv'\)"),
        ((Timetable(), None), {"role": "broker"}, "role must be one of"),
        ((Timetable(), None), {"latency": -1}, "latency must be"),
        (([Timetable(), Timetable()], None), {"role": "dmm"}, "one DMM"),
    ],
)
def test_a_bad_argument_of_the_run_is_named(tmp_path, arguments, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        backtest(arguments[0], arguments[1] or Recording(lobster(tmp_path)), **options)


def test_a_strategy_that_is_not_running_is_told_so():
    with pytest.raises(RuntimeError, match="do this in on_start"):
        Strategy().order("AAA", "buy", 100)


def test_a_strategy_that_answers_each_event_for_ever_is_stopped(tmp_path):
    class Stubborn(Strategy):
        def on_start(self):
            self.on_reject(None)

        def on_reject(self, event):
            self.cancel("AAA", "none")

    with pytest.raises(RuntimeError, match=f"over {agenda.ACTIONS_PER_INSTANT_MAX:,} commands .* at one instant"):
        backtest(Stubborn(), Recording(lobster(tmp_path)), latency=0)


def test_the_class_can_be_inspected_though_it_is_not_running():
    assert "on_fill" in dict(inspect.getmembers(Strategy))
