"""Events and stores to ask for results, and the command line in this process."""

import lzma

from typer.testing import CliRunner

from curbstone.cli.main import app
from curbstone.exchange import Exchange
from curbstone.messages.codec import encode_lines
from tests.support.processes import ROOT, json_lines

RECORD = ROOT / "tests/compatibility/stores/0.1.0/sqlite-stopped"


def invoke(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def listing(symbol="XYZ", day="2026-03-02", **terms):
    usual = {"type": "list", "symbol": symbol, "previous_close": "20.00", "phase": "continuous"}
    return usual | {"time": f"{day}T09:30:00-05:00"} | terms


def order(at, name, side, quantity, price, day="2026-03-02", **terms):
    usual = {"type": "order", "symbol": "XYZ", "member": side.upper(), "client_order_id": name, "side": side}
    return usual | {"quantity": quantity, "price": price, "time": f"{day}T{at}-05:00"} | terms


def events_file(folder, commands, rulebook="amended"):
    path = folder / "events.jsonl"
    path.write_bytes(encode_lines(Exchange(rulebook).send_all(commands)))
    return path


def recorded_store(folder):
    """Returns a data folder that traded on 2026-02-27 and 2026-03-02, and its events."""
    data = folder / "data"
    data.mkdir()
    (data / "curbstone.db").write_bytes(lzma.decompress((RECORD / "curbstone.db.xz").read_bytes()))
    return data, json_lines(lzma.decompress((RECORD / "events.jsonl.xz").read_bytes()).decode())
