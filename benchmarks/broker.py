"""One order at a time through the broker, beside the same order straight to REST."""

import http.client
import json
import time
from statistics import median
from typing import Final

from benchmarks.flow import BenchFlow
from benchmarks.servers import OPERATOR_KEY, admit, embedded
from curbstone.client import Client
from deploy.local.children import free_port

_ROUNDS: Final = 20
_ORDERS: Final = 50


def _seconds(connection: http.client.HTTPConnection, key: str, method: str, path: str, body: object = None) -> float:
    started = time.perf_counter()
    connection.request(method, path, json.dumps(body) if body else None, {"Authorization": f"Bearer {key}"})
    answer = connection.getresponse()
    text = answer.read()
    if answer.status >= 300:
        raise RuntimeError(text.decode())
    return time.perf_counter() - started


def run(flow: BenchFlow) -> None:
    port = free_port()
    with embedded(flags=["--alpaca-port", str(port)]) as server, Client(server.url, OPERATOR_KEY) as operator:
        direct, key = admit(server.url), operator.request("POST", "/v1/admin/members", {"member": "BOT"})["api_key"]
        rest = http.client.HTTPConnection(server.url.removeprefix("http://"))
        broker = http.client.HTTPConnection("127.0.0.1", port)
        times: dict[str, list[float]] = {"REST": [], "The broker": []}
        for turn in range(_ROUNDS):
            for number in range(_ORDERS):
                ours = {"client_order_id": f"{turn}-{number}", "quantity": 100, "price": "19.00"}
                times["REST"].append(
                    _seconds(rest, direct, "POST", "/v1/orders", {"symbol": "S0", "side": "buy"} | ours)
                )
            for _ in range(_ORDERS):
                theirs = {"symbol": "S1", "side": "buy", "qty": 100, "type": "limit", "limit_price": "19.00"}
                times["The broker"].append(_seconds(broker, key, "POST", "/v2/orders", theirs))
            _seconds(rest, direct, "DELETE", "/v1/orders")
            _seconds(broker, key, "DELETE", "/v2/orders")
    for name, found in times.items():
        print(f"{name:12}{1000 * median(found):.2f} ms, {median(found) / median(times['REST']):.2f} times REST's")
