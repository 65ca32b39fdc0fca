"""Curbstone as its users meet it: a command, and a server on loopback."""

import json
import os
import re
import shutil
import signal
import sys
import time
import uuid
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import pytest

from deploy.local.children import CURBSTONE, Missing, environment
from tests.support.forked import Forked, run_forked

ROOT = Path(__file__).parents[2]
INSTALL = {
    "javac": "apt-get install default-jdk-headless",
    "promtool": "apt-get install prometheus",
    "kustomize": "go install sigs.k8s.io/kustomize/kustomize/v5@latest",
}
FIX_PORT = r"FIX listens on 127.0.0.1:([0-9]+)"
OPERATOR_KEY = "an-operator-key-for-tests"


def curbstone(*arguments, stdin=b"", status=0, **settings):
    done = run_forked([*CURBSTONE, *arguments], environment(**settings), stdin)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def eventually(probe, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def required_in_ci():
    try:
        yield
    except Missing as missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(missing))


def program(name):
    with required_in_ci():
        if not (found := shutil.which(name) or shutil.which(name, path=ROOT / ".cache" / "bin")):
            raise Missing(f"{name} is needed: {INSTALL.get(name, f'apt-get install {name}')}")
    return found


def real_data(pattern):
    found = sorted((ROOT.parent / "shared" / "data").glob(pattern))
    return found[0] if found else pytest.skip(f"{pattern} is licensed data, and is not here")


class Client(httpx.Client):
    def __init__(self, url, key=None):
        self.key = key
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, trust_env=False, timeout=30, verify=False)

    def order(self, name, side, quantity, price=None, symbol="XYZ", **terms):
        body = {"symbol": symbol, "client_order_id": name, "side": side, "quantity": quantity}
        return self.post("/v1/orders", json=body | ({"price": price} if price else {"order_type": "market"}) | terms)

    def command(self, kind, symbol="XYZ", **fields):
        body = {"type": kind, **({"symbol": symbol} if symbol else {}), **fields}
        return self.post("/v1/admin/commands", json=body)

    def list(self, symbol="XYZ", **terms):
        self.command("list", symbol, **{"previous_close": "20.00", "phase": "continuous", **terms}).raise_for_status()

    def member(self, member, role="customer"):
        issued = self.post("/v1/admin/members", json={"member": member, "role": role}).raise_for_status().json()
        client = Client(self.base_url, issued["api_key"])
        client.key_id = issued["key_id"]
        return client

    def all_orders(self, **filters):
        orders, page = [], {"next": ""}
        while page["next"] is not None:
            page = self.get("/v1/orders", params={"after": page["next"], "limit": 1000, **filters}).json()
            orders += page["orders"]
        return orders


class Process:
    def __init__(self, folder, *arguments, at=None, **settings):
        """`at` is a time of day in New York, on an ordinary Monday."""
        clocked = [sys.executable, Path(__file__).with_name("clocked.py"), f"2026-03-02T{at}-05:00"]
        self.log = folder / f"{uuid.uuid4().hex[:8]}.log"
        env = environment(**{"operator_key": OPERATOR_KEY, **settings})
        self.process = Forked([*(clocked if at else CURBSTONE), *arguments], env, self.log, self.log)

    def printed(self, pattern):
        def search():
            found = re.search(pattern, self.log.read_text(), re.MULTILINE)
            assert found or self.process.poll() is None, self.log.read_text()
            return found

        return eventually(search, 90)[1]

    def ready(self):
        self.url = self.printed(r"is at (http://\S+)")
        self.operator = Client(self.url, OPERATOR_KEY)
        self.public = Client(self.url)
        eventually(lambda: self.public.get("/readyz").is_success, 90)
        return self

    def fix_port(self):
        return int(self.printed(FIX_PORT))

    def run_clock(self, seconds):
        """Runs a replayed or demo market's clock that much further, and then pauses it."""
        until = datetime.fromisoformat(self.public.get("/v1/clock").json()["time"]) + timedelta(seconds=seconds)
        assert self.operator.post("/v1/admin/clock", json={"until": until.isoformat()}).status_code == 200

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log.read_text()
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Server(Process):
    def __init__(self, folder, *flags, port=0, **settings):
        self.data = folder / "data"
        super().__init__(
            folder, "serve", "--data", self.data, "--port", port, "--schedule", "manual", *flags, **settings
        )
