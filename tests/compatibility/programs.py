"""Records a user's program with a fitted model, and a broker that was killed with orders open."""

import json
import lzma
import shutil
import subprocess
import sys
from pathlib import Path

import httpx

from deploy.local.children import environment
from tests.markets.queues import write_one_tick_stock
from tests.support.processes import ROOT, Server, curbstone, eventually

RECORDING = "XYZ_2026-01-05_message.csv"
BROKER = ("--alpaca-port", "0")
_BID = {"symbol": "XYZ", "side": "buy", "qty": 100, "type": "limit", "time_in_force": "gtc"}
_EXITS = {"order_class": "bracket", "take_profit": {"limit_price": 21}, "stop_loss": {"stop_price": 19}}
_TICKETS = [
    _BID | _EXITS | {"client_order_id": "bracket", "limit_price": 20},
    _BID | {"client_order_id": "resting", "limit_price": 18.5},
    _BID | {"client_order_id": "trailing", "type": "trailing_stop", "trail_price": 5},
]
_QUESTIONS = ("/v2/orders?status=all&nested=true", "/v2/positions", "/v2/account")


def unpack(record, pattern, folder):
    folder.mkdir(exist_ok=True)
    for packed in record.glob(f"{pattern}.xz"):
        (folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))


def pack(paths, record):
    for path in paths:
        (record / f"{path.name}.xz").write_bytes(lzma.compress(path.read_bytes()))


def run_program(record, folder):
    unpack(record, "model.json", folder)
    command = [sys.executable, record / "users_program.py", record / RECORDING, folder / "model.json"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def record_program(folder, record):
    record.mkdir()
    # The file is made up, so the model holds no licensed data.
    curbstone("fit", write_one_tick_stock(folder / "ONE_2020-03-02_message_3.csv"), "--to", folder / "model.json")
    pack([folder / "model.json"], record)
    for path in (Path(__file__).with_name("users_program.py"), ROOT / "examples" / RECORDING):
        shutil.copy(path, record)
    (record / "printed.json").write_text(json.dumps(run_program(record, folder)) + "\n")


def customer_of(server):
    key = server.printed("APCA_API_SECRET_KEY=(.+)")
    headers = {"APCA-API-KEY-ID": "PAPER", "APCA-API-SECRET-KEY": key}
    return httpx.Client(base_url=server.printed(r"broker is at (\S+)\. "), headers=headers, trust_env=False, timeout=30)


def record_broker(folder, record):
    server = Server(folder, *BROKER, at="10:00:00").ready()
    server.operator.list()
    with customer_of(server) as customer:
        server.operator.member("OTHER").order("fill", "sell", 100, "20.00")
        for ticket in _TICKETS:
            customer.post("/v2/orders", json=ticket).raise_for_status()
        eventually(lambda: server.public.get("/v1/book/XYZ").json()["offers"])
        answers = {path: customer.get(path).raise_for_status().json() for path in _QUESTIONS}
    server.kill()
    record.mkdir()
    pack([*server.data.glob("*.db"), *server.data.glob("*.db-wal")], record)
    (record / "answers.json").write_text(json.dumps(answers) + "\n")
