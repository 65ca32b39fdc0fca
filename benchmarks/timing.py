"""Timing that is fair on a noisy machine."""

import gc
import time


def best_times(contenders, rounds):
    """Takes turns, so that a slow spell hits all alike. Returns each one's best time and last result."""
    times, results = {}, {}
    for _ in range(rounds):
        for name, work in contenders.items():
            gc.collect()
            gc.freeze()
            started = time.perf_counter()
            results[name] = work()
            times[name] = min(times.get(name, float("inf")), time.perf_counter() - started)
    return times, results
