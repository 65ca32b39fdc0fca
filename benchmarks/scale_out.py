"""What scaling out costs: the CPU time for each order, over all services, with one and with three instances of each.

Run `python -m benchmarks.scale_out --orders N` for another size. Kafka's and PostgreSQL's own time is not counted.
Each process also spends a fixed time on probes and polls, which weighs more the slower the orders come, so each flow
is shown with and without it.
"""

import argparse
import itertools
import json
import re
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import httpx

from benchmarks.servers import OPERATOR_KEY, SETTINGS
from curbstone.bus.kafka.topics import partition_of
from curbstone.client import Client
from deploy.local.children import Missing
from deploy.local.cluster import SERVICES, Cluster, Service, infrastructure, scratch_folder
from deploy.local.kafka import Kafka
from deploy.local.postgres import Postgres

ORDERS = 300_000
PARTITIONS = 6
BATCH = 1_000
CONNECTIONS = 6
INSTANCES = (1, 3)
_SYMBOLS_PER_PARTITION = 2
# This is longer than a rebalance takes to begin and to end.
_SETTLE_S = 8.0
_IDLE_S = 4.0
_TIMEOUT_S = 120.0


def _symbols() -> list[str]:
    names = [f"S{number}" for number in range(1_000)]
    homes = ([name for name in names if partition_of(name, PARTITIONS) == each] for each in range(PARTITIONS))
    return [name for home in homes for name in home[:_SYMBOLS_PER_PARTITION]]


