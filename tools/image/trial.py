"""Starts the image as Compose would, on a local Kafka and PostgreSQL, and trades through it."""

import secrets
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from curbstone.client import Client
from deploy.local.children import Child, environment, free_ports
from deploy.local.cluster import SERVICES, infrastructure
from tools.image import compose
from tools.image.engines import Engine

_PATIENCE_S = 120


class _Collector(BaseHTTPRequestHandler):
    """Stands in for the trace collector, and drops what it is sent."""

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["content-length"]))
        self.send_response_only(200)
        self.end_headers()


@contextmanager
def _collector() -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), _Collector) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def _wait_for(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not holds():
        if time.monotonic() > deadline:
            raise RuntimeError(f"this did not happen in {_PATIENCE_S} s: {what}")
        time.sleep(0.5)
    print(what, flush=True)


def run(engine: Engine, folder: Path) -> None:
    with infrastructure(folder) as (kafka, postgres), _collector() as collector, ExitStack() as children:
        database = urlsplit(postgres.new_database())
        ports = dict(zip(SERVICES, free_ports(len(SERVICES)), strict=True))
        key = secrets.token_hex(24)
        given = {"POSTGRES_PASSWORD": str(database.password), "CURBSTONE_OPERATOR_KEY": key}
        given["CURBSTONE_SCHEDULE"] = "manual"
        order_entry = f"127.0.0.1:{ports['order-entry']}"
        addresses = {
            "kafka:19092": kafka.address,
            "@postgres/curbstone": f"@127.0.0.1:{database.port}{database.path}",
            "collector:4318": collector,
            "order-entry:8000": order_entry,
        }

        def start(name: str) -> Callable[[], bool]:
            """Returns the service's health check."""
            # Without a network of its own, each needs its own port, and must keep to loopback.
            port = ports.get(name, ports["order-entry"])
            spec = compose.container(name, given, addresses | {"127.0.0.1:8000": f"127.0.0.1:{port}"})
            variables = spec.variables | {"CURBSTONE_HOST": "127.0.0.1", "CURBSTONE_PORT": str(port)}
            if "CURBSTONE_FIX_PORT" in variables:
                variables["CURBSTONE_FIX_PORT"] = "0"
            child = Child(engine.command(spec.command, variables), folder / f"{name}.log", environment())
            children.callback(child.stop)
            child.launch()

            def is_healthy() -> bool:
                if not child.running():
                    raise RuntimeError(f"{name} has stopped:\n{child.log.read_text()[-2000:]}")
                check = engine.command(spec.health_check, {}, entrypoint=False)
                return subprocess.run(check, capture_output=True, timeout=60).returncode == 0

            return is_healthy

        migrate = compose.container("migrate", given, addresses)
        for arguments in (["--version"], migrate.command):
            subprocess.run(engine.command(arguments, migrate.variables), check=True, timeout=_PATIENCE_S)
        for name, is_healthy in {name: start(name) for name in SERVICES}.items():
            _wait_for(f"{name} passes its health check", is_healthy)
        with Client(f"http://{order_entry}", key) as operator:
            _trade(operator, f"http://{order_entry}")
            start("demo")
            _wait_for(
                "The demo trades",
                lambda: _is_listed(operator, "XYZ") and operator.request("GET", "/v1/trades/XYZ")["trades"],
            )
        children.close()
        subprocess.run(engine.command(["verify"], migrate.variables), check=True, timeout=_PATIENCE_S)


def _is_listed(client: Client, symbol: str) -> bool:
    return any(each["symbol"] == symbol for each in client.request("GET", "/v1/symbols"))


def _trade(operator: Client, url: str) -> None:
    """Gives each service something that only it can do."""

    def command(kind: str, **fields: Any) -> None:
        operator.request("POST", "/v1/admin/commands", {"type": kind, "symbol": "TRIAL", **fields})

    def admit(member: str, role: str) -> Client:
        return Client(url, operator.request("POST", "/v1/admin/members", {"member": member, "role": role})["api_key"])

    def order(name: str, side: str, price: str) -> None:
        terms = {"symbol": "TRIAL", "client_order_id": name, "side": side, "quantity": 100, "price": price}
        member.request("POST", "/v1/orders", terms)

    def is_filled(name: str) -> bool:
        return bool(member.request("GET", f"/v1/orders/TRIAL/{name}")["status"] == "filled")

    with admit("ACME", "customer") as member, admit("WATCH", "compliance") as compliance:
        command("list", previous_close="20.00")
        order("opening-buy", "buy", "20.00")
        order("opening-sell", "sell", "20.00")
        command("open")
        _wait_for("The opening auction trades", lambda: is_filled("opening-buy"))
        for number in range(5):
            order(f"buy-{number}", "buy", "20.00")
            order(f"sell-{number}", "sell", "20.00")
        _wait_for("Two orders match", lambda: is_filled("buy-0"))
        command("away_quote", venue="AWAY", offer_price="20.01", offer_size=100)
        order("routed", "buy", "20.01")
        _wait_for("A routed order fills", lambda: is_filled("routed"))
        _wait_for("Surveillance finds the wash trades", lambda: compliance.request("GET", "/v1/compliance/cases"))
