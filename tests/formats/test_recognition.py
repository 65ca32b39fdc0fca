"""A file that is not market data is told what it seems to be."""

import pytest

from tests.support.lobster import MESSAGES
from tests.support.market_files import ITCH_DAY, Replayed, in_process, saved_as


@pytest.mark.parametrize(
    ("saved", "kind"),
    [
        ("Date,Open,High,Low,Close\n2020-03-02,1,2,1,2\n", "bars"),
        ("ts_event,side,price,size,bid_px_00\n", "Databento's quotes at intervals"),
        ("Time|Symbol|Bid_Price|Offer_Price\n", "quotes that lack a column"),
        ("symbol,name\nAAA,Alpha\n", "a list of securities"),
        ('{"type": "list"}\n', "Curbstone's commands"),
        ("<html>Not found</html>", "a web page"),
        (b"PAR1\0\0", "a Parquet file"),
        (b"PK\x03\x04", "a workbook"),
        ("Good morning", "text that begins 'Good morning'"),
        ("\x1b[32mGreen", r"text that begins '\\x1b"),
    ],
)
def test_replay_says_what_a_file_is_and_what_it_reads(tmp_path, saved, kind):
    with pytest.raises(ValueError, match=f"seems to be {kind}.* that we read is LOBSTER"):
        Replayed(*saved_as(tmp_path, {"file": saved}))


@pytest.mark.parametrize("command", [["run"], ["list", "--print"]])
@pytest.mark.parametrize("saved", [MESSAGES, ITCH_DAY], ids=["lobster", "itch"])
def test_other_commands_point_to_replay(tmp_path, command, saved):
    assert "`curbstone replay` reads" in in_process(*command, *saved_as(tmp_path, {"file": saved}), status=2).stderr
