"""Several files, days and symbols in one replay."""

import pytest

from curbstone.files.errors import InputError
from tests.support.lobster import MESSAGES
from tests.support.market_files import DAILY_QUOTES, MBO, WRDS_QUOTES, Replayed, saved_as


def test_a_second_day_starts_from_an_empty_book(tmp_path):
    files = {
        "AAA_2020-03-03_message.csv": "34200.1,1,7,100,190000,-1\n34201,4,7,30,190000,-1\n",
        "AAA_2020-03-02_message.csv": "34200.1,1,7,100,200000,1\n",
    }
    run = Replayed(*saved_as(tmp_path, files))
    assert (run.trades(), run.book(), run.summary.rejected) == ([("19.00", 30)], {("sell", "19.00"): 70}, {})


def test_yesterdays_quotes_are_gone(tmp_path):
    text = WRDS_QUOTES + "2020-03-03,9:30:00,Z,19.00,1,19.05,1,R,AAA,B\n"
    assert Replayed(*saved_as(tmp_path, {"quotes": text})).nbbo("AAA.B") == (100, "19.00", "19.05", 100)


def test_days_joined_in_one_lobster_file_bring_a_warning(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"flow": "57000,1,1,100,200000,1\n" + MESSAGES}))
    assert any("times go back" in warning for warning in run.warnings)


@pytest.mark.parametrize(
    ("files", "symbols", "commands"),
    [
        ({"quotes": DAILY_QUOTES}, ("BBB$A",), 2),
        ({"quotes": DAILY_QUOTES}, ("AAA",), 3),
        ({"AAA_1": MESSAGES, "BBB_1": MESSAGES}, ("BBB",), 7),
        ({"AAA_1": MESSAGES, "BBB_1": MESSAGES}, ("BBB", "CCC"), 7),
    ],
)
def test_among_several_symbols_a_symbol_picks(tmp_path, files, symbols, commands):
    summary = Replayed(*saved_as(tmp_path, files), symbols=symbols).summary
    assert (summary.symbols, summary.commands) == ([symbols[0]], commands)


@pytest.mark.parametrize("text", [MESSAGES, MBO])
def test_a_file_about_one_symbol_is_renamed(tmp_path, text):
    run = Replayed(*saved_as(tmp_path, {"AAA_1": text}), symbols=("NEW",))
    assert run.summary.symbols == ["NEW"]
    assert "'AAA' is replayed as NEW." in run.sources[0].account.assumed


def test_a_symbol_that_no_file_has_is_an_error(tmp_path):
    with pytest.raises(InputError, match="nothing about NEW"):
        Replayed(*saved_as(tmp_path, {"quotes": DAILY_QUOTES}), symbols=("NEW",))
