"""A `Recording`, however much of it is kept in memory."""

import pickle
from datetime import date

import pytest

from curbstone.backtest import Recording, backtest
from curbstone.exchange import InputError
from curbstone.markets import recording
from tests.launch.test_replay import busy_files
from tests.support.backtests import Timetable, lobster


def report_in(market):
    def trade(strategy):
        strategy.order("XYZ", "buy", 2_000, "20.01")

    return backtest(Timetable(at_09_31=trade, at_09_36=trade), market).report


@pytest.mark.parametrize(
    "limits", [{"_UNPACKED_STEPS_MAX": 200}, {"_UNPACKED_STEPS_MAX": 0, "_PACKED_BYTES_MAX": 100}, {}]
)
def test_it_plays_the_same_packed_streamed_or_sent_to_another_process(tmp_path, monkeypatch, limits):
    whole = report_in(Recording(busy_files(tmp_path)))
    for name, value in (limits | {"_CHUNK_STEPS": 100}).items():
        monkeypatch.setattr(recording, name, value)
    market = Recording(busy_files(tmp_path))
    assert report_in(market) == report_in(market) == report_in(pickle.loads(pickle.dumps(market))) == whole
    assert len(whole["fills"]) > 10


def test_it_takes_the_choices_that_replay_does(tmp_path):
    market = Recording(lobster(tmp_path), lobster(tmp_path, symbol="BBB"), symbols="bbb", date=date(2020, 1, 2))
    assert (market.symbols, backtest(Timetable(), market).report["first"]) == (["BBB"], "2020-01-02T09:30:00-05:00")


@pytest.mark.parametrize(
    ("files", "choices", "cause"),
    [
        ([], {}, "at least one file"),
        (["none.csv"], {}, "cannot read"),
        (["."], {}, "not a plain file"),
        (["x"], {"date": "soon"}, "date must be"),
    ],
)
def test_a_bad_argument_is_named(files, choices, cause):
    with pytest.raises(InputError, match=cause):
        Recording(*files, **choices)
