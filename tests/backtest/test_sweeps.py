"""Sweeps, on each kind of executor."""

import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

from curbstone.backtest import Recording, Strategy, backtest, sweep
from tests.support.backtests import lobster

SIZES = range(10, 130, 10)


class Take(Strategy):
    def __init__(self, shares, pause_s=0):
        self.shares, self.pause_s = shares, pause_s

    def on_start(self):
        time.sleep(self.pause_s)
        self.order("AAA", "buy", 1_200 // self.shares, "20.10")


class Counting:
    """Passes calls on to another executor, and counts those that carry the market."""

    def __init__(self, executor):
        self.executor, self.markets_sent = executor, 0

    def submit(self, function, *arguments):
        self.markets_sent += any(isinstance(argument, bytes) for argument in arguments)
        return self.executor.submit(function, *arguments)


@pytest.fixture
def day(tmp_path):
    return Recording(lobster(tmp_path))


def check(day, executor, pause_s=0):
    results = sweep((Take(shares, pause_s) for shares in SIZES), day, executor=executor, latency=0.5)
    assert [result.report for result in results] == [
        backtest(Take(shares), day, latency=0.5).report for shares in SIZES
    ]


def test_by_default_and_on_threads(day):
    check(day, None)
    with ThreadPoolExecutor(3) as threads:
        check(day, threads)
    assert sweep([], day) == []


def test_a_pool_is_sent_the_market_for_each_worker_and_not_for_each_run(day):
    with ProcessPoolExecutor(2) as pool:
        counting = Counting(pool)
        check(day, counting, pause_s=0.1)
    # A run that carries the market may, by ill luck, find a worker that has just got it.
    assert 1 <= counting.markets_sent <= 4


@pytest.mark.long
def test_a_dask_cluster_needs_no_files(tmp_path, day):
    lobster(tmp_path).unlink()
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(local_directory=str(tmp_path), **options) as cluster, Client(cluster) as client:
        counting = Counting(client.get_executor())
        check(day, counting, pause_s=0.1)
    assert 1 <= counting.markets_sent < len(SIZES) / 2


def test_a_strategys_error_ends_the_sweep_and_keeps_the_markets_time(day):
    with pytest.raises(ZeroDivisionError) as raised:
        sweep([Take(10), Take(0)], day)
    assert "09:30:00" in raised.value.__notes__[0]
