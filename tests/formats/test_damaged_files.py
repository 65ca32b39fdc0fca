"""A damaged file is refused in words or read, and nothing else is raised."""

import gzip
import random

import pytest
import zstandard

from curbstone.exchange import Commands, Exchange, InputError
from curbstone.exchange.wiring import Wiring
from curbstone.export.event_sources import from_file
from curbstone.export.tables import Busts, rows_of
from curbstone.formats.command_files import read_command_chunks
from curbstone.formats.securities import read_securities
from curbstone.messages.codec import encode_lines
from curbstone.rulebook.load import load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.settings import load_settings
from tests.support.lobster import MESSAGES
from tests.support.market_files import (
    DAILY_QUOTES,
    DAILY_TRADES,
    ITCH_DAY,
    MBO,
    MBP,
    WRDS_QUOTES,
    Replayed,
    as_dbn,
    as_raw,
)
from tests.support.processes import ROOT

QUOTES = "DT,EX,SYMBOL,BID,BIDSIZ,ASK,ASKSIZ\n2018-01-02 14:30:00.1,P,XXX,20.00,1,20.05,2\n"
TRADES = "DT,EX,SYMBOL,PRICE,SIZE\n2018-01-02 14:30:00.1,P,XXX,20.00,100\n"
EVENTS = encode_lines(Exchange("amended").send_all(Commands.read(ROOT / "examples/parity.jsonl")))
DEBRIS = [
    *(b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b'"', b",", b"\n", b"\r", b"-", b".", b"0", b"[" * 3000, b"9" * 5000),
    *(b"NaN", b"inf", b"1e999999", b"9" * 19, b"9999", "\u0663\u00b2".encode(), b"\x1f\x8b", b"+23:59"),
]


def run(path):
    wiring = Wiring(Rulebook())
    return [wiring.apply_all(commands) for commands in read_command_chunks(path)]


def with_messages(path):
    path.with_name("messages").write_text(MESSAGES)
    return Replayed(path.with_name("messages"), path)


READERS = {
    "commands": ((ROOT / "examples/parity.jsonl").read_text(), run),
    "events": (EVENTS, lambda path: list(rows_of(from_file(path, int), 60, bool, Busts()))),
    "securities": (
        (ROOT / "examples/securities.csv").read_text(),
        lambda p: read_securities(p, {"phase": "pre_open"}, print),
    ),
    "lobster": (MESSAGES, Replayed),
    "quotes": (QUOTES, Replayed),
    "trades": (TRADES, Replayed),
    "lobster book": ("200500,100,200000,60\n" * 8, with_messages),
    "daily quotes": (DAILY_QUOTES, Replayed),
    "daily trades": (DAILY_TRADES, Replayed),
    "wrds": (WRDS_QUOTES, lambda path: Replayed(path, symbols=("AAA.B",))),
    "databento": (MBO, Replayed),
    "raw databento": (as_raw(MBO), Replayed),
    "price levels": (MBP, Replayed),
    "dbn": (as_dbn(MBO), Replayed),
    "itch": (ITCH_DAY, Replayed),
    "rulebook": ('edition = "legacy"\nsetter_percent = 20\nblock_value = "1.5"\n', lambda p: Wiring(load_rulebook(p))),
    "settings": ('port = 1\nhost = "localhost"\n[venues.A]\nkind = "simulator"\n', load_settings),
}


def damaged(data, chance):
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(data) + 1)
        data = data[:at] + chance.choice([b"", *DEBRIS]) + data[at + chance.choice((0, 0, 1, 4, 1000)) :]
    return data


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_file_is_read_or_refused(tmp_path, kind):
    (text, read), path, chance, refused = READERS[kind], tmp_path / "file.toml", random.Random(kind), 0
    whole = text if isinstance(text, bytes) else text.encode()
    path.write_bytes(whole)
    assert read(path)
    packings = [gzip.compress(whole, mtime=0), zstandard.compress(whole), *[whole] * 18]
    for number in range(400):
        path.write_bytes(damaged(packings[number % len(packings)], chance))
        try:
            read(path)
        except InputError:
            refused += 1
    assert 100 < refused < 400
