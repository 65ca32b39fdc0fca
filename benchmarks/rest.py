"""Durable orders through `curbstone serve`, with all five services, against a FastAPI echo."""

from benchmarks.load import latencies, percentiles, throughput
from benchmarks.servers import admit, echo_rate, embedded
from deploy.local.children import free_port


def report(url, key, echo):
    print(f"{'FastAPI echo':34}{echo:9,.0f} requests/s")
    print(f"{'Latency at 500 orders/s':34}{percentiles(latencies(url, key))}")
    for name, connections, size in (
        ("Single orders, 64 connections", 64, 1),
        ("Batches of 1,000, 4 connections", 4, 1000),
    ):
        rate = max(throughput(url, key, connections, size, 3) for _ in range(2))
        print(f"{name:34}{rate:9,.0f} orders/s, {rate / echo:.2f} times the echo", flush=True)


def run(flow):
    echo = echo_rate()
    with embedded() as server:
        report(server.url, admit(server.url), echo)

    # Nothing listens at the collector's address, so this is also the cost of a dead one.
    with (
        embedded({"OTEL_SDK_DISABLED": "true"}) as off,
        embedded(otlp_endpoint=f"http://127.0.0.1:{free_port()}") as on,
    ):
        servers = [(server.url, admit(server.url)) for server in (off, on)]
        rounds = [[throughput(*server, 64, 1, 1.5) for server in servers] for _ in range(7)]
    ratios = sorted(with_it / without for without, with_it in rounds)
    print(f"Telemetry on, over off: {ratios[3]:.3f} (median of 7 pairs, from {ratios[0]:.2f} to {ratios[-1]:.2f})")
