"""Lost or altered history and wrong views are named, and no repair makes them worse."""

import os
import shutil
import sqlite3
import stat
from contextlib import closing

import pytest

from curbstone.store.sql import database
from tests.support.api import problem
from tests.support.processes import Client, Server, curbstone


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    server, keys = Server(tmp_path_factory.mktemp("traded")), []
    try:
        server.ready().operator.list()
        for side in ("sell", "buy"):
            member = server.operator.member(side.upper())
            terms = {"type": "order", "symbol": "XYZ", "side": side, "quantity": 100, "price": "20.00"}
            member.post("/v1/orders/batch", json=[terms | {"client_order_id": f"o{n}"} for n in range(50)])
            keys.append(member.key)
        server.stop()
    finally:
        server.kill()
    return server.data, keys[0]


@pytest.fixture
def data(traded, tmp_path):
    return shutil.copytree(traded[0], tmp_path / "data")


def execute(data, statement):
    with closing(sqlite3.connect(data / "curbstone.db")) as connection, connection:
        return connection.execute(statement).fetchall()


def test_a_flipped_bit_is_named_by_verify_backup_rebuild_and_the_route_that_meets_it(traded, data, start_server):
    query = "SELECT events FROM batches WHERE service = 'matching' AND length(events) > 400 ORDER BY number"
    events, stored = execute(data, query)[0][0], bytearray((data / "curbstone.db").read_bytes())
    stored[stored.index(events[200:224])] ^= 1
    (data / "curbstone.db").write_bytes(stored)
    snapshots = execute(data, "SELECT count(*) FROM snapshots")
    for command in (["verify"], ["rebuild"], ["backup", data.parent / "copy"]):
        assert "it was altered" in curbstone(*command, "--data", data, status=1).stderr
    assert execute(data, "SELECT count(*) FROM snapshots") == snapshots != [(0,)]
    server = start_server()
    answer = Client(server.url, traded[1]).get("/v1/orders")
    assert (problem(answer), "of matching/0" in answer.text) == ((500, "store_damaged"), True)
    (line,) = (line for line in server.public.get("/metrics").text.splitlines() if line.startswith("curbstone_store_d"))
    assert line.endswith(" 1.0")


@pytest.mark.parametrize(
    ("change", "table"),
    [
        ("UPDATE view_positions SET quantity = quantity + 1", "view_positions"),
        ("DELETE FROM view_orders WHERE client_order_id = 'o7'", "view_orders"),
        ("UPDATE view_markets SET state = x'7b'", "view_markets"),
    ],
)
def test_a_wrong_view_fails_verify_until_it_is_rebuilt(data, change, table):
    execute(data, change)
    assert table in curbstone("verify", "--data", data, status=1).stderr
    curbstone("rebuild", "--data", data)
    assert "rows agree with the events" in curbstone("verify", "--data", data).stdout


def test_orders_that_vanish_with_a_damaged_write_ahead_log_are_missed_until_the_loss_is_accepted(data, start_server):
    server = start_server()
    member = server.operator.member("LATE")
    assert {member.order(f"late{n}", "buy", 100, "19.00").status_code for n in range(8)} == {201}
    server.kill()
    log = bytearray((data / "curbstone.db-wal").read_bytes())
    log[200] ^= 1
    (data / "curbstone.db-wal").write_bytes(log)
    for command in (["verify"], ["serve", "--port", 0], ["backup", data.parent / "copy"], ["rebuild"]):
        assert "has lost history: matching/0 had" in curbstone(*command, "--data", data, status=1).stderr
    assert (data / "curbstone.db-wal").read_bytes() == log
    curbstone("rebuild", "--accept-restore", "--data", data)
    assert start_server().operator.member("NEW").order("one", "buy", 100, "19.00").status_code == 201


@pytest.mark.parametrize("damage", [lambda path: os.truncate(path, 0), os.remove])
def test_a_database_that_is_emptied_or_gone_does_not_start_as_a_new_exchange(data, damage):
    damage(data / "curbstone.db")
    assert "has lost history" in curbstone("serve", "--port", 0, "--data", data, status=1).stderr


def test_a_new_database_is_for_its_owner_alone_whatever_its_folder_allows(tmp_path, start_server):
    (tmp_path / "data").mkdir(mode=0o755)
    start_server().operator.list()
    assert {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "data").glob("curbstone.db*")} == {0o600}


def test_a_copy_in_a_read_only_folder_is_read_without_writing_there(data, monkeypatch):
    # The superuser may write anywhere, so the folder's refusal is stood in for, and its contents show the result.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    before = sorted(data.iterdir())
    with closing(database.connect_sqlite(data / "curbstone.db", read_only=True)) as connection:
        assert connection.execute("SELECT count(*) FROM batches").fetchone()[0] > 2
        assert sorted(data.iterdir()) == before
