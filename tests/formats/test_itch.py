"""Nasdaq ITCH 5.0 day files."""

import gzip

import pytest

from curbstone.files.errors import InputError
from tests.support.market_files import ITCH_DAY, Replayed, in_process, itch, saved_as
from tests.support.processes import real_data


def test_adds_replaces_executions_and_cancels(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"03022020.NASDAQ_ITCH50.gz": gzip.compress(ITCH_DAY)}))
    assert (run.trades(), run.book()) == ([("20.04", 120)], {("buy", "20.00"): 150, ("sell", "20.04"): 380})
    assert run.events("trade")[0]["time"] == "2020-03-02T09:30:04-05:00"
    assert [(each["symbol"], each["round_lot"]) for each in run.events("listed")] == [("AAA", 100), ("BBB", 10)]
    assert run.summary.skipped["hidden executions and crosses"] == 1


def test_a_symbol_picks_its_own_messages(tmp_path):
    summary = Replayed(*saved_as(tmp_path, {"day": ITCH_DAY}), symbols=("BBB",)).summary
    assert (summary.symbols, summary.messages, summary.commands) == (["BBB"], 12, 3)
    assert summary.skipped["messages about other symbols"] == 8


def test_a_halt_stops_trading_until_the_stock_resumes(tmp_path):
    halt, resume = (itch(b"H", 1, 9, "8scc4s", b"AAA     ", state, b" ", b"T1  ") for state in (b"H", b"T"))
    fill = itch(b"E", 1, 9, "QIQ", 4, 80, 4)
    run = Replayed(*saved_as(tmp_path, {"day": ITCH_DAY + halt + fill + resume + fill}))
    assert [event["phase"] for event in run.events("phase")][-2:] == ["halted", "continuous"]
    assert (run.trades(), run.book()["sell", "20.04"]) == ([("20.04", 120), ("20.04", 80)], 220)


def test_a_file_that_is_cut_short_is_replayed_with_a_warning(tmp_path):
    assert "after 11 whole ones" in Replayed(*saved_as(tmp_path, {"day": ITCH_DAY[:-3]})).warnings[0]


def test_a_message_of_the_wrong_length_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"after 12 messages: not ITCH 5\.0"):
        Replayed(*saved_as(tmp_path, {"day": ITCH_DAY + itch(b"A", 1, 9, "Q", 5)}))


def test_the_start_of_a_real_day_lists_its_directory():
    summary = Replayed(real_data("itch50_*")).summary
    assert (summary.messages, summary.rejected) == (1_000, {})
    assert len(summary.symbols) > 900


@pytest.mark.parametrize(
    ("nasdaq", "ours"),
    [("BAC-L", "BAC$L"), ("XYZ+", "XYZ.W"), ("XYZ=", "XYZ.U"), ("XYZ^", "XYZ.R"), ("BRK.B", "BRK.B")],
)
def test_nasdaqs_suffixes_become_ours_and_go_back(tmp_path, nasdaq, ours):
    stock = nasdaq.encode().ljust(8)
    (day,) = saved_as(tmp_path, {"day": ITCH_DAY.replace(b"AAA     ", stock)})
    assert [Replayed(day, symbols=(name,)).summary.symbols for name in (ours, nasdaq)] == [[ours], [nasdaq]]
    in_process("replay", day, "--events", tmp_path / "events")
    assert f'"symbol":"{ours}"' in (tmp_path / "events").read_text()
    in_process("export", "--events", tmp_path / "events", "--format", "itch", "--to", tmp_path / "out")
    assert stock in (tmp_path / "out").read_bytes()
