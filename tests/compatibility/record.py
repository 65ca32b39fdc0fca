"""Records a release's answers, its public names, small stores and a program: python -m tests.compatibility.record.

A record is never changed.
"""

import gzip
import json
import lzma
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.compatibility.programs import pack, record_broker, record_program
from tests.compatibility.surface import surface
from tests.support.fix import FixClient
from tests.support.processes import Server, curbstone

RELEASES = Path(__file__).with_name("releases")
STARTS = {"before": "10:00:00", "after": "10:02:00"}
ROLES = {"A": "customer", "B": "customer", "FB": "floor_broker", "DMM": "dmm", "EYE": "compliance"}
DEMO = ("--demo", "--schedule", "demo", "--speed", "0")
# These tags hold a length, a checksum, a time or prose.
VARYING_TAGS = (9, 10, 52, 58, 60)
# An id that belongs to no order has a part that is chosen by chance.
CHANCE = re.compile(r"(?<=^[QR]-)[0-9a-f]+")


def command(kind, **fields):
    return "operator", "POST", "/v1/admin/commands", {"type": kind, "symbol": "XYZ", **fields}


def order(member, name, side, quantity, price, **terms):
    body = {"symbol": "XYZ", "client_order_id": name, "side": side, "quantity": quantity, "price": price}
    return member, "POST", "/v1/orders", body | terms


def fix(member, version, *messages):
    """Is one FIX connection, which sends each message as its type and its fields."""
    return member, "FIX", version, messages


LEVELS = [{"price": "20.06", "quantity": 300}]
BEFORE = [
    command("list", previous_close="20.00", dmm="DMM"),
    order("A", "open-buy", "buy", 200, "20.02"),
    order("B", "open-sell", "sell", 200, "20.02"),
    command("open"),
    order("A", "setter", "buy", 1000, "20.00", time_in_force="gtc"),
    order("A", "setter", "buy", 1000, "20.00", time_in_force="gtc"),
    order("A", "setter", "buy", 900, "20.00"),
    order("A", "sub-penny", "buy", 100, "20.001"),
    order("FB", "reserve", "buy", 900, "20.00", display_quantity=300),
    order("DMM", "offer", "sell", 500, "20.05"),
    order("FB", "peg", "sell", 200, "20.04", peg="primary"),
    order("B", "stop", "sell", 100, "19.50", order_type="stop_limit", stop_price="19.60"),
    order("B", "loc", "sell", 100, "20.00", order_type="loc"),
    (
        "DMM",
        "POST",
        "/v1/floor/commands",
        {"type": "capital_commitment", "symbol": "XYZ", "client_order_id": "ccs", "side": "sell", "levels": LEVELS},
    ),
    order("B", "first", "sell", 200, "20.00"),
    order("B", "spare", "sell", 100, "20.20"),
    ("B", "PATCH", "/v1/orders/XYZ/spare", {"quantity": 300}),
    ("B", "POST", "/v1/orders/batch", [{"type": "cancel", "symbol": "XYZ", "client_order_id": "spare"}]),
    ("B", "GET", "/v1/orders/XYZ/setter", None),
    ("operator", "POST", "/v1/admin/membership", {"action": "register_slp", "member": "B"}),
    command("list", symbol="WIRE", previous_close="20.00", phase="continuous", command_id="list-wire"),
    fix(
        "A",
        "FIX.4.4",
        ("D", "11=bid|55=WIRE|54=1|38=500|40=2|44=20.00|111=200"),
        ("G", "11=bid-2|41=bid|55=WIRE|54=1|38=600|40=2|44=20.01|111=200"),
        ("D", "11=sub-penny|55=WIRE|54=1|38=100|40=2|44=20.001"),
        ("F", "11=late|41=unknown|55=WIRE|54=1"),
    ),
    fix(
        "B",
        "FIX.4.2",
        ("D", "11=offer|21=1|55=WIRE|54=2|38=300|40=1"),
        ("D", "11=spare|21=1|55=WIRE|54=2|38=100|40=2|44=20.20"),
        ("F", "11=spare-2|41=spare|55=WIRE|54=2"),
    ),
    ("public", "GET", "/v1/clock", None),
]
# These need the stored setter, wheel, reserve, peg and schedule.
AFTER = [
    ("A", "GET", "/v1/orders", None),
    ("public", "GET", "/v1/book/XYZ", None),
    ("public", "GET", "/v1/trades/XYZ", None),
    ("public", "GET", "/v1/symbols", None),
    ("EYE", "GET", "/v1/admin/membership", None),
    order("B", "second", "sell", 700, "20.00"),
    ("FB", "GET", "/v1/orders/XYZ/reserve", None),
    order("A", "sweep", "buy", 900, "20.10"),
    ("B", "DELETE", "/v1/orders/XYZ/stop", None),
    ("FB", "DELETE", "/v1/orders", None),
    command("list", symbol="WIRE", previous_close="20.00", phase="continuous", command_id="list-wire"),
    fix("A", "FIX.4.4", ("H", "11=bid|55=WIRE|54=1"), ("q", "11=all|530=1|55=WIRE")),
    ("A", "GET", "/v1/positions", None),
    ("B", "GET", "/v1/fills", None),
    ("public", "GET", "/v1/bars/XYZ?interval=1m", None),
    ("B", "GET", "/v1/me", None),
    order("A", "all-or-nothing", "buy", 100_000, "20.10", time_in_force="fok"),
    order("A", "queued", "buy", 100, "19.90"),
    ("A", "POST", "/v1/queue", {"symbol": "XYZ", "client_order_ids": ["queued"]}),
    ("A", "GET", "/v1/account", None),
]


