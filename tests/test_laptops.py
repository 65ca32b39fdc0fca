"""Curbstone works without what only Linux or Unix has. This stands in for Windows, on which it has not been run."""

import subprocess
import sys

from deploy.local.children import environment
from tests.support.processes import ROOT

WITHOUT_UNIX = """
import asyncio, multiprocessing, os, signal, sys, time
import filelock

# The standard library and the file lock have chosen their own ways by now, as they would on Windows.
sys.modules.update(dict.fromkeys(["resource", "uvloop", "fcntl", "pwd", "grp", "termios"]))
multiprocessing.set_start_method("spawn")
del os.fork, os.nice, time.clock_gettime, time.CLOCK_BOOTTIME, time.CLOCK_MONOTONIC, signal.SIGHUP, signal.SIGKILL
del asyncio.SelectorEventLoop.add_signal_handler
"""
USE = """
import threading
import curbstone.client, curbstone.consumer, curbstone.exchange
from curbstone.backtest import Recording, Strategy, sweep
from curbstone.cli.main import app
from curbstone.launch import serve
from curbstone.runtime.forking import serialise_in_child
from curbstone.testing import start_exchange

print(len(sweep([Strategy(), Strategy()], Recording(sys.argv[1]))), serialise_in_child(lambda: b"state")())
with start_exchange() as exchange:
    exchange.list("XYZ")
    exchange.member("A").order("XYZ", "buy", 100, "20.00")
    print(exchange.member("B").order("XYZ", "sell", 100, "20.00")["status"])

async def press_ctrl_c(self, services, url, stop):
    signal.raise_signal(signal.SIGINT)
    await stop.wait()

serve.Market.host = press_ctrl_c
for command in ("serve --port 0", "backup copy", "verify --data copy"):
    app(command.split(), standalone_mode=False)
"""


def test_the_library_backtests_and_serve_need_nothing_of_unix(tmp_path):
    command = [sys.executable, "-c", WITHOUT_UNIX + USE, ROOT / "examples/XYZ_2026-01-05_message.csv"]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("2 b'state'\nfilled\n")
    assert "The store is sound." in done.stdout
