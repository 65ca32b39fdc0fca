import gzip

import pytest

from curbstone.files.text import InputError
from curbstone.formats.lobster import Flow
from curbstone.formats.taq import TaqFile
from curbstone.rulebook.settings import Rulebook
from curbstone.studies.replay import replay
from tests.support.processes import curbstone, json_lines, real_data

MESSAGES = """\
34200.1,1,11,60,200000,1
34200.2,1,12,300,200000,1
34200.3,2,12,100,200000,1
34200.400000001,4,11,60,200000,1
34200.5,5,0,10,200100,-1
34200.6,4,99,10,200100,-1
34200.7,4,12,50,200000,1
34200.8,3,12,150,200000,1
"""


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


def test_the_command_sums_up_and_can_keep_the_events(tmp_path):
    path = tmp_path / "ABC_2012-06-21_message_1.csv"
    path.write_text(MESSAGES)
    printed = curbstone("replay", path, "--events", tmp_path / "events").stdout
    assert "1 (50.0%)" in printed, "under parity the round lot is the setter, and passes the odd lot"
    first = json_lines((tmp_path / "events").read_text())[0]
    assert (first["symbol"], first["time"]) == ("ABC", "2012-06-21T09:30:00.100000-04:00")


QUOTES = """\
DT,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,NATBBO_IND,SYMBOL
2026-01-05 14:30:00.050,P,19.9,1,20.0,2,R,G,XYZ
2026-01-05 14:30:00.900,P,19.9,1,20.0,2,C,U,XYZ
2026-01-05 14:30:01.000,Z,19.8,3,0.0,0,R,G,XYZ
"""


def test_taq_quotes_are_the_away_market_for_a_lobster_flow(tmp_path):
    (tmp_path / "flow").write_text(MESSAGES)
    (tmp_path / "quotes").write_bytes(QUOTES.lower().replace(",", ";").encode("utf-16"))
    printed = " ".join(curbstone("replay", tmp_path / "flow", tmp_path / "quotes").stdout.split())
    assert "Routed 200 " in printed
    (tmp_path / "quotes").write_text(QUOTES.replace("19.8", "n/a"))
    assert "line 4: Expected a price" in curbstone("replay", tmp_path / "quotes", status=2).stderr


def test_the_nbbo_equals_every_quote_that_the_consolidated_feed_marks_g():
    summary = replay([TaqFile(real_data("taq-quotes-*")), TaqFile(real_data("taq-trades-*"))], Rulebook())
    assert (summary.messages, summary.whole_nbbos, summary.same_nbbos) == (220_557 + 39_470, 11_039, 11_039)


@pytest.mark.parametrize(("allocation", "same"), [("price_time", 4017), ("parity", 3819)])
def test_the_aapl_hour_fills_the_orders_that_nasdaq_did(allocation, same):
    assert summarise(real_data("AAPL_*"), allocation) == (91_997, 349_714, 4055, same)
