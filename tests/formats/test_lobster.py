"""LOBSTER message files."""

import gzip

import pytest
from curbstone.formats.lobster import Flow

from curbstone.files.errors import InputError
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.replay import replay
from tests.support.lobster import MESSAGES
from tests.support.processes import real_data


def summarise(path, allocation="price_time"):
    summary = replay([Flow(path)], Rulebook(allocation=allocation))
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
        (MESSAGES.replace("34200.1,", "9:30:00,").encode(), "line 1: expected a LOBSTER"),
        (MESSAGES.replace("34200.5,5", "34200.5,9").encode(), "line 5: type 9"),
        (MESSAGES.replace("34200.5", "page two\n34200.5").encode(), "line 5: expected a LOBSTER"),
        (MESSAGES[:-10].encode(), "line 8: expected a LOBSTER"),
        (gzip.compress(MESSAGES.encode(), mtime=0)[:-12], "cut short"),
        (b"", "line 1"),
    ],
)
def test_a_damaged_file_names_line_and_cause(tmp_path, saved, cause):
    (tmp_path / "messages").write_bytes(saved)
    with pytest.raises(InputError, match=cause):
        summarise(tmp_path / "messages")


@pytest.mark.parametrize(("allocation", "same"), [("price_time", 4017), ("parity", 3819)])
def test_the_aapl_hour_fills_the_orders_that_nasdaq_did(allocation, same):
    assert summarise(real_data("AAPL_*"), allocation) == (91_997, 349_714, 4055, same)
