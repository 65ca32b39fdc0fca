"""The servers that benchmarks start, and stop."""

import sys
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from benchmarks.load import SYMBOLS
from curbstone.client import Client
from deploy.local.children import CURBSTONE, environment, free_port
from deploy.local.cluster import Service, scratch_folder

OPERATOR_KEY = "for-this-benchmark-only"
SETTINGS = {"operator_key": OPERATOR_KEY, "schedule": "manual", "requests_per_second": 1_000_000}


def admit(url):
    """Lists the symbols, and returns a member's key. A Floor broker may trade with itself without an alert."""
    with Client(url, OPERATOR_KEY) as operator:
        for symbol in SYMBOLS:
            listing = {"type": "list", "symbol": symbol, "previous_close": "20.00", "phase": "continuous"}
            operator.request("POST", "/v1/admin/commands", listing)
        return operator.request("POST", "/v1/admin/members", {"member": "BENCH", "role": "floor_broker"})["api_key"]


@contextmanager
def _running(command, env):
    with scratch_folder() as folder:
        port = free_port()
        server = Service("server", port, folder / "server.log", env, [])
        server.command = [*command, "--port", str(port)]
        try:
            server.start()
            yield server
        finally:
            server.kill()


def embedded(variables=None, flags=(), **settings):
    return _running([*CURBSTONE, "serve", *flags], environment(**SETTINGS | settings) | (variables or {}))


def echo_server() -> AbstractContextManager[Service]:
    return _running([sys.executable, str(Path(__file__).with_name("echo.py"))], environment())
