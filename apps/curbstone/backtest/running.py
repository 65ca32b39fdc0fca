"""Sets a backtest up, runs it, and makes its results."""

import os
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, Final, get_args, overload

from curbstone.backtest.driver import Driver
from curbstone.backtest.reporting import result_of
from curbstone.backtest.result import Result
from curbstone.desks.agenda import Agenda
from curbstone.desks.desk import duration
from curbstone.desks.staged_desk import StagedDesk
from curbstone.desks.strategy import Strategy, callbacks_of, running
from curbstone.exchange.wired_stage import WiredStage
from curbstone.exchange.wiring import Wiring
from curbstone.markets.market import Market
from curbstone.messages.values import Role
from curbstone.rulebook.load import RulebookChoice, load_rulebook
from curbstone.rulebook.settings import Rulebook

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

    The market is a `Recording` or a `SimulatedMarket`, whose day `seed` picks. `rulebook` is an edition, a TOML file or
    a dictionary of settings. `role` is `customer`, `slp`, `floor_broker`, or `dmm`, which is the DMM of every symbol.
    `latency` is the seconds from the market as a strategy sees it to its command's arrival: the feed's delay and the
    order's together.

    A list of up to 1,000 strategies meet in one market, and give a list of results. `role` and `latency` may then be
    lists too.
    """
    run = Run(*checked(strategy, market, role, latency, seed), market, load_rulebook(rulebook), seed)
    with running(run.strategies, run.desks):
        run.driver.start()
        run.stage.run(run.driver)
        for one in run.strategies:
            one.on_end()
    results = run.results()
    return results[0] if isinstance(strategy, Strategy) else results


class Run:
    """Some strategies at their desks in a market that has yet to start."""

    def __init__(
        self,
        strategies: list[Strategy],
        roles: list[str],
        latencies: list[timedelta],
        market: Market,
        rulebook: Rulebook,
        seed: int,
    ) -> None:
        self.strategies, self._market, self._rulebook = strategies, market, rulebook
        script, self._starts_at = market.script(rulebook, seed)
        imbalances = any("on_imbalance" in callbacks_of(one) for one in strategies)
        self.stage = WiredStage(Wiring(rulebook, None, False, imbalances), self._starts_at)
        agenda = Agenda(self._starts_at)
        self.desks: list[StagedDesk] = []
        for number, (one, role, latency) in enumerate(zip(strategies, roles, latencies, strict=True)):
            member = f"BOT{number + 1}" if number else "BOT"
            self.desks.append(StagedDesk(agenda, member, role, latency, market.symbols, self.stage, script))
            self.desks[-1].blotter.callbacks = callbacks_of(one)
        self.driver = Driver(self.stage, script, agenda, self.desks)

    def results(self) -> list[Result]:
        self.driver.meter.finish(self.stage.now)
        span = (self._starts_at, self.stage.now)
        return [
            result_of(one, desk, self.driver, self._market, self._rulebook, span)
            for one, desk in zip(self.strategies, self.desks, strict=True)
        ]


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
