"""Runs many backtests in one market, on every core or on any executor."""

import os
import pickle
import threading
import uuid
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from copy import deepcopy
from itertools import count
from typing import Any, Final, NamedTuple

from msgspec import to_builtins

from curbstone.backtest.running import Seconds, backtest, checked
from curbstone.desks.strategy import Strategy
from curbstone.markets.market import Market
from curbstone.rulebook.load import RulebookChoice, load_rulebook
from curbstone.telemetry.progress import progress_bar

# A worker keeps the markets of this many sweeps, the latest last.
_MARKETS_KEPT: Final = 2
_markets: Final[dict[str, Market]] = {}
_unpacking: Final = threading.Lock()


class _Lacks(NamedTuple):
    """A worker's answer when it has not been sent the market."""

    worker: tuple[int, int]


def sweep(
    strategies: Iterable[Strategy | Sequence[Strategy]],
    market: Market,
    *,
    executor: Executor | None = None,
    rulebook: RulebookChoice = "amended",
    role: str | Sequence[str] = "customer",
    latency: Seconds | Sequence[Seconds] = 0.001,
    seed: int = 0,
) -> list[Any]:
    """Returns what `backtest` gives for each strategy, in order. Another process runs a copy of its strategy.

    With no `executor` there is a process for each core. The first exception ends the sweep.
    """
    runs = list(strategies)
    for run in runs:
        checked(run, market, role, latency, seed)
    # A worker on another machine could not open a rulebook's file.
    options = {"rulebook": to_builtins(load_rulebook(rulebook)), "role": role, "latency": latency, "seed": seed}
    token, packed = uuid.uuid4().hex, pickle.dumps(market)
    with ExitStack() as stack:
        if executor is None and runs:
            from concurrent.futures import ProcessPoolExecutor

            workers = min(len(runs), os.cpu_count() or 1)
            executor = stack.enter_context(ProcessPoolExecutor(workers, initializer=_keep, initargs=(token, packed)))
        stack.callback(_markets.pop, token, None)
        return [] if executor is None else _gather(executor, runs, token, packed, options)


def _gather(executor: Executor, runs: list[Any], token: str, packed: bytes, options: dict[str, Any]) -> list[Any]:
    """An executor cannot be told which worker to use, so each run goes first without the market.

    A worker that lacks it says so, and one run is sent again with it. That finds the same worker, as the idle one. Any
    other run that the worker turns away waits until some run has finished.
    """
    results: dict[int, Any] = {}
    # Each future is here with its run's place, and with the worker for which it carries the market.
    sent: dict[Future[Any], tuple[int, tuple[int, int] | None]] = {}
    waiting, tries = list(range(len(runs))), count()

    def submit(place: int, worker: tuple[int, int] | None) -> None:
        # Dask would take a call with the same arguments for the same call, so each has a number.
        arguments = (runs[place], token, None if worker is None else packed, options, next(tries))
        sent[executor.submit(_run, *arguments)] = (place, worker)

    try:
        with progress_bar("Backtesting", len(runs)) as show:
            has_room = True
            while len(results) < len(runs):
                if has_room or not sent:
                    for place in waiting:
                        submit(place, None)
                    waiting, has_room = [], False
                for future in wait(sent, return_when=FIRST_COMPLETED).done:
                    (place, _), answer = sent.pop(future), future.result()
                    if not isinstance(answer, _Lacks):
                        results[place], has_room = answer, True
                    elif any(worker == answer.worker for _, worker in sent.values()):
                        waiting.append(place)
                    else:
                        submit(place, answer.worker)
                show(len(results))
    finally:
        for future in sent:
            future.cancel()
    return [results[place] for place in range(len(runs))]


def _keep(token: str, packed: bytes | None) -> Market | None:
    with _unpacking:
        if token not in _markets and packed is not None:
            for old in list(_markets)[: 1 - _MARKETS_KEPT]:
                del _markets[old]
            _markets[token] = pickle.loads(packed)
        return _markets.get(token)


def _run(strategy: Any, token: str, packed: bytes | None, options: dict[str, Any], attempt: int) -> Any:
    market = _keep(token, packed)
    # A thread would otherwise run the caller's own object, where a process runs a copy.
    return _Lacks((uuid.getnode(), os.getpid())) if market is None else backtest(deepcopy(strategy), market, **options)
