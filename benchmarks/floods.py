"""What each kind of flood does to another member's latency. The server has 300 MB to spare, and no more."""

import multiprocessing
import os
import resource
import statistics
import time
from collections.abc import Awaitable, Callable
from typing import Final

import uvloop

from benchmarks.load import latencies
from benchmarks.memory import bytes_of, peak_megabytes
from benchmarks.servers import OPERATOR_KEY, admit, embedded
from curbstone.client import Client
from deploy.local.children import free_port
from tools.floods import FLOODS, SYMBOL, Target, for_a_while, keyless_resumes

_SPARE_BYTES: Final = 300 << 20
_ORDERS_A_SECOND: Final = 200
_SECONDS: Final = 3
_PAIRS: Final = 3

Flood = Callable[[Target], Awaitable[None]]


def _flood(flood: Flood, target: Target) -> None:
    # A real flood comes from another machine, and does not take the cores that are being measured.
    os.nice(19)
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)

    async def main() -> None:
        await for_a_while(_SECONDS + 2, flood(target))

    uvloop.run(main())


def _admit_flooder(url: str, with_history: bool) -> str:
    with Client(url, OPERATOR_KEY) as operator:
        listing = {"type": "list", "symbol": SYMBOL, "previous_close": "20.00", "phase": "continuous"}
        operator.request("POST", "/v1/admin/commands", listing)
        key: str = operator.request("POST", "/v1/admin/members", {"member": "FLOODER"})["api_key"]
    order = {"type": "order", "symbol": SYMBOL, "side": "buy", "quantity": 100, "price": "19.00"}
    with Client(url, key) as member:
        for page in range(40 * with_history):
            member.request(
                "POST", "/v1/orders/batch", [order | {"client_order_id": f"{page}-{n}"} for n in range(1000)]
            )
    return key


def _measure(flood: Flood) -> str:
    fix_port, quiet, flooded = free_port(), [], []
    with embedded(fix_port=fix_port, requests_per_second=None) as server:
        key, pid = admit(server.url), server.process.pid
        target = Target(
            int(server.url.rpartition(":")[2]), fix_port, _admit_flooder(server.url, flood is keyless_resumes)
        )
        latencies(server.url, key, _ORDERS_A_SECOND, 2)
        resource.prlimit(pid, resource.RLIMIT_DATA, (bytes_of("VmData", pid) + _SPARE_BYTES,) * 2)
        for _ in range(_PAIRS):
            quiet.append(latencies(server.url, key, _ORDERS_A_SECOND, _SECONDS))
            flooder = multiprocessing.get_context("fork").Process(target=_flood, args=(flood, target), daemon=True)
            flooder.start()
            time.sleep(1.5)
            flooded.append(latencies(server.url, key, _ORDERS_A_SECOND, _SECONDS))
            flooder.join()
            time.sleep(2)
        peak = peak_megabytes(pid)
    alone, beside = (statistics.median(1000 * run[len(run) * 99 // 100] for run in runs) for runs in (quiet, flooded))
    refused = sum(run.count(float("inf")) for run in flooded)
    figures = f"p99 {alone:5.1f} ms quiet, {beside:5.1f} ms flooded: {beside / alone:4.1f} times"
    return f"{figures}; {refused} orders refused; {peak} MB at most"


def run(flow: object) -> None:
    for flood in FLOODS:
        print(f"{flood.__name__:18}{_measure(flood)}", flush=True)
