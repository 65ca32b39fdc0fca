"""`curbstone replay`."""

import json

from tests.support.lobster import MESSAGES
from tests.support.market_files import WRDS_QUOTES, Replayed, in_process, saved_as
from tests.support.processes import curbstone, json_lines, real_data

QUOTES = """\
DT,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,NATBBO_IND,SYMBOL
2026-01-05 14:30:00.050,P,19.9,1,20.0,2,R,G,XYZ
2026-01-05 14:30:00.900,P,19.9,1,20.0,2,C,U,XYZ
2026-01-05 14:30:01.000,Z,19.8,3,0.0,0,R,G,XYZ
"""


def test_the_command_sums_up_and_can_keep_the_events(tmp_path):
    path = tmp_path / "ABC_2012-06-21_message_1.csv"
    path.write_text(MESSAGES)
    printed = curbstone("replay", path, "--events", tmp_path / "events").stdout
    assert "1 (50.0%)" in printed, "under parity the round lot is the setter, and passes the odd lot"
    first = json_lines((tmp_path / "events").read_text())[0]
    assert (first["symbol"], first["time"]) == ("ABC", "2012-06-21T09:30:00.100000-04:00")


def test_taq_quotes_are_the_away_market_for_a_lobster_flow(tmp_path):
    (tmp_path / "flow").write_text(MESSAGES)
    (tmp_path / "quotes").write_bytes(QUOTES.lower().replace(",", ";").encode("utf-16"))
    done = in_process("replay", tmp_path / "flow", tmp_path / "quotes", "--quote-sizes", "lots")
    printed = " ".join(done.stdout.split())
    assert "Routed 200 " in printed
    (tmp_path / "quotes").write_text(QUOTES.replace("19.8", "n/a"))
    assert "line 4: BID 'n/a'" in in_process("replay", tmp_path / "quotes", status=2).stderr


def test_the_nbbo_equals_every_quote_that_the_consolidated_feed_marks_g():
    summary = Replayed(real_data("taq-quotes-*"), real_data("taq-trades-*"), keep_events=False).summary
    assert (summary.messages, summary.whole_nbbos, summary.same_nbbos) == (220_557 + 39_470, 11_039, 11_039)


def test_json_gives_the_account_of_each_file(tmp_path):
    files = saved_as(tmp_path, {"flow": MESSAGES, "quotes": WRDS_QUOTES})
    flags = ("--json", "--symbol", "aaa.b", "--date", "2020-03-03", "--quote-sizes", "shares")
    found = json.loads(in_process("replay", *files, *flags).stdout)
    flow, quotes = found["files"]
    assert (found["symbols"], found["volume"]) == (["AAA.B"], 110)
    assert (flow["format"], flow["first"]) == ("LOBSTER messages", "2020-03-03T09:30:00.100000-05:00")
    assert (quotes["format"], quotes["skipped"]) == ("WRDS TAQ quotes", {"messages about other symbols": 1})
    assert "Quote sizes are in shares; --quote-sizes says otherwise." in quotes["assumed"]
    assert sum("shares no time" in warning for warning in found["warnings"]) == 2


def test_a_replay_that_fails_leaves_the_earlier_events_and_no_part_of_its_own(tmp_path):
    flow, events = saved_as(tmp_path, {"flow": MESSAGES[:-10], "events": "earlier"})
    assert "may be cut short" in in_process("replay", flow, "--events", events, status=2).stderr
    assert (events.read_text(), sorted(tmp_path.iterdir())) == ("earlier", [events, flow])


def test_a_wanted_symbol_that_no_file_has_is_reported(tmp_path):
    run = Replayed(*saved_as(tmp_path, {"quotes": WRDS_QUOTES}), symbols=("AAA.A", "MSFT"))
    assert run.warnings == ["The files have nothing about MSFT."]
