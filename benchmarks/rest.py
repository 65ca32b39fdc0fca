"""Durable orders through `curbstone serve`, with all five services, against a FastAPI echo."""

import time
from statistics import mean

from benchmarks.load import latencies, percentiles, throughput
from benchmarks.servers import admit, echo_server, embedded
from deploy.local.children import free_port


def report(url: str, key: str) -> None:
    """The machine's speed drifts, so each round measures the echo just before and just after."""
    print(f"{'Latency at 500 orders/s':34}{percentiles(latencies(url, key))}")
    with echo_server() as echo:
        for name, connections, size in (
            ("Single orders, 64 connections", 64, 1),
            ("Batches of 1,000, 4 connections", 4, 1000),
        ):
            echoes, rounds = [throughput(echo.url, "none", 64, 1, 1.5)], []
            for _ in range(3):
                rate = throughput(url, key, connections, size, 3)
                # The followers lag by design, and must not still be at work beside the echo.
                time.sleep(1)
                echoes.append(throughput(echo.url, "none", 64, 1, 1.5))
                rounds.append((rate / mean(echoes[-2:]), rate))
            ratio, rate = sorted(rounds)[1]
            print(
                f"{name:34}{rate:9,.0f} orders/s, {ratio:.2f} times the echo's {rate / ratio:,.0f}",
                f"(median of 3, from {min(rounds)[0]:.2f} to {max(rounds)[0]:.2f})",
                flush=True,
            )


def run(flow):
    with embedded() as server:
        report(server.url, admit(server.url))

    # Nothing listens at the collector's address, so this is also the cost of a dead one.
    with (
        embedded({"OTEL_SDK_DISABLED": "true"}) as off,
        embedded(otlp_endpoint=f"http://127.0.0.1:{free_port()}") as on,
    ):
        servers = [(server.url, admit(server.url)) for server in (off, on)]
        rounds = [[throughput(*server, 64, 1, 1.5) for server in servers] for _ in range(7)]
    ratios = sorted(with_it / without for without, with_it in rounds)
    print(f"Telemetry on, over off: {ratios[3]:.3f} (median of 7 pairs, from {ratios[0]:.2f} to {ratios[-1]:.2f})")
