"""A backtest's measures, against figures that were worked out from the definitions."""

import json

import pandas
import pytest

from curbstone.backtest import Recording, backtest
from tests.support.backtests import PRICE_TIME, Timetable, bid, lobster, taq
from tests.support.market_files import in_process

FEES = PRICE_TIME | {"fees": {"customer": {"added": "-0.001", "removed": "0.003"}}}
# The strategy takes 100 at 20.10 at 10:00, when the midpoint is 20.05. Its bid for 300 at 20.02 from 10:10 is filled at
# 10:20. From 10:20:10 the offer is 20.04, so the midpoint is 20.02. Another 600 trade at 10:05, and 600 at 11:00.
ROWS = [
    "10:05 execute 1 buy 600 20.00",
    "10:20 execute 1 buy 300 20.00",
    "10:20:10 add 5 sell 700 20.04",
    "11:00 execute 5 sell 600 20.04",
]


@pytest.fixture
def result(tmp_path):
    strategy = Timetable(at_10_00=bid(100, "20.10", "<b>take"), at_10_10=bid(300, "20.02"))
    return backtest(strategy, Recording(lobster(tmp_path, *ROWS)), rulebook=FEES, latency=0)


def test_the_summary(result):
    average, vwap = (100 * 20.10 + 300 * 20.02) / 400, (100 * 20.10 + 900 * 20.00) / 1_000
    summary = dict(result.summary)
    assert summary.pop("realized_spread_cents") == pytest.approx(
        dict.fromkeys(("50ms", "1s"), (100 * 10 - 300 * 6) / 400) | dict.fromkeys(("15s", "1m", "5m"), 100 * 10 / 400)
    )
    assert summary.pop("refusals") == {}
    assert summary == pytest.approx(
        {"orders": 2, "fills": 2, "filled_quantity": 400, "bought_quantity": 400, "sold_quantity": 0}
        | {"pnl": "0.00", "pnl_before_fees": "0.00", "fees": "0.00", "median_seconds_in_queue": 600}
        | {"arrival_shortfall_bps": 1e4 * (average / 20.05 - 1), "vwap_shortfall_bps": 1e4 * (average / vwap - 1)}
        | {"effective_spread_cents": (100 * 10 - 300 * 6) / 400, "share_of_volume": 400 / 1_600}
    )


def test_profit_counts_fees_and_ends_where_the_summary_does(tmp_path):
    result = backtest(Timetable(at_10_00=bid(100, "20.10")), Recording(lobster(tmp_path, *ROWS)), rulebook=FEES)
    assert [result.summary[name] for name in ("pnl_before_fees", "fees", "pnl")] == ["-6.00", "0.30", "-6.30"]
    assert [row["pnl"] for row in result.report["profit"]] == [0, -0.3, -10.3, -10.3, -6.3, -6.3]


def test_a_horizon_past_the_end_is_left_out(tmp_path):
    result = backtest(Timetable(at_11_59_30=bid(100, "20.10")), Recording(lobster(tmp_path)))
    assert list(result.summary["realized_spread_cents"].values()) == [10, 10, 10, None, None]


def test_a_large_share_of_the_volume_brings_a_warning_and_a_small_one_none(tmp_path, result):
    small = backtest(Timetable(at_10_00=bid(10, "20.10")), Recording(lobster(tmp_path, *ROWS)))
    assert [sum("would have moved" in text for text in one.warnings) for one in (result, small)] == [1, 0]


def test_the_tables_have_numbers_and_times_even_when_empty(tmp_path, result):
    fills = result.tables()["fills"]
    assert (list(fills["fee"]), list(fills["against"])) == (
        [0.3, -0.3],
        ["the recorded order 2", "the execution in message 4"],
    )
    assert fills["time"][1] == pandas.Timestamp("2024-03-04 10:20", tz="America/New_York")
    empty = backtest(Timetable(), Recording(lobster(tmp_path))).tables()
    assert {name: list(frame.columns) for name, frame in empty.items()} == {
        name: list(result.report[name][0]) for name in empty
    }


