"""Files of securities."""

import pytest

from curbstone.files.errors import InputError
from curbstone.formats.securities import read_securities
from tests.support.securities import EXAMPLE

TEXT = EXAMPLE.read_text()


def read(folder, saved):
    (folder / "list").write_bytes(saved)
    return [
        (each.symbol, each.previous_close, each.round_lot, each.tier, each.dmm, each.etp)
        for each in read_securities(folder / "list", {}, print)
    ]


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.upper().replace("_", " ").encode(),
        TEXT.lower().replace(",", " | ").encode(),
        TEXT.replace(",", ";").replace("0.", "0,").encode(),
        TEXT.replace("1250.50", '"$1,250.50"').encode(),
        f"Symbol list for the caf\xe9\n\n{TEXT},,,\nCreated on Monday,,\n".encode("cp1252"),
        (TEXT + TEXT.splitlines()[1]).encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    assert read(tmp_path, saved) == [
        ("XYZ", "20.00", 100, 1, "MAKER", False),
        ("ABC.A", "1250.50", 10, 2, None, False),
        ("FUND", "0.8125", 100, 1, "MAKER", True),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace("1250.50", '"1,250"'), "line 3: previous_close '1,250' could be"),
        (TEXT.replace("1250.50", "1,250.50"), "line 3: 7 cells under 6"),
        (TEXT.replace("20.00", "0"), "line 2: previous_close must be above zero"),
        (TEXT.replace("yes", "perhaps"), "line 4: etp"),
        (TEXT.replace("ABC.A", "XYZ"), "line 3: XYZ is on line 2"),
        (TEXT.replace("ABC.A", '"ABC.A'), "line 3: .* quote"),
        (TEXT.replace("symbol", "stock"), "line 1: expected a header"),
        (TEXT.splitlines()[0], "no security"),
    ],
)
def test_a_bad_file_names_line_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text.encode())


@pytest.mark.parametrize(
    ("written", "ours"),
    [("BCpC", "BC$C"), ("BC PRC", "BC$C"), ("BCPC", "BCPC"), ("BRK/B", "BRK.B"), ("BRK B", "BRK.B"), ("xyz", "XYZ")],
)
def test_a_suffix_gets_our_spelling(tmp_path, written, ours):
    assert read(tmp_path, f"Ticker,Last Sale,Lot Size\n{written},$25.00,1E+02\n".encode()) == [
        (ours, "25.00", 100, 1, None, False)
    ]


def test_an_odd_symbol_is_skipped_only_in_a_published_list(tmp_path, capsys):
    assert [row[0] for row in read(tmp_path, b"Symbol,Name,DMM\nNA,A Co,NA\nBBB~,B Co,NA\n")] == ["NA"]
    assert "Skipping line 3: symbol 'BBB~'" in capsys.readouterr().out
    with pytest.raises(InputError, match="line 3: symbol 'BBB~'"):
        read(tmp_path, b"symbol,tier\nAAA,1\nBBB~,1\n")
