import pytest

from curbstone.files.text import InputError
from curbstone.formats.securities import read_securities
from tests.support.processes import OPERATOR_KEY, ROOT, curbstone, json_lines, real_data

EXAMPLE = ROOT / "examples/securities.csv"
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


def test_listing_into_a_folder_twice_lists_once(tmp_path):
    assert "Listed 3 " in curbstone("list", EXAMPLE, "--data", tmp_path).stdout
    assert "3 were listed already" in curbstone("list", EXAMPLE, "--data", tmp_path).stdout
    events = json_lines(curbstone("events", "--data", tmp_path).stdout)
    assert [event["symbol"] for event in events if event["type"] == "listed"] == ["XYZ", "ABC.A", "FUND"]


def test_a_running_exchange_is_listed_into_through_its_url(start_server):
    server = start_server()
    assert "--url" in curbstone("list", EXAMPLE, "--data", server.data, status=1).stderr
    assert "401" in curbstone("list", EXAMPLE, "--url", server.url, operator_key="wrong", status=2).stderr
    curbstone("list", EXAMPLE, "--url", server.url, "--phase", "continuous", operator_key=OPERATOR_KEY)
    assert [each["phase"] for each in server.public.get("/v1/symbols").json()] == ["continuous"] * 3


def test_the_real_symbol_directory():
    listings = {each.symbol: each for each in read_securities(real_data("otherlisted.txt"), {}, print)}
    assert len(listings) == 6606
    assert (listings["BRK.A"].round_lot, listings["SPY"].etp) == (1, True)
