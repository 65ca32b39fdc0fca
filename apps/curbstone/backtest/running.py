"""Sets a backtest up, runs it, and makes its results."""

import os
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, Final, get_args, overload

from curbstone.backtest.agenda import Agenda
from curbstone.backtest.desk import duration
from curbstone.backtest.driver import Driver
from curbstone.backtest.reporting import result_of
from curbstone.backtest.result import Result
from curbstone.backtest.staged_desk import StagedDesk
from curbstone.backtest.strategy import Strategy, callbacks_of, running
from curbstone.exchange.wired_stage import WiredStage
from curbstone.exchange.wiring import Wiring
from curbstone.markets.market import Market
from curbstone.messages.values import Role
from curbstone.rulebook.load import RulebookChoice, load_rulebook

_STRATEGIES_MAX: Final = 1_000

Seconds = float | timedelta


@overload
def backtest(
    strategy: Strategy,
    market: Market,
    *,
    rulebook: RulebookChoice = ...,
    role: str = ...,
    latency: Seconds = ...,
    seed: int = ...,
) -> Result: ...


@overload
def backtest(
    strategy: Sequence[Strategy],
    market: Market,
    *,
    rulebook: RulebookChoice = ...,
    role: str | Sequence[str] = ...,
    latency: Seconds | Sequence[Seconds] = ...,
    seed: int = ...,
) -> list[Result]: ...


def backtest(
    strategy: Strategy | Sequence[Strategy],
    market: Market,
    *,
    rulebook: RulebookChoice = "amended",
    role: str | Sequence[str] = "customer",
    latency: Seconds | Sequence[Seconds] = 0.001,
    seed: int = 0,
) -> Result | list[Result]:
    """Runs the very object that it is given through the market, and returns what came of it.

    A list of strategies meet in one market, and give a list of results. `role` and `latency` may then be lists too.
    `latency` is the seconds from the market as a strategy sees it to its command's arrival. `seed` picks a simulated
    market's day.
    """
    strategies, roles, latencies = checked(strategy, market, role, latency, seed)
    rules = load_rulebook(rulebook)
    script, starts_at = market.script(rules, seed)
    imbalances = any("on_imbalance" in callbacks_of(one) for one in strategies)
    stage, agenda = WiredStage(Wiring(rules, None, False, imbalances), starts_at), Agenda(starts_at)
    desks = []
    for number, one in enumerate(strategies):
        member = f"BOT{number + 1}" if number else "BOT"
        desks.append(StagedDesk(agenda, member, roles[number], latencies[number], market.symbols, stage, script))
        desks[-1].blotter.callbacks = callbacks_of(one)
    driver = Driver(stage, script, agenda, desks)
    with running(strategies, desks):
        driver.start()
        stage.run(driver)
        for one in strategies:
            one.on_end()
    driver.meter.finish(stage.now)
    results = [
        result_of(type(one).__name__, desk, driver, market, rules, (starts_at, stage.now))
        for one, desk in zip(strategies, desks, strict=True)
    ]
    return results[0] if isinstance(strategy, Strategy) else results


def checked(
    strategy: object, market: object, role: object, latency: object, seed: object
) -> tuple[list[Strategy], list[str], list[timedelta]]:
    """Returns the strategies with the role and the latency of each, or raises an error that names the bad argument."""
    strategies: list[Any] = list(strategy) if isinstance(strategy, list | tuple) else [strategy]
    for one in strategies:
        if not isinstance(one, Strategy):
            hint = f", as in {one.__name__}()" if isinstance(one, type) else ""
            raise TypeError(f"give an instance of a Strategy{hint}, not {one!r}")
    if not 0 < len(strategies) <= _STRATEGIES_MAX or len(set(map(id, strategies))) < len(strategies):
        raise ValueError(f"give from 1 to {_STRATEGIES_MAX:,} strategies, each of them a different object")
    if not isinstance(market, Market):
        hint = f", as in Recording({market!r})" if isinstance(market, str | os.PathLike) else ""
        raise TypeError(f"the market must be a Recording or a SimulatedMarket{hint}")
    if isinstance(seed, bool) or not hasattr(seed, "__index__"):
        raise TypeError(f"seed must be a whole number, not {seed!r}")
    roles = _one_each("role", role, len(strategies))
    if unknown := [one for one in roles if one not in get_args(Role)]:
        raise ValueError(f"role must be one of {', '.join(get_args(Role))}, not {unknown[0]!r}")
    if roles.count("dmm") > 1:
        raise ValueError("a security has one DMM, so only one strategy may have that role")
    return strategies, roles, [duration("latency", one, 0) for one in _one_each("latency", latency, len(strategies))]


def _one_each(name: str, given: object, count: int) -> list[Any]:
    if not isinstance(given, list | tuple):
        return [given] * count
    if len(given) != count:
        raise ValueError(f"give one {name} for all the strategies, or one for each of the {count}")
    return list(given)