def _batches(symbols: list[str], cancels: bool) -> Iterator[bytes]:
    """Yields batches in which a bid and an offer rest, and then are taken or, with `cancels`, cancelled."""
    numbers = itertools.count()
    while True:
        batch: list[dict[str, object]] = []
        for number in itertools.islice(numbers, BATCH):
            side, price = (("buy", "19.99"), ("sell", "20.01"), ("buy", "20.01"), ("sell", "19.99"))[number % 4]
            symbol = symbols[number // 4 % len(symbols)]
            if cancels and number % 4 >= 2:
                batch.append({"type": "cancel", "symbol": symbol, "client_order_id": f"c{number - 2}"})
            else:
                name = {"symbol": symbol, "client_order_id": f"{'c' if cancels else 't'}{number}"}
                batch.append({"type": "order", **name, "side": side, "quantity": 100, "price": price})
        yield json.dumps(batch).encode()


def _metric(service: Service, name: str) -> float:
    text = httpx.get(f"{service.url}/metrics", trust_env=False, verify=False, timeout=30).text
    return sum(map(float, re.findall(rf"^{name}(?:{{.*}})? (\S+)$", text, re.MULTILINE)))


def _cpu_microseconds(cluster: Cluster) -> Counter[str]:
    totals: Counter[str] = Counter()
    for service in cluster.services:
        totals.update({service.name: round(1e6 * _metric(service, "process_cpu_seconds_total"))})
    if not all(totals.values()):
        raise Missing("The services report their CPU time only on Linux.")
    return totals


@dataclass
class _Usage:
    """Each service's CPU time over all its instances, and the time that passed meanwhile."""

    microseconds: Counter[str] = field(default_factory=Counter)
    seconds: float = 0.0


@contextmanager
def _metered(cluster: Cluster) -> Iterator[_Usage]:
    usage, started, before = _Usage(), time.monotonic(), _cpu_microseconds(cluster)
    yield usage
    usage.seconds, usage.microseconds = time.monotonic() - started, _cpu_microseconds(cluster) - before


def _wait_until_caught_up(cluster: Cluster) -> None:
    deadline = time.monotonic() + _TIMEOUT_S
    # Lag is measured at each poll, and the views are saved at each poll too.
    time.sleep(1)
    while any(_metric(service, "curbstone_consumer_lag_batches") for service in cluster.services):
        if time.monotonic() > deadline:
            raise RuntimeError("the services did not catch up")
        time.sleep(1)


def _send(urls: list[str], key: str, bodies: list[bytes]) -> None:
    def send_some(connection: int) -> None:
        headers = {"Authorization": f"Bearer {key}"}
        url = urls[connection % len(urls)]
        with httpx.Client(base_url=url, headers=headers, trust_env=False, verify=False, timeout=_TIMEOUT_S) as http:
            for body in bodies[connection::CONNECTIONS]:
                answer = http.post("/v1/orders/batch", content=body).content
                if answer.count(b'"http_status":20') != BATCH:
                    raise RuntimeError(f"a batch was not carried out whole: {answer[:300]!r}")

    with ThreadPoolExecutor(CONNECTIONS) as threads:
        list(threads.map(send_some, range(CONNECTIONS)))


def _measure(folder: Path, parts: tuple[Kafka, Postgres], instances: int, orders: int) -> dict[str, dict[str, float]]:
    """Returns tables of each service's CPU time, by title."""
    settings = SETTINGS | {"kafka_prefix": f"x{instances}", "partitions": PARTITIONS, "answer_timeout_ms": 60_000}
    with closing(Cluster(folder, *parts, **settings)) as cluster:  # type: ignore[arg-type]
        for name in SERVICES * instances:
            cluster.add(name)
        cluster.wait_until_ready()
        time.sleep(_SETTLE_S)
        urls, symbols = [service.url for service in cluster.services if service.name == "order-entry"], _symbols()
        with Client(urls[0], OPERATOR_KEY) as operator:
            for symbol in symbols:
                listing = {"type": "list", "symbol": symbol, "previous_close": "20.00", "phase": "continuous"}
                operator.request("POST", "/v1/admin/commands", listing | {"command_id": symbol})
            # A Floor broker may trade with itself without an alert.
            key = operator.request("POST", "/v1/admin/members", {"member": "BENCH", "role": "floor_broker"})["api_key"]
        flows = {}
        for title, cancels in (("Orders that trade", False), ("Half are cancels", True)):
            batches = _batches(symbols, cancels)
            _send(urls, key, list(itertools.islice(batches, CONNECTIONS)))
            bodies = list(itertools.islice(batches, orders // BATCH))
            _wait_until_caught_up(cluster)
            with _metered(cluster) as flows[title]:
                _send(urls, key, bodies)
                _wait_until_caught_up(cluster)
        with _metered(cluster) as idle:
            time.sleep(_IDLE_S)
    idle_rate = {name: idle.microseconds[name] / idle.seconds for name in SERVICES}
    tables = {"Idle: ms a second": {name: idle_rate[name] / 1_000 for name in SERVICES}}
    for title, used in flows.items():
        print(f"{title}, {instances} of each: {orders / used.seconds:,.0f} commands a second", flush=True)
        tables[f"{title}: µs each"] = {name: used.microseconds[name] / orders for name in SERVICES}
        tables[f"{title}, less idle"] = {
            name: (used.microseconds[name] - idle_rate[name] * used.seconds) / orders for name in SERVICES
        }
    return tables


def run(flow: object, orders: int = ORDERS) -> None:
    orders = max(orders // BATCH, 1) * BATCH
    try:
        with scratch_folder() as folder, infrastructure(folder) as parts:
            results = [_measure(folder, parts, instances, orders) for instances in INSTANCES]
    except Missing as missing:
        print(f"Skipped. {missing}")
        return
    print(f"{orders:,} commands in batches of {BATCH:,}, {PARTITIONS} partitions, {CONNECTIONS} connections")
    for title in results[0]:
        rows = [result[title] | {"all": sum(result[title].values())} for result in results]
        print(f"\n{title:30}" + "".join(f"{f'{count} of each':>16}" for count in INSTANCES) + f"{'ratio':>8}")
        for service in rows[0]:
            cells = "".join(f"{row[service]:10.1f} {row[service] / (row['all'] or 1):5.0%}" for row in rows)
            ratio = f"{rows[-1][service] / rows[0][service]:8.2f}" if rows[0][service] else ""
            print(f"{service:30}{cells}{ratio}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=ORDERS)
    run(None, parser.parse_args().orders)
