"""LOBSTER message files."""

import gzip
import zipfile

import pytest

from curbstone.files.errors import InputError
from tests.support.lobster import MESSAGES
from tests.support.market_files import Replayed, books_after_each_message, saved_as
from tests.support.processes import real_data


def summarise(path, allocation="price_time"):
    summary = Replayed(path, allocation=allocation, keep_events=False).summary
    return summary.messages, summary.volume, summary.executions, summary.same_order


@pytest.mark.parametrize(
    "saved",
    [
        MESSAGES.encode(),
        gzip.compress(MESSAGES.encode(), mtime=0),
        MESSAGES.replace("\n", "\r\n").encode("utf-16"),
        MESSAGES.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        MESSAGES.replace(",", "\t").replace("\n", "\n\t\t\n").encode(),
        f"Caf\xe9 export\nTime,Type,Order,Size,Price,Side\n{MESSAGES}End of file\n".encode("cp1252"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "messages").write_bytes(saved)
    assert summarise(tmp_path / "messages") == (8, 110, 2, 2)


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (MESSAGES.replace("200100", "20.01").encode(), "line 5: price '20.01'"),
        (MESSAGES.replace("34200.1,", "9:30:00,").encode(), "line 1: expected a LOBSTER .* found '9:30:00,"),
        (MESSAGES.replace("34200.5,5", "34200.5,9").encode(), "line 5: type 9"),
        (MESSAGES.replace("34200.5", "page two\n34200.5").encode(), "line 5: expected a LOBSTER"),
        (MESSAGES[:-10].encode(), "line 8: expected a LOBSTER"),
        (gzip.compress(MESSAGES.encode(), mtime=0)[:-12], "cut short"),
        (b"", "seems to be empty"),
    ],
)
def test_a_damaged_file_names_line_and_cause(tmp_path, saved, cause):
    (tmp_path / "messages").write_bytes(saved)
    with pytest.raises(InputError, match=cause):
        summarise(tmp_path / "messages")


@pytest.mark.long
@pytest.mark.parametrize(("allocation", "same"), [("price_time", 4017), ("parity", 3819)])
def test_the_aapl_hour_fills_the_orders_that_nasdaq_did(allocation, same):
    summary = Replayed(real_data("AAPL_*"), allocation=allocation, keep_events=False).summary
    assert (summary.messages, summary.volume, summary.executions, summary.same_order) == (91_997, 349_714, 4055, same)
    assert summary.commands == 89_713


# The bid at 50.00 leaves while 50.01 hides it, so the offer at 49.99 does not trade.
UNSEEN = "34200.1,1,1,100,500000,1\n34200.2,1,2,100,500100,1\n34200.3,3,2,100,500100,1\n34200.4,1,3,100,499900,-1\n"
BOOK = "500500,100,500000,100\n500500,100,500100,100\n500500,100,499800,100\n499900,100,499800,100\n"


def test_the_orderbook_file_beside_it_seeds_and_drops_orders(tmp_path):
    messages, _ = saved_as(tmp_path, {"A_message_1.csv": UNSEEN, "A_orderbook_1.csv": BOOK})
    run = Replayed(messages)
    assert (run.trades(), run.warnings) == ([], [])
    assert run.book() == {("buy", "49.98"): 100, ("sell", "49.99"): 100, ("sell", "50.05"): 100}


def test_with_no_orderbook_file_the_false_trades_are_counted(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"A_message_1.csv": UNSEEN}))
    assert (run.summary.trades_not_in_source, run.summary.volume_not_in_source) == (1, 100)
    assert "No orderbook file" in run.warnings[0]


@pytest.mark.parametrize(("book", "cause"), [(BOOK[:44], "ends after 2 rows"), (BOOK * 2, "line 5: .* no message")])
def test_an_orderbook_file_of_another_length_is_refused(tmp_path, book, cause):
    with pytest.raises(InputError, match=cause):
        Replayed(*saved_as(tmp_path, {"flow": UNSEEN, "book": book}))


@pytest.mark.parametrize("levels", [10, 1])
def test_the_amzn_pair_trades_the_sources_shares_and_shows_its_book(tmp_path, levels):
    messages, books = (
        [line.split(",") for line in gzip.decompress(real_data(name).read_bytes()).decode().split()]
        for name in ("AMZN_message*", "AMZN_orderbook*")
    )
    books = [row[: 4 * levels] for row in books]
    kept = [n for n in range(len(books)) if levels == 10 or n == 0 or books[n] != books[n - 1]]
    files = {name: "\n".join(",".join(rows[n]) for n in kept) for name, rows in (("flow", messages), ("book", books))}
    ours, volume = books_after_each_message(saved_as(tmp_path, files), levels)
    for n, book in zip(kept, ours, strict=True):
        row = list(map(int, books[n]))
        theirs = [[(row[at] * 100, row[at + 1]) for at in range(first, len(row), 4) if row[at + 1]] for first in (2, 0)]
        assert book == theirs, f"after message {n + 1}"
    assert volume == sum(int(messages[n][3]) for n in kept if messages[n][1] == "4")


def test_an_orderbook_file_alone_asks_for_its_messages(tmp_path):
    with pytest.raises(InputError, match=r"seems to be a LOBSTER orderbook file.* Give its message file too"):
        Replayed(*saved_as(tmp_path, {"book": BOOK}))


def zipped(folder, files):
    with zipfile.ZipFile(folder / "sample.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return folder / "sample.zip"


def test_a_zip_is_read_as_lobster_delivers_it(tmp_path):
    files = {"day/A_message_1.csv": UNSEEN, "day/A_orderbook_1.csv": BOOK, "day/ReadMe.txt": "LOBSTER's notes"}
    run = Replayed(zipped(tmp_path, files | {"__MACOSX/day/._A_message_1.csv": UNSEEN, "../B_message_1.csv": UNSEEN}))
    assert (run.summary.symbols, run.trades(), run.warnings) == (["A"], [], [])
    assert run.book() == {("buy", "49.98"): 100, ("sell", "49.99"): 100, ("sell", "50.05"): 100}


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"A_message_1.csv": UNSEEN + "34200.5,9,1,1,1,1\n"}, "sample.zip/A_message_1.csv, line 5: type 9"),
        ({"A_message_1.csv": UNSEEN + (" " * 500_000 + "\n") * 100}, "over 200 times its size"),
        ({"xl/workbook.xml": "<workbook/>"}, "seems to be a workbook or a zip archive"),
    ],
    ids=["a bad row", "a bomb", "a workbook"],
)
def test_a_bad_zip_names_its_cause(tmp_path, files, cause):
    with pytest.raises(InputError, match=cause):
        Replayed(zipped(tmp_path, files))
