"""`curbstone export`, as Parquet and CSV."""

import csv
import json
import sys
from decimal import Decimal

import duckdb
import pandas
import pytest

from tests.support.results import events_file, invoke, listing, order, recorded_store

FLOW = [
    listing(),
    listing("PENNY", previous_close="0.10"),
    order("10:00:01", "=1+1", "buy", 300, "20.07"),
    order("10:00:02.000123", 'a,"b";é', "sell", 100, "20.07"),
    order("10:00:03", "high", "buy", 30, "20.10"),
    order("10:00:04", "sweep", "sell", 80, "20.07"),
    order("10:01:00", "rest", "sell", 200, "20.07", time_in_force="ioc"),
    order("10:02:00", "fine", "buy", 100, "0.1003", symbol="PENNY"),
]


@pytest.fixture
def export(tmp_path):
    def export(*flags, status=0):
        return invoke("export", "--events", events, "--to", tmp_path / "out", *flags, status=status)

    events = events_file(tmp_path, FLOW)
    return export


def rows(path, columns):
    return list(pandas.read_parquet(path)[columns.split()].itertuples(index=False, name=None))


def test_parquet_has_exact_prices_and_new_york_times(export, tmp_path):
    assert "trades.parquet (5 rows)" in export().stdout
    out, low, high = tmp_path / "out", Decimal("20.07"), Decimal("20.10")
    assert rows(out / "trades.parquet", "price quantity buy_client_order_id") == [
        (low, 100, "=1+1"),
        (high, 30, "high"),
        (low, 50, "=1+1"),
        (low, 100, "=1+1"),
        (low, 50, "=1+1"),
    ]
    assert str(pandas.read_parquet(out / "trades.parquet").time[0]) == "2026-03-02 10:00:02.000123-05:00"
    assert rows(out / "bars.parquet", "open high low close volume") == [(low, high, low, low, 180), (*[low] * 4, 150)]
    assert rows(out / "quotes.parquet", "symbol bid_price bid_size")[-1] == ("PENNY", Decimal("0.1003"), 100)
    orders = rows(out / "orders.parquet", "client_order_id status filled_quantity cancelled_quantity open_quantity")
    assert len(orders) == 6
    assert {("=1+1", "filled", 300, 0, 0), ("rest", "cancelled", 150, 50, 0), ("fine", "open", 0, 0, 100)} < {*orders}
    assert duckdb.sql(f"SELECT sum(price * quantity) FROM '{out}/trades.parquet'").fetchall() == [(Decimal("6624"),)]


def test_csv_opens_as_it_is_and_its_text_is_no_formula(export, tmp_path):
    export("--format", "csv")
    path = tmp_path / "out/trades.csv"
    first = next(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    assert (first["price"], first["buy_client_order_id"]) == ("20.07", "'=1+1")
    trades = pandas.read_csv(path, parse_dates=["time"])
    assert trades.time[0] == pandas.Timestamp("2026-03-02 10:00:02.000123-05:00")
    assert (list(trades.price), trades.sell_client_order_id[0]) == ([20.07, 20.1, *[20.07] * 3], 'a,"b";é')
    query = f"SELECT typeof(min(time)), sum(quantity), max(price) FROM '{path}'"
    assert duckdb.sql(query).fetchall() == [("TIMESTAMP WITH TIME ZONE", 330, 20.1)]


def test_symbols_and_the_length_of_a_bar_can_be_chosen(export, tmp_path):
    export("--symbol", "xyz", "--interval", "1h")
    assert rows(tmp_path / "out/bars.parquet", "time volume") == [(pandas.Timestamp("2026-03-02 10:00-05:00"), 330)]
    assert set(rows(tmp_path / "out/orders.parquet", "symbol")) == {("XYZ",)}


def test_a_store_gives_what_its_events_give(tmp_path):
    data, events = recorded_store(tmp_path)
    (tmp_path / "events").write_text("".join(json.dumps(event) + "\n" for event in events))
    invoke("export", "--data", data, "--to", tmp_path / "a", "--format", "csv")
    invoke("export", "--events", tmp_path / "events", "--to", tmp_path / "b", "--format", "csv")
    for path in (tmp_path / "a").iterdir():
        assert sorted(path.read_text().splitlines()) == sorted((tmp_path / "b" / path.name).read_text().splitlines())
    invoke("export", "--data", data, "--to", tmp_path / "a", "--day", "2026-02-27")
    friday = [(each["trade_id"],) for each in events if each["type"] == "trade" and each["time"] < "2026-03"]
    assert rows(tmp_path / "a/trades.parquet", "trade_id") == friday != []


@pytest.mark.parametrize(
    ("flags", "error"),
    [
        (["--symbol", "XYZ,ABC"], "no events of ABC"),
        (["--day", "2026-03-03"], "no orders, trades or quotes on 2026-03-03"),
        (["--interval", "2m"], "--interval must be one of"),
        (["--data", "."], "either --events or --data"),
    ],
)
def test_a_bad_choice_is_refused_and_leaves_nothing(export, tmp_path, flags, error):
    assert error in export(*flags, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["events.jsonl"]


def test_a_missing_event_leaves_an_earlier_export_as_it_was(export, tmp_path):
    export()
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    lines = (tmp_path / "events.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "events.jsonl").write_text("".join(line for line in lines if '"type":"sale"' not in line))
    assert "should come here" in export(status=2).stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_parquet_without_its_extra_names_the_extra(export, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "curbstone[parquet]" in export(status=2).stderr


def test_tables_in_a_folder_that_is_named_like_an_itch_file_get_a_warning(tmp_path):
    done = invoke("export", "--events", events_file(tmp_path, FLOW), "--to", tmp_path / "day.itch")
    assert "give --format itch" in done.stderr
