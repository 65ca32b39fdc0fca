"""A Gymnasium environment for working a large order. It needs the `gymnasium` extra."""

from datetime import timedelta
from typing import Any, Final

import gymnasium
import numpy as np
from numpy.typing import NDArray

from curbstone.backtest.running import Run, Seconds, checked
from curbstone.desks.desk import duration
from curbstone.desks.strategy import Strategy, seat
from curbstone.markets.market import Market
from curbstone.rulebook.hours import OPEN
from curbstone.rulebook.load import RulebookChoice, load_rulebook

__all__ = ["ExecutionEnv"]

Vector = NDArray[np.float32]

_STEPS_MAX: Final = 1_000_000
_SHARES_MAX: Final = 1_000_000
_SECOND: Final = timedelta(seconds=1)
_BPS_MAX: Final = 1_000.0
# Shares that are left at the end count as bought or sold this far through the last midpoint.
_UNFILLED_BPS: Final = 100.0


class _Worker(Strategy):
    """Keeps the shares that have filled, and what they cost over the price at the start."""

    def __init__(self, sign: int) -> None:
        self.sign, self.filled, self.arrival, self.cost = sign, 0, 0.0, 0.0

    def on_fill(self, fill: dict[str, Any]) -> None:
        self.filled += fill["quantity"]
        self.cost += self.sign * (float(fill["price"]) - self.arrival) * fill["quantity"] + float(fill["fee"])


class ExecutionEnv(gymnasium.Env[Vector, Vector]):
    """Trades `shares` in `steps` steps of `seconds` each.

    An episode begins `wait` after the market has a quote on both sides in regular hours. The seed picks a simulated
    market's day, and changes nothing in a recording.

    An action is the part of the remaining shares to take now, and the part of the rest to show at the touch. The
    rewards add up to minus the shortfall from the first midpoint, in basis points and with fees. The last step takes
    all that is left, and whatever does not fill then counts as traded 1% through the midpoint.

    An observation is the parts of the shares and of the steps that are left, the spread in basis points, the imbalance
    of the shares at the touch, and the midpoint's move in basis points. The last two are positive against you.
    """

    def __init__(
        self,
        market: Market,
        shares: int,
        *,
        side: str = "buy",
        symbol: str | None = None,
        steps: int = 20,
        seconds: Seconds = 30,
        wait: Seconds = 60,
        rulebook: RulebookChoice = "amended",
        role: str = "customer",
        latency: Seconds = 0.001,
    ) -> None:
        _, self._roles, self._latencies = checked(Strategy(), market, role, latency, 0)
        self._symbol = symbol or market.symbols[0]
        if side not in ("buy", "sell") or self._symbol not in market.symbols:
            raise ValueError(f"give buy or sell as the side, and one of {', '.join(market.symbols[:10])} as the symbol")
        if not (
            isinstance(shares, int) and 0 < shares <= _SHARES_MAX and isinstance(steps, int) and 0 < steps <= _STEPS_MAX
        ):
            raise ValueError(f"give from 1 to {_SHARES_MAX:,} shares, in from 1 to {_STEPS_MAX:,} steps")
        self._market, self._rulebook, self._shares, self._side, self._steps = (
            market,
            load_rulebook(rulebook),
            shares,
            side,
            steps,
        )
        self._interval, self._wait = (
            duration("seconds", seconds, 4 * self._latencies[0].total_seconds() + 1e-6),
            duration("wait", wait, 0),
        )
        self.action_space = gymnasium.spaces.Box(0, 1, (2,), np.float32)
        low, high = np.array([[0, 0, 0, -1, -_BPS_MAX], [1, 1, _BPS_MAX, 1, _BPS_MAX]], np.float32)
        self.observation_space = gymnasium.spaces.Box(low, high)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._worker, self._step = _Worker(1 if self._side == "buy" else -1), 0
        day = int(self.np_random.integers(2**31))
        self._run = Run([self._worker], self._roles, self._latencies, self._market, self._rulebook, day)
        seat(self._worker, self._run.desks[0])
        self._run.driver.start()
        while not self._is_ready():
            if not self._advance(_SECOND):
                raise RuntimeError(f"{self._symbol} never has a bid and an offer in this market's regular hours")
        if not self._advance(self._wait):
            raise RuntimeError("the market ends before the wait is over")
        self._midpoint = 0.0
        self._worker.arrival = self._read_midpoint()
        return self._observation(), {"filled_quantity": 0}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if not hasattr(self, "_worker"):
            raise gymnasium.error.ResetNeeded("call reset before step")
        worker, symbol, before = self._worker, self._symbol, self._worker.cost
        to_take, to_show = (float(part) for part in np.clip(np.nan_to_num(action), 0, 1))
        self._step += 1
        left = self._shares - worker.filled
        taken = left if self._step >= self._steps else round(to_take * left)
        touch, shown = worker.nbbo(symbol)[self._side != "buy"], round(to_show * (left - taken))
        if taken:
            worker.order(symbol, self._side, taken, time_in_force="ioc")
        if shown and touch is not None:
            worker.order(symbol, self._side, shown, touch)
        # The resting order is withdrawn before the step ends, so that the next step knows just what is left.
        self._advance(self._interval - self._latencies[0])
        worker.cancel_all()
        goes_on, left = self._advance(self._latencies[0]), self._shares - worker.filled
        midpoint, is_over = self._read_midpoint(), not left or self._step >= self._steps
        unfilled = left * (worker.sign * (midpoint - worker.arrival) + midpoint * _UNFILLED_BPS / 1e4)
        cost = worker.cost - before + (unfilled if is_over or not goes_on else 0)
        reward = -1e4 * cost / (self._shares * worker.arrival)
        return self._observation(), reward, is_over, not (is_over or goes_on), {"filled_quantity": worker.filled}

    def _is_ready(self) -> bool:
        """A recording may begin at 04:00, when spreads are wide and there is little to trade with."""
        worker, symbol = self._worker, self._symbol
        return (
            worker.now.time() >= OPEN and None not in worker.nbbo(symbol) and worker.book(symbol).phase == "continuous"
        )

    def _advance(self, time: timedelta) -> bool:
        """Returns whether the market goes on."""
        run, agenda = self._run, self._run.desks[0].agenda
        until = run.stage.now + time
        run.stage.run(run.driver, until)
        run.stage.now = agenda.now = until
        return run.driver.next_time() is not None

    def _read_midpoint(self) -> float:
        bid, offer = self._worker.nbbo(self._symbol)
        self._midpoint = float(bid + offer) / 2 if bid and offer else self._midpoint
        return self._midpoint

    def _observation(self) -> Vector:
        worker = self._worker
        (bid, offer), book = worker.nbbo(self._symbol), worker.book(self._symbol)
        bids, offers = (sum(shares for _, shares in side[:1]) for side in (book.bids, book.offers))
        figures = [
            1 - worker.filled / self._shares,
            1 - self._step / self._steps,
            1e4 * float(offer - bid) / self._midpoint if bid and offer else _BPS_MAX,
            worker.sign * (bids - offers) / max(1, bids + offers),
            1e4 * worker.sign * (self._midpoint / worker.arrival - 1),
        ]
        space: Any = self.observation_space
        return np.clip(np.array(figures, np.float32), space.low, space.high)