def test_the_page_loads_nothing_and_keeps_text_as_text(tmp_path):
    odd = lobster(tmp_path, *ROWS).rename(tmp_path / "AAA_<script>.csv")
    page = backtest(Timetable(at_10_00=bid(100, "20.10")), Recording(odd)).html()
    assert ("<script" in page, "src=" in page, "href=" in page, "AAA_&lt;script&gt;.csv" in page) == (
        False,
        False,
        False,
        True,
    )
    assert (page.count("<svg"), "Took the recorded order 2" in page, "cannot react" in page) == (3, True, True)


def test_compare_and_export_give_the_same_measures(tmp_path):
    day = lobster(tmp_path, *ROWS)
    in_process("replay", day, "--events", tmp_path / "events")
    in_process("export", "--events", tmp_path / "events", "--to", tmp_path / "tables")
    fills, trades, depth = (
        pandas.read_parquet(tmp_path / f"tables/{name}.parquet") for name in ("fills", "trades", "depth")
    )
    taking = fills[fills["liquidity"] == "removed"].astype({"effective_spread": float})
    assert taking.groupby("price")["effective_spread"].mean().round(6).tolist() == [0.1, 0.04]
    assert (set(trades["buy_role"]), set(trades["sell_role"]), depth["quantity"].tolist()[:3]) == (
        {"customer"},
        {"customer"},
        [1_000, 1_000, 400],
    )
    figures = json.loads(in_process("compare", day, "--html", tmp_path / "page", "--json").stdout)["figures"]
    assert figures["Effective spread of taking, cents"]["Customers"] == pytest.approx(
        [(900 * 10 + 600 * 4) / 1_500] * 2
    )


def test_a_bid_that_the_market_falls_through_is_judged_by_the_files_prices(tmp_path):
    fall = ["10:10 delete 1 buy 1000 20.00", "10:10 delete 2 sell 1000 20.10", "10:10:01 add 4 buy 900 18.90"]
    day = lobster(tmp_path, *fall, "10:10:02 add 5 sell 500 19.00", "10:20 execute 4 buy 500 18.90")
    result = backtest(Timetable(at_10_00=bid(5_000, "20.01")), Recording(day), rulebook=PRICE_TIME)
    assert [(fill["quantity"], fill["price"]) for fill in result.fills] == [(500, "20.01")] * 2
    assert (result.summary["pnl"], result.positions[0]["last_sale"]) == ("-1110.00", "20.01")
    assert result.report["shortfall"][0]["vwap"] == 18.95
    assert result.summary["realized_spread_cents"]["1s"] == 212


def test_a_horizon_after_the_last_message_has_no_spread_though_the_day_goes_on_to_its_close(tmp_path):
    def close_too(strategy):
        strategy.order("AAA", "buy", 100, "20.10")
        strategy.order("AAA", "sell", 100, order_type="moc")

    first = backtest(Timetable(at_11_59_30=close_too), Recording(lobster(tmp_path))).report["fills"][0]
    assert (first["realized_spread_15s"], first["realized_spread_1m"]) == ("0.10", None)


def test_one_symbols_files_for_two_days_are_not_said_to_share_no_time(tmp_path):
    warnings = Recording(lobster(tmp_path), lobster(tmp_path, day="2024-03-05")).warnings
    assert not [text for text in warnings if "shares no time" in text]


def test_an_idle_run_names_a_misspelt_callback_or_the_missing_quotes(tmp_path):
    class Misspelt(Timetable):
        def on_qoute(self, symbol):
            self.order(symbol, "buy", 100)

    quotes, trades = taq(tmp_path, [])
    assert "its on_qoute is not" in backtest(Misspelt(), Recording(quotes, trades)).warnings[-1]
    assert ["only trades" in str(Recording(files).warnings) for files in (trades, [quotes, trades])] == [True, False]
