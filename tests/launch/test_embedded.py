"""`curbstone serve` across crashes, full disks and restarts."""

import json
import resource
import shlex
import socket
import sqlite3
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import pytest

from curbstone.store.log.compression import compress
from tests.support.floor import rulebook_file
from tests.support.processes import Client, curbstone, eventually, json_lines


def accepted(server):
    events = json_lines(curbstone("events", "--data", server.data).stdout)
    return Counter(event["client_order_id"] for event in events if event["type"] == "accepted")


def tamper(server, script):
    with closing(sqlite3.connect(server.data / "curbstone.db")) as connection:
        connection.executescript(script)


def test_every_acknowledged_order_survives_sigkill_once(start_server):
    server = start_server(snapshot_interval_commands=70)
    server.operator.list()
    key = server.operator.member("ACME").key
    acknowledged, in_doubt = {}, []

    def send(client, name):
        return client.order(name, ("buy", "sell")[len(name) % 2], 100, "20.00")

    def load(url, prefix):
        with Client(url, key) as client, suppress(httpx.TransportError):
            for number in range(5000):
                name = f"{prefix}-{number}"
                in_doubt.append(name)
                acknowledged[name] = send(client, name).raise_for_status().json()
                in_doubt.remove(name)

    for life in range(1, 4):
        with ThreadPoolExecutor(8) as threads:
            loads = [threads.submit(load, server.url, f"{life}-{n}") for n in range(8)]
            eventually(lambda life=life: len(acknowledged) > 250 * life)
            server.kill()
        assert [each.result() for each in loads] == [None] * 8
        server = start_server(snapshot_interval_commands=70)

    client = Client(server.url, key)
    viewed = {order["client_order_id"]: order for order in client.all_orders()}
    for name, order in acknowledged.items():
        assert viewed[name]["order_id"] == order["order_id"]
        assert viewed[name]["fills"][: len(order["fills"])] == order["fills"]
    assert in_doubt
    for name in [*in_doubt, *list(acknowledged)[:20]]:
        assert send(client, name).status_code == (200 if name in viewed else 201)
    assert accepted(server) == Counter([*acknowledged, *in_doubt])
    curbstone("verify", "--data", server.data)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_gives_errors_loses_nothing_and_mends_itself(start_server):
    server = start_server(answer_timeout_ms=1500)
    server.operator.list()
    client = server.operator.member("ACME")
    _, unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    room = (server.data / "curbstone.db-wal").stat().st_size + 200_000
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (room, unlimited))

    answers = (client.order(f"o{number}", "buy", 100, "20.00") for number in range(2000))
    count, failed = next((count, answer) for count, answer in enumerate(answers) if answer.is_error)
    assert (count > 0, failed.status_code) == (True, 503)
    eventually(lambda: server.public.get("/readyz").status_code == 503)
    assert client.get("/v1/orders/XYZ/o0").json()["status"] == "open"

    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    eventually(lambda: client.order(f"o{count}", "buy", 100, "20.00").is_success)
    assert server.public.get("/v1/book/XYZ").json()["bids"][0]["quantity"] == 100 * (count + 1)
    assert accepted(server) == Counter(f"o{number}" for number in range(count + 1))
    curbstone("verify", "--data", server.data)


def test_a_folder_has_one_owner(start_server):
    server = start_server()
    for command in (["serve", "--port", 0], ["rebuild"]):
        assert "in use" in curbstone(*command, "--data", server.data, status=1).stderr


def test_rebuild_restores_views_and_snapshots_and_verify_sees_tampering(start_server, tmp_path):
    def everything(server):
        client = Client(server.url, key)
        return client.all_orders(), client.get("/v1/book/XYZ").json(), client.get("/v1/trades/XYZ").json()

    server = start_server()
    server.operator.list()
    client = server.operator.member("ACME")
    key = client.key
    client.order("rests", "buy", 900, "20.00", display_quantity=200)
    client.order("parity", "sell", 250)
    server.stop()
    server = start_server("--rulebook", rulebook_file(tmp_path, 'allocation = "price_time"'))
    assert Client(server.url, key).order("later", "sell", 50).json()["fills"][0]["rule"] == "price_time"
    before = everything(server)
    server.stop()

    tamper(server, "DELETE FROM view_orders; DELETE FROM view_sales; UPDATE snapshots SET state = x'00'")
    assert "curbstone rebuild" in curbstone("verify", "--data", server.data, status=1).stderr
    curbstone("rebuild", "--data", server.data)
    curbstone("verify", "--data", server.data)
    server = start_server()
    assert everything(server) == before
    server.stop()

    forge = f"UPDATE batches SET events = x'{compress(b'{}').hex()}'"
    tamper(server, f"DROP TRIGGER batches_no_update; {forge}")
    assert "of matching/0 does not match its hash" in curbstone("verify", "--data", server.data, status=1).stderr
    tamper(server, "UPDATE batches SET events = substr(events, 1, 8)")
    assert "of matching/0 cannot be decompressed" in curbstone("verify", "--data", server.data, status=1).stderr


def test_commands_that_read_a_store_do_not_make_one(tmp_path):
    for command in ("events", "verify", "rebuild"):
        assert "holds no store" in curbstone(command, "--data", tmp_path / "typo", status=1).stderr
    assert not (tmp_path / "typo").exists()


def test_the_operators_key_is_shown_once_and_a_given_one_replaces_it(start_server, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--data", tmp_path / "data", "--port", 0, "--fix-port", taken.getsockname()[1]]
        assert "Operator key" not in curbstone("serve", *flags, status=2).stdout
    server = start_server(operator_key=None)
    key = server.printed(r"Operator key.*: (\S+)")
    server.stop()
    server = start_server(operator_key=None)
    assert "Operator key" not in server.log.read_text()
    assert Client(server.url, key).get("/v1/admin/keys").status_code == 200
    server.stop()
    assert Client(start_server().url, key).get("/v1/admin/keys").status_code == 401


def test_a_flag_beats_a_variable_which_beats_the_file(start_server, tmp_path):
    config = tmp_path / "curbstone.toml"
    config.write_text("batch_size_max = 1\nbody_bytes_max = 5\nport = 1")
    member = start_server("--config", config, body_bytes_max=500).operator.member("ACME")
    assert member.post("/v1/orders/batch", json=[{}, {}]).json()["reason"] == "batch_too_large"
    config.write_text("prot = 1")
    assert "prot: no such setting" in curbstone("serve", "--config", config, status=2).stderr


def test_the_demos_printed_order_trades_also_after_a_restart(start_server):
    for _ in range(2):
        server = start_server("--demo", "--schedule", "demo")
        words = shlex.split(server.printed(r"^(curl .*)$"))
        headers = dict(words[n + 1].split(": ") for n, word in enumerate(words) if word == "-H")
        order = server.public.post(words[2], headers=headers, json=json.loads(words[-1])).json()
        assert order["filled_quantity"] + order.get("routed_quantity", 0) == 100
        mistyped = json.loads(words[-1]) | {"client_order_id": "mistyped", "price": "210.00"}
        assert server.public.post(words[2], headers=headers, json=mistyped).status_code == 422
        server.stop()
