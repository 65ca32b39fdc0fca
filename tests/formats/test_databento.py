"""Databento's files."""

import csv
import gzip
from decimal import Decimal

import databento_dbn as dbn
import pytest
import zstandard

from curbstone.files.errors import InputError
from tests.support.market_files import MBO, MBP, Replayed, as_dbn, as_raw, books_after_each_message, saved_as
from tests.support.processes import real_data

FORMS = {"written": str, "raw": as_raw, "dbn": as_dbn, "zstd": lambda text: zstandard.compress(as_dbn(text))}


@pytest.mark.parametrize("form", FORMS)
def test_a_modify_keeps_its_place_and_a_fill_with_its_cancel_counts_once(tmp_path, form):
    run = Replayed(*saved_as(tmp_path, {"file": FORMS[form](MBO)}))
    assert run.book() == {("buy", "20.00"): 250, ("sell", "20.04"): 300}
    assert (run.trades(), run.summary.same_order, run.summary.symbols) == ([("20.00", 50)], 1, ["AAA"])
    assert run.events("trade")[0]["time"] == "2020-03-02T09:30:06-05:00"


@pytest.mark.parametrize("form", FORMS)
def test_a_clear_empties_the_book(tmp_path, form):
    more = "2020-03-02T14:31:00Z,2,7,R,N,,0,0,AAA\n2020-03-02T14:31:01Z,2,7,A,A,19.99,100,1,AAA\n"
    run = Replayed(*saved_as(tmp_path, {"file": FORMS[form](MBO + more)}))
    assert (run.book(), run.summary.trades, run.summary.rejected) == ({("sell", "19.99"): 100}, 1, {})


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (MBO.replace(",M,B,", ",Q,B,"), "line 6: action 'Q'"),
        (MBO.replace("20.050000000", "twenty"), "line 5: price 'twenty'"),
        (MBO.replace(",400,3,", ",400,1.23457E+15,"), "line 5: order_id .* lost its last digits"),
        (MBO.replace("2020-03-02T14:30:02.000000000Z", "#N/A"), "line 4: ts_event '#N/A'"),
        (MBO[:-5], "line 11: 8 cells under 9"),
        (as_dbn(MBO)[:-5], "cut short"),
        (as_dbn(MBO, dbn.Schema.OHLCV_1M), "schema ohlcv-1m"),
    ],
    ids=range(7),
)
def test_a_bad_file_names_its_cause(tmp_path, saved, cause):
    with pytest.raises(InputError, match=cause):
        Replayed(*saved_as(tmp_path, {"file": saved}))


def test_the_arl_day_has_the_ten_levels_that_its_publisher_shows():
    def rows(pattern):
        return csv.DictReader(gzip.decompress(real_data(pattern).read_bytes()).decode().splitlines())

    def side(row, name):
        levels = ((row[f"{name}_px_0{n}"], row[f"{name}_sz_0{n}"]) for n in range(10))
        return [(int(Decimal(price) * 10**6), int(shares)) for price, shares in levels if price]

    books, _ = books_after_each_message([real_data("ARL_*_mbo.*")], 10)
    ours = {row["sequence"]: book for row, book in zip(rows("ARL_*_mbo.*"), books, strict=True)}
    theirs = {row["sequence"]: [side(row, "bid"), side(row, "ask")] for row in rows("ARL_*_mbp10.*")}
    assert len(theirs) > 3_000
    assert [sequence for sequence, book in theirs.items() if ours[sequence] != book] == []


def as_binary(schema):
    """The last row of `MBP`, as DBN."""
    now, top = 1_583_159_402 * 10**9, dbn.BidAskPair(20 * 10**9, 20_050_000_000, 300, 100)
    trade = (2, 7, now, 20_050_000_000, 40, dbn.Action.TRADE, dbn.Side.BID, 0, now)
    if schema == "trades":
        record = dbn.TradeMsg(*trade)
    else:
        record = dbn.MBP10Msg(*trade, levels=[top] * 10) if schema == "mbp-10" else dbn.MBP1Msg(*trade, levels=top)
    return as_dbn(MBO.splitlines()[0], dbn.Schema(schema)) + bytes(record)


@pytest.mark.parametrize("form", ["csv", "mbp-1", "mbp-10", "tbbo"])
def test_price_levels_are_another_venues_quotes_and_trades(tmp_path, form):
    run = Replayed(*saved_as(tmp_path, {"file": MBP if form == "csv" else as_binary(form)}))
    assert (run.nbbo(), run.book()) == ((300, "20.00", "20.05", 100), {})
    assert [(e["venue"], e["price"], e["quantity"]) for e in run.events("away_traded")] == [
        ("PUBLISHER_2", "20.05", 40)
    ]


def test_trades_that_two_files_both_have_bring_a_warning(tmp_path):
    trades = "ts_event,publisher_id,action,side,price,size,symbol\n2020-03-02T14:30:02Z,2,T,B,20.05,40,AAA\n"
    run = Replayed(*saved_as(tmp_path, {"csv": trades, "dbn": as_binary("trades")}))
    assert [event["quantity"] for event in run.events("away_traded")] == [40, 40]
    assert "may count twice" in run.warnings[0]


def test_a_top_of_book_record_is_one_sides_whole_quote(tmp_path):
    rows = ["A,B,20.00,100", "A,A,20.05,100", "A,B,20.01,300", "A,A,,0"]
    text = "ts_event,action,side,price,size,order_id,flags,symbol\n"
    text += "".join(f"2020-03-02T15:00:0{n}Z,{row},0,192,AAA\n" for n, row in enumerate(rows))
    assert Replayed(*saved_as(tmp_path, {"file": text})).book() == {("buy", "20.01"): 300}


def test_symbols_go_by_the_utc_day(tmp_path):
    evening = MBO.splitlines()[0] + "\n2020-03-02T00:10:00Z,2,7,A,B,20.00,100,1,AAA\n"
    assert Replayed(*saved_as(tmp_path, {"file": as_dbn(evening)})).summary.symbols == ["AAA"]
