"""What an order takes in the store, and what ten times the history costs each question and a start-up.

`python -m benchmarks.history --orders N` runs it at another size.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any

import httpx
import psycopg

from benchmarks.load import SYMBOLS
from benchmarks.servers import OPERATOR_KEY, SETTINGS, admit
from curbstone.cli.past_book import book_at
from curbstone.client import Client
from curbstone.order_entry.views.compliance.inquiries import audit_rows, explanation
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.folder import DATABASE_FILE, read_folder
from deploy.local.children import Missing, environment, free_port
from deploy.local.cluster import SERVICES, Cluster, Service, infrastructure, scratch_folder

ORDERS = 100_000
_BATCH = 1_000
# The history is one long day. The next day is the same in both stores, so that each question has the same answer.
_LONG_DAY, _SHORT_DAY = date(2026, 3, 2), date(2026, 3, 3)
_SHORT_DAY_ORDERS = 5_000
_SYMBOL = SYMBOLS[0]
_CLOCKED = Path(__file__).parents[1] / "tests" / "support" / "clocked.py"
_ROUNDS = 7

Order = dict[str, Any]


def _trading(number: int) -> Order:
    """Returns an order of a cycle of four: a bid and an offer rest, and a buy and a sell take them."""
    side, price = (("buy", "19.99"), ("sell", "20.01"), ("buy", "20.01"), ("sell", "19.99"))[number % 4]
    named = {"symbol": SYMBOLS[number // 4 % len(SYMBOLS)], "client_order_id": f"order-{number}"}
    return {"type": "order", **named, "side": side, "quantity": 100, "price": price}


def _resting(number: int) -> Order:
    price = f"{19 + number // 32 % 90 / 100:.2f}"
    return _trading(number) | {"client_order_id": f"resting-{number}", "side": "buy", "price": price}


def _send(url: str, key: str, make: Callable[[int], Order], numbers: range) -> None:
    with Client(url, key) as client:
        for start in range(0, len(numbers), _BATCH):
            results = client.batch([make(number) for number in numbers[start : start + _BATCH]])
            assert all(result["http_status"] < 300 for result in results), results[0]


def _in_every_symbol(url: str, command: str) -> None:
    with Client(url, OPERATOR_KEY) as operator:
        for symbol in SYMBOLS:
            operator.request("POST", "/v1/admin/commands", {"type": command, "symbol": symbol})


def _start(server: Service, day: date, minute: int = 0) -> float:
    """Starts `serve` with its clock set to that minute after ten, and returns how long it took to be ready."""
    clock = f"{day}T10:{minute:02}:00-05:00"
    server.command = [sys.executable, str(_CLOCKED), clock, "serve", "--port", server.url.rpartition(":")[2]]
    started = time.perf_counter()
    server.start()
    return time.perf_counter() - started


@contextmanager
def _server() -> Iterator[tuple[Service, Path]]:
    """Yields a server that has not been started, and its data folder."""
    with scratch_folder() as folder:
        data = folder / "data"
        server = Service("server", free_port(), folder / "server.log", environment(**SETTINGS, data=data), [])
        try:
            yield server, data
        finally:
            server.kill()


def _file_bytes(data: Path) -> int:
    return sum(path.stat().st_size for path in data.glob(f"{DATABASE_FILE}*"))


def _seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        assert work(), "the answer is empty"
        times.append(time.perf_counter() - started)
    return median(times)


def _rest_times(url: str, key: str, orders: int) -> dict[str, float]:
    middle = _trading(orders // 64 * 32)["client_order_id"]
    questions = {
        "a page of orders": "/v1/orders",
        "a page of open orders": "/v1/orders?status=open",
        "a page of cancelled orders": "/v1/orders?status=cancelled&newest=true",
        "a page of filled orders": "/v1/orders?status=filled&newest=true",
        "a page of one symbol's": f"/v1/orders?symbol={_SYMBOL}&status=cancelled&newest=true",
        "one order": f"/v1/orders/{_SYMBOL}/{middle}",
        "the latest trades": f"/v1/trades/{_SYMBOL}",
        "the first trades": f"/v1/trades/{_SYMBOL}?after=0",
        "the book": f"/v1/book/{_SYMBOL}",
        "positions": "/v1/positions",
        "the latest fills": "/v1/fills?newest=true",
        "one symbol's first fills": f"/v1/fills?symbol={_SYMBOL}",
        "bars of a minute": f"/v1/bars/{_SYMBOL}",
        "bars of a second": f"/v1/bars/{_SYMBOL}?interval=1s",
        "open cases": "/v1/compliance/cases?status=open",
        "a day's reports": f"/v1/compliance/reports?period={_LONG_DAY}",
        "actions": "/v1/compliance/actions",
        "a day's audit": f"/v1/compliance/audit/{_SYMBOL}?day={_SHORT_DAY}",
        "an order's audit": f"/v1/compliance/audit/{_SYMBOL}?client_order_id={middle}",
    }
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:

        def get(path: str) -> Callable[[], object]:
            headers = {"Authorization": f"Bearer {OPERATOR_KEY if 'compliance' in path else key}"}
            return lambda: client.get(path, headers=headers).raise_for_status().content

        return {f"GET {name}": _seconds(get(path)) for name, path in questions.items()}


def _command_times(data: Path, orders: int) -> dict[str, float]:
    """Times the commands' work in this process, since starting an interpreter would hide it."""
    with read_folder(data) as database:

        def history() -> SymbolHistory:
            return SymbolHistory(StoreReader(database), _SYMBOL)

        # The cost of a past book depends on how far it is from a checkpoint, so it is averaged over the long day.
        names = [_trading(orders * part // 10 // 32 * 32)["client_order_id"] for part in range(1, 10)]
        entries = [next(audit_rows(history(), "BENCH", name, None)) for name in names]
        times = [entry["time"] for entry in entries]
        return {
            "explain, by order id": _seconds(lambda: explanation(history(), None, entries[4]["order_id"])),
            "explain, by client order id": _seconds(lambda: explanation(history(), "BENCH", names[4])),
            "audit --day": _seconds(lambda: list(audit_rows(history(), None, None, _SHORT_DAY))),
            "book --orders": _seconds(lambda: book_at(database, _SYMBOL, None, True)),
            "book --at": _seconds(lambda: [book_at(database, _SYMBOL, at, False) for at in times]) / len(times),
            "book --at --orders": _seconds(lambda: [book_at(database, _SYMBOL, at, True) for at in times]) / len(times),
        }


def _times(orders: int) -> dict[str, float]:
    with _server() as (server, data):
        _start(server, _LONG_DAY)
        key = admit(server.url)
        _send(server.url, key, _resting, range(_BATCH))
        with Client(server.url, key) as client:
            client.cancel_all()
        _send(server.url, key, _trading, range(orders))
        _in_every_symbol(server.url, "close")
        server.stop()
        print(
            f"SQLite, {orders:,} orders that trade: {_file_bytes(data) / (orders + _BATCH):,.0f} bytes each", flush=True
        )

        _start(server, _SHORT_DAY)
        _in_every_symbol(server.url, "open")
        _send(server.url, key, _resting, range(_BATCH))
        _send(server.url, key, _trading, range(orders, orders + _SHORT_DAY_ORDERS))
        server.kill()
        after_kill = _start(server, _SHORT_DAY, 10)
        times = _rest_times(server.url, key, orders)
        server.stop()
        after_stop = _start(server, _SHORT_DAY, 20)
        server.stop()
        return (
            times | _command_times(data, orders) | {"start after a stop": after_stop, "start after a kill": after_kill}
        )


def _sqlite_resting_bytes(orders: int) -> float:
    with _server() as (server, data):
        _start(server, _LONG_DAY)
        _send(server.url, admit(server.url), _resting, range(orders))
        server.stop()
        return _file_bytes(data) / orders


def _database_bytes(url: str) -> int:
    with psycopg.connect(url) as connection:
        query = "SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables"
        return int(connection.execute(query).fetchall()[0][0])


def _report_postgresql(orders: int) -> None:
    with scratch_folder() as folder, infrastructure(folder) as parts:
        for verb, make in (("trade", _trading), ("rest", _resting)):
            with closing(Cluster(folder, *parts, partitions=1, kafka_prefix=verb, **SETTINGS)) as cluster:
                services = [cluster.add(name) for name in SERVICES]
                cluster.wait_until_ready()
                key, database_url = admit(services[0].url), str(cluster.settings["database_url"])
                empty = _database_bytes(database_url)
                _send(services[0].url, key, make, range(orders))
            each = (_database_bytes(database_url) - empty) / orders
            print(f"PostgreSQL, {orders:,} orders that {verb}: {each:,.0f} bytes each", flush=True)


def report(orders: int) -> None:
    short, long = _times(orders), _times(10 * orders)
    print(f"SQLite, {orders:,} orders that rest: {_sqlite_resting_bytes(orders):,.0f} bytes each")
    print(f"{'Orders of history':32}{orders:>12,}{10 * orders:>12,}   ratio")
    for name, seconds in short.items():
        print(f"{name:32}{1000 * seconds:9,.1f} ms{1000 * long[name]:9,.1f} ms{long[name] / seconds:8.2f}", flush=True)
    try:
        _report_postgresql(orders)
    except Missing as missing:
        print(f"PostgreSQL was skipped. {missing}")


def run(flow: object) -> None:
    report(ORDERS)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.history")
    parser.add_argument("--orders", type=int, default=ORDERS, help="the orders in the shorter history")
    size = parser.parse_args().orders
    if size not in range(_BATCH, 1_000_001, _BATCH):
        parser.error("give --orders as a multiple of 1,000, up to 1,000,000")
    report(size)
