"""Damaged files and extreme values: each is refused in words or applied, and nothing else is raised."""

import gzip
import random
from contextlib import suppress

import pytest

from curbstone.exchange import Exchange, InputError, InvalidMessage
from curbstone.exchange.wiring import Wiring
from curbstone.formats.command_files import read_command_chunks
from curbstone.formats.lobster import Flow
from curbstone.formats.securities import read_securities
from curbstone.formats.taq import TaqFile
from curbstone.rulebook.load import load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.settings import load_settings
from curbstone.studies.replay import replay
from tests.cli.test_replay import MESSAGES
from tests.support.processes import ROOT
from tools.simulate.flows import Everything

QUOTES = "DT,EX,SYMBOL,BID,BIDSIZ,ASK,ASKSIZ\n2018-01-02 14:30:00.1,P,XXX,20.00,1,20.05,2\n"
TRADES = "DT,EX,SYMBOL,PRICE,SIZE\n2018-01-02 14:30:00.1,P,XXX,20.00,100\n"
DEBRIS = [
    *(b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b'"', b",", b"\n", b"\r", b"-", b".", b"0", b"[" * 3000, b"9" * 5000),
    *(b"NaN", b"inf", b"1e999999", b"9" * 19, b"9999", "\u0663\u00b2".encode(), b"\x1f\x8b", b"+23:59"),
]


def run(path):
    wiring = Wiring(Rulebook())
    return [wiring.apply_all(commands) for commands in read_command_chunks(path)]


READERS = {
    "commands": ((ROOT / "examples/parity.jsonl").read_text(), run),
    "securities": (
        (ROOT / "examples/securities.csv").read_text(),
        lambda p: read_securities(p, {"phase": "pre_open"}, print),
    ),
    "lobster": (MESSAGES, lambda path: replay([Flow(path)], Rulebook())),
    "quotes": (QUOTES, lambda path: replay([TaqFile(path)], Rulebook())),
    "trades": (TRADES, lambda path: replay([TaqFile(path)], Rulebook())),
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
    path.write_text(text)
    assert read(path)
    for number in range(600):
        path.write_bytes(damaged(text.encode() if number % 10 else gzip.compress(text.encode(), mtime=0), chance))
        try:
            read(path)
        except InputError:
            refused += 1
    assert 200 < refused < 600


def extreme(name, value, chance):
    if name in ("time", "expires"):
        return chance.choice(["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "1970-01-01T00:00:00Z"])
    if isinstance(value, list):
        return [with_extremes(each, chance) for each in value]
    if type(value) is int:
        return chance.choice([0, 1, 999_999, 25_000_000, 10**12, 2**63])
    if isinstance(value, str) and "." in value:
        return chance.choice(["0", "0.0001", "0.000001", "0.9999", "1", "999999999", "999999999.99", "1." + "1" * 20])
    return value


def with_extremes(fields, chance):
    if not isinstance(fields, dict):
        return fields
    return {name: extreme(name, value, chance) if chance.random() < 0.08 else value for name, value in fields.items()}


@pytest.mark.parametrize("seed", range(25))
def test_extreme_values_never_stop_the_cores(seed):
    exchange, chance, events = Exchange("legacy"), random.Random(seed), []
    for command in Everything(seed).days(2, 240):
        with suppress(InvalidMessage):
            events += exchange.send(command if command["type"] == "list" else with_extremes(command, chance))
    assert {"accepted", "rejected"} <= {event["type"] for event in events}
