"""Daily TAQ files and WRDS exports."""

from datetime import date

import pytest

from curbstone.files.errors import InputError
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.opening import open_sources
from tests.support.market_files import DAILY_QUOTES, DAILY_TRADES, WRDS_QUOTES, Replayed, saved_as


def test_a_file_sorted_by_symbol_is_replayed_in_time_order(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"quotes": DAILY_QUOTES}))
    assert [(event["symbol"], event["time"]) for event in run.events("nbbo")] == [
        ("AAA", "2020-03-02T09:30:00.000001-05:00"),
        ("BBB$A", "2020-03-02T09:30:01-05:00"),
        ("AAA", "2020-03-02T09:30:02-05:00"),
    ]


@pytest.mark.parametrize(
    ("conditions", "bid", "offer"),
    [("ROY", "20.01", "20.04"), ("AF", "20.01", "20.05"), ("BE", "20.00", "20.04"), ("CHLNUW", "20.00", "20.05")],
)
def test_only_firm_and_automated_sides_set_the_nbbo(tmp_path, conditions, bid, offer):
    for condition in conditions:
        text = DAILY_QUOTES.replace("20.06|1|R", f"20.04|1|{condition}")
        assert Replayed(*saved_as(tmp_path, {"quotes": text})).nbbo()[1:3] == (bid, offer)


@pytest.mark.parametrize(
    ("choices", "shares"),
    [
        ({"day": date(2025, 10, 31)}, 200),
        ({"day": date(2025, 11, 3)}, 2),
        ({"day": date(2025, 11, 3), "quote_sizes": "lots"}, 200),
        ({"quote_sizes": "shares"}, 2),
    ],
)
def test_sizes_are_in_lots_and_later_in_shares(tmp_path, choices, shares):
    (source,) = open_sources(saved_as(tmp_path, {"quotes": DAILY_QUOTES}), Choices(**choices))
    assert list(source.records())[-1].command.bid_size == shares


@pytest.mark.parametrize(
    "text",
    [
        DAILY_TRADES,
        DAILY_TRADES.replace("|0.25|", "|2.5E-01|").replace("|100|", "|1E+02|"),
        "\n".join("|".join(reversed(line.split("|"))) for line in DAILY_TRADES.splitlines()),
    ],
)
def test_cancelled_trades_and_fractions_of_a_share_are_skipped(tmp_path, text):
    (source,) = open_sources(saved_as(tmp_path, {"trades_20200302": text}), Choices())
    assert [(each.command.price, each.command.quantity) for each in source.records()] == [("20.02", 100)]
    assert source.account.skipped["corrected or cancelled trades"] == 1


@pytest.mark.parametrize("text", [WRDS_QUOTES, WRDS_QUOTES.replace("_", " ").lower()])
def test_share_classes_stay_apart(tmp_path, text):
    run = Replayed(*saved_as(tmp_path, {"export": text}))
    assert [run.nbbo("AAA.A"), run.nbbo("AAA.B")] == [(300, "200.00", "200.05", 100), (200, "20.00", "20.05", 100)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DAILY_QUOTES.rpartition("END")[0], "gives no day"),
        (DAILY_QUOTES.replace("|20.06|1|R", ""), "line 3: 5 cells under 8 headings$"),
        (WRDS_QUOTES[:-40], "line 3: 1 cell under 10 headings; it is the last row, so the file may be cut short"),
        (WRDS_QUOTES.replace("9:30:01.5", "34200"), "line 3: time '34200'"),
        (WRDS_QUOTES.replace("2020-03-02", "2020-13-02"), "line 2: DATE '2020-13-02'"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        Replayed(*saved_as(tmp_path, {"file": text}))


def test_a_date_with_slashes_and_a_missing_price_are_reported(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"export": WRDS_QUOTES.replace("2020-03-02", "3/2/2020").replace("20.00", "")}))
    assert run.sources[0].account.first.date() == date(2020, 3, 2)
    assert "month first" in run.warnings[0]
    assert run.summary.skipped == {"sides of quotes that have a size and no price": 1}


def test_a_file_that_is_cut_inside_a_price_is_not_replayed_in_silence(tmp_path):
    header, row = "DT,EX,SYMBOL,SIZE,PRICE,TR_CORR\n", "2018-01-02 14:30:00,P,XXX,100,158.75"
    cut, trimmed = saved_as(tmp_path, {"cut": f"{header}{row},0\n{row[:-1]}", "trimmed": f"{header}{row}\n{row}\n"})
    assert "may be cut short" in Replayed(cut).warnings[0]
    assert Replayed(trimmed).warnings == []


TRADES = "date,time_m,ex,sym_root,sym_suffix,tr_scond,size,price,tr_corr\n"


def prints(folder, *rows, **choices):
    text = TRADES + "".join(f"2020-03-02,10:00:0{n},P,{row}\n" for n, row in enumerate(rows))
    run = Replayed(*saved_as(folder, {"trades": text}), **choices)
    return [(event["symbol"], event["quantity"]) for event in run.events("away_traded")], run.warnings


def test_only_trades_at_the_markets_price_and_time_are_replayed(tmp_path):
    kept, dropped = ["@,1,20,00", "@F I,2,20,01", "@6 X,3,20,0"], ["M,4,20,0", "@4 B,5,20,0", "@ Z,6,20,0", "@,7,20,12"]
    assert prints(tmp_path, *(f"AAA,,{row}" for row in kept + dropped))[0] == [("AAA", 1), ("AAA", 2), ("AAA", 3)]


def test_na_is_an_empty_cell_unless_it_is_the_symbol(tmp_path):
    assert prints(tmp_path, "AAA,NA,NA,1,20,NA", "NA,NA,NA,2,20,0", "AAA,NA,@,3,NA,0")[0] == [("AAA", 1), ("NA", 2)]


def test_one_odd_symbol_does_not_refuse_the_others(tmp_path):
    found, (warning,) = prints(tmp_path, "AAA~,,@,1,20,0", "BBB,,@,2,20,0")
    assert (found, "'AAA~' has no spelling" in warning) == ([("BBB", 2)], True)


def test_a_date_that_is_ignored_brings_a_warning(tmp_path):
    assert "--date was ignored" in prints(tmp_path, "AAA,,@,1,20,0", day=date(2021, 1, 4))[1][0]
