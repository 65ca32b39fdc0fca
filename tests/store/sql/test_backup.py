"""`curbstone backup`, and the progress that long jobs show."""

import os
import pty
import subprocess
import threading
from contextlib import suppress

from deploy.local.children import CURBSTONE, environment
from tests.support.processes import Client, Server, curbstone, eventually


def test_a_backup_taken_while_orders_flow_has_every_order_answered_before_it(start_server, tmp_path):
    server = start_server()
    server.operator.list()
    member, answered, stop = server.operator.member("ACME"), [], threading.Event()

    def trade():
        while not stop.is_set() and len(answered) < 20_000:
            answered.append(member.order(f"o{len(answered)}", "buy", 100, "19.00").json()["client_order_id"])

    trading = threading.Thread(target=trade)
    trading.start()
    try:
        eventually(lambda: len(answered) > 20)
        before = list(answered)
        curbstone("backup", tmp_path / "copy" / "data", "--data", server.data)
    finally:
        stop.set()
        trading.join()
    curbstone("verify", "--data", tmp_path / "copy" / "data")
    restored = Server(tmp_path / "copy")
    try:
        found = [order["client_order_id"] for order in Client(restored.ready().url, member.key).all_orders()]
    finally:
        restored.kill()
    assert found[: len(before)] == before
    assert found == answered[: len(found)]
    assert "is not empty" in curbstone("backup", server.data, "--data", server.data, status=2).stderr


def test_a_backup_needs_a_data_folder(tmp_path):
    assert "holds no store" in curbstone("backup", tmp_path / "copy", "--data", tmp_path, status=1).stderr
    assert "pg_dump" in curbstone("backup", tmp_path / "copy", database_url="postgresql://x", status=2).stderr
    assert not (tmp_path / "copy").exists()


def test_verify_and_rebuild_show_progress_on_a_terminal_and_nowhere_else(start_server):
    server = start_server()
    for number in range(25):
        server.operator.list(f"S{number}")
    server.stop()
    assert curbstone("verify", "--data", server.data).stderr == ""
    ours, theirs = pty.openpty()
    command = [*CURBSTONE, "rebuild", "--data", server.data]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=environment() | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        # Reading a terminal fails once its last writer has gone.
        with suppress(OSError):
            while chunk := os.read(ours, 1 << 16):
                shown += chunk
    os.close(ours)
    assert b"Verifying matching/0" in shown
    assert b"Reading matching/0 into order-entry" in shown