def play(server, calls):
    clients = {member: server.operator.member(member, role) for member, role in ROLES.items()}
    clients |= {"operator": server.operator, "public": server.public}
    return [answer(server, clients[who], *call) for who, *call in calls]


def answer(server, client, method, target, body):
    if method == "FIX":
        return converse(server.fix_port(), FixClient(client.key, target), body)
    response = client.request(method, target, json=body)
    return [response.status_code, response.json()]


def converse(port, client, messages):
    received = [client.log_on(port, "141=Y")]
    for message in messages:
        client.send(*message)
        received += client.rest()
    received.append(client.ask("5", ""))
    client.drop()
    return [
        {str(tag): CHANCE.sub("", value) for tag, value in each.items() if tag not in VARYING_TAGS} for each in received
    ]


def record_demo(folder, record):
    """Records a data folder that has a clock of its own, as a kill leaves it."""
    server = Server(folder, *DEMO, "--seed", "1").ready()
    server.run_clock(35)
    server.kill()
    record.mkdir()
    pack([server.data / "curbstone.db", server.data / "curbstone.db-wal"], record)
    (record / "events.jsonl.xz").write_bytes(lzma.compress(curbstone("events", "--data", server.data).stdout.encode()))


def main():
    release = RELEASES / version("curbstone")
    release.mkdir(parents=True)
    record = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, calls in (("before", BEFORE), ("after", AFTER)):
            server = Server(Path(folder), "--rulebook", "legacy", "--fix-port", "0", at=STARTS[name]).ready()
            record[name] = list(zip(calls, play(server, calls), strict=True))
            server.stop()
            if name == "before":
                (release / "curbstone.db.gz").write_bytes(gzip.compress((server.data / "curbstone.db").read_bytes()))
                (release / "events.jsonl").write_text(curbstone("events", "--data", server.data).stdout)
    for name, record_part in (("demo", record_demo), ("program", record_program), ("broker", record_broker)):
        with tempfile.TemporaryDirectory() as folder:
            record_part(Path(folder), release / name)
    (release / "surface.json").write_text(json.dumps(surface(), sort_keys=True) + "\n")
    for name, rows in record.items():
        (release / f"{name}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))


if __name__ == "__main__":
    main()
