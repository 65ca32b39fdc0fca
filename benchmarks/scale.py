"""What ten times the resting orders, the symbols or the history costs."""

import gc
import time
import tracemalloc

from benchmarks.load import SYMBOLS, latencies
from benchmarks.servers import admit, embedded
from benchmarks.timing import best_times
from curbstone.client import Client
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import encode, read_command
from curbstone.messages.commands import Cancel, ListSecurity, NewOrder
from curbstone.rulebook.settings import Rulebook


def deep_order(number, symbol):
    price = f"{10 + number % 900 / 100:.2f}"
    return NewOrder(
        symbol=symbol, member="DEEP", client_order_id=f"deep-{number}", side="buy", quantity=100, price=price
    )


def engine_with(resting=0, symbols=1, history=0):
    engine = Engine(Rulebook())
    for number in range(symbols):
        engine.apply(ListSecurity(symbol=f"S{number}", previous_close="20.00", phase="continuous"))
    for number in range(resting + history):
        # Through JSON, so that each order has strings of its own.
        order = read_command(encode(deep_order(number, f"S{number % symbols}")))
        engine.apply(order)
        if number >= resting:
            engine.apply(Cancel(symbol=order.symbol, member="DEEP", client_order_id=order.client_order_id))
    return engine


def probe(engine, rounds):
    """Two orders rest, one trades with the second, and the first is cancelled; in each symbol by turns."""
    symbols, work = list(engine.books), []
    for turn in range(rounds):
        work.append([])
        for number in range(10_000):
            named = {"symbol": symbols[number % len(symbols)], "member": "PROBE"}
            for name, side, price in (("a", "buy", "15.00"), ("b", "buy", "20.00"), ("c", "sell", "20.00")):
                work[-1].append(
                    NewOrder(**named, client_order_id=f"{turn}{name}{number}", side=side, quantity=100, price=price)
                )
            work[-1].append(Cancel(**named, client_order_id=f"{turn}a{number}"))

    def once():
        for command in work.pop():
            engine.apply(command)

    return once


def core_costs():
    for name, small in (("resting", 100_000), ("symbols", 500), ("history", 100_000)):
        times, _ = best_times({size: probe(engine_with(**{name: size}), 5) for size in (small, 10 * small)}, rounds=5)
        print(
            f"{name} {small:,} to {10 * small:,}: {times[10 * small] / times[small]:.2f} times the cost per command",
            flush=True,
        )
    tracemalloc.start()
    engine = engine_with(resting=100_000)
    print(f"Matching's memory: {tracemalloc.get_traced_memory()[0] / 100_000:,.0f} bytes a resting order")
    tracemalloc.stop()
    del engine


def resident_bytes(server):
    with open(f"/proc/{server.process.pid}/statm") as status:
        return int(status.read().split()[1]) * 4096


def whole_server(resting):
    # The interval puts the first snapshots in the middle of the latency run.
    with embedded(snapshot_interval_commands=resting + 1_000) as server:
        key, before = admit(server.url), resident_bytes(server)
        with Client(server.url, key) as client:
            for start in range(0, resting, 1_000):
                orders = [deep_order(n, SYMBOLS[n % len(SYMBOLS)]) for n in range(start, start + 1_000)]
                terms = ("symbol", "client_order_id", "side", "quantity", "price")
                client.batch([{"type": "order", **{name: getattr(order, name) for name in terms}} for order in orders])
        time.sleep(2)
        grown = (resident_bytes(server) - before) / resting
        slowest = latencies(server.url, key, 200, 10 + resting // 50_000)[-1]
        server.stop()
        started = time.perf_counter()
        server.start()
        print(
            f"serve with {resting:,} resting: {grown:,.0f} bytes each in all five services, slowest order while "
            f"matching takes a snapshot {1000 * slowest:,.0f} ms, restart {time.perf_counter() - started:.1f} s",
            flush=True,
        )


def run(flow):
    gc.disable()
    core_costs()
    gc.enable()
    gc.unfreeze()
    for resting in (100_000, 1_000_000):
        whole_server(resting)
