"""Records a release's store and API answers: python -m tests.compatibility.record. A record is never changed."""

import gzip
import json
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.support.processes import Server, curbstone

RELEASES = Path(__file__).with_name("releases")
STARTS = {"before": "10:00:00", "after": "10:02:00"}
ROLES = {"A": "customer", "B": "customer", "FB": "floor_broker", "DMM": "dmm", "EYE": "compliance"}


def command(kind, **fields):
    return "operator", "POST", "/v1/admin/commands", {"type": kind, "symbol": "XYZ", **fields}


def order(member, name, side, quantity, price, **terms):
    body = {"symbol": "XYZ", "client_order_id": name, "side": side, "quantity": quantity, "price": price}
    return member, "POST", "/v1/orders", body | terms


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
]


def play(server, calls):
    clients = {member: server.operator.member(member, role) for member, role in ROLES.items()}
    clients |= {"operator": server.operator, "public": server.public}
    answers = [clients[who].request(method, path, json=body) for who, method, path, body in calls]
    return [[answer.status_code, answer.json()] for answer in answers]


def main():
    release = RELEASES / version("curbstone")
    release.mkdir(parents=True)
    record = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, calls in (("before", BEFORE), ("after", AFTER)):
            server = Server(Path(folder), "--rulebook", "legacy", at=STARTS[name]).ready()
            record[name] = list(zip(calls, play(server, calls), strict=True))
            server.stop()
            if name == "before":
                (release / "curbstone.db.gz").write_bytes(gzip.compress((server.data / "curbstone.db").read_bytes()))
                (release / "events.jsonl").write_text(curbstone("events", "--data", server.data).stdout)
    for name, rows in record.items():
        (release / f"{name}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))


if __name__ == "__main__":
    main()
