"""One security as the simulated members know it. Its prices are in dollars."""

import math
from collections.abc import Callable
from datetime import datetime
from random import Random
from typing import Any, Final, NamedTuple

from curbstone.markets.impact import Impact
from curbstone.messages.commands import Command, SessionTimes
from curbstone.messages.prices import DOLLAR
from curbstone.messages.values import Phase

BUY: Final = 1
SELL: Final = -1
TURN_S: Final = 0.25

# These are shares of the price. Volatility is over one second.
_VOLATILITY: Final = 0.00018
_JUMP: Final = (0.0005, 0.002)
_JUMPS_PER_S: Final = 0.01
_PULL_HOME_PER_S: Final = 0.0005
# News reaches the public in about this long, and sooner if takers trade on it.
_NEWS_S: Final = 3.0
_SHARES_PER_VOLATILITY: Final = 3_000
_USUAL_SHARES_PER_S: Final = 800


class Look(NamedTuple):
    """What the exchange shows of one security, besides its book. A price is in millionths, and 0 if there is none."""

    phase: Phase
    session: SessionTimes
    step: int
    last_sale: int
    previous_close: int
    upper_band: int


class Stock:
    """`fair` is what everyone thinks that it is worth. `value` is what they will think shortly, which few know.

    A member may also read its `symbol`, `tick`, `volatility` over a second, and whether it `is_trading`. All prices are
    floats, in dollars, and a `sign` is 1 to buy and -1 to sell.
    """

    def __init__(
        self,
        symbol: str,
        usual: float,
        look: Look,
        now: datetime,
        seed: int,
        impact: float,
        operate: Callable[[Command], None],
    ) -> None:
        """The value is drawn back to the `usual` price, unless the security was listed at quite another."""
        self.symbol, self.look, self.now, self.operate = symbol, look, now, operate
        self.fair = self.value = (look.last_sale or look.previous_close) / DOLLAR or usual
        self._step, self.tick = look.step, look.step / DOLLAR
        self.volatility = _VOLATILITY * self.value
        # The pace of trading averages 1, and is highest at the open and the close.
        self.pace = 1.0
        self.is_trading = look.phase == "continuous"
        # These are the extremes of the day's sales that have been seen, or 0.
        self.high = self.low = 0.0
        # A scenario may hold the value at a price, and may make one venue quote better than anyone.
        self.news: float | None = None
        self.leading_venue: str | None = None
        # Each venue is here with the function that tells it of a fill that was routed to it.
        self.venues: dict[str, Callable[[dict[str, Any]], None]] = {}

        self._seed, self._chance = seed, Random(f"{seed} {symbol}")
        self._home = usual if abs(self.value / usual - 1) < 0.2 else self.value
        self._impact = Impact(impact * self.volatility / math.sqrt(_USUAL_SHARES_PER_S), 10 * _USUAL_SHARES_PER_S)
        self._seconds = self._moved = 0.0
        self._outsiders_bought = 0

    def chance_for(self, name: str) -> Random:
        """Each member draws its own numbers, so that one seed gives it the same needs under any rulebook."""
        return Random(f"{self._seed} {self.symbol} {name}")

    def snap(self, sign: int, price: float) -> float:
        """Returns the nearest price on the increment that is no more aggressive, for BUY or SELL."""
        ticks = sign * math.floor(sign * price / self.tick + 1e-6)
        return max(1, ticks) * self._step / DOLLAR

    def note_fill(self, fill: dict[str, Any]) -> None:
        """Takes a fill of one of the market's own members. Whatever they sell on balance, outsiders have bought."""
        bought = fill["quantity"] if fill["side"] == "buy" else -fill["quantity"]
        if fill["liquidity"] in ("removed", "routed"):
            self.fair += self.volatility * bought / _SHARES_PER_VOLATILITY
        if fill["liquidity"] != "routed":
            self._outsiders_bought -= bought
        elif fill["venue"] in self.venues:
            self.venues[fill["venue"]](
                fill | {"side": "sell" if bought > 0 else "buy", "liquidity": "added", "fee": "0"}
            )

    def see(self, look: Look, now: datetime) -> None:
        """Takes in the market as it is now, and moves the value on by one turn."""
        before, self.look, self.now, self.is_trading = self.look, look, now, look.phase == "continuous"
        if look.phase in ("closed", "pre_open"):
            self.high = self.low = 0.0
        elif look.last_sale:
            self.high, self.low = (
                max(self.high, look.last_sale / DOLLAR),
                min(self.low or math.inf, look.last_sale / DOLLAR),
            )
        if self.news is not None:
            self.value = self.news
            self.fair += (self.value - self.fair) * (TURN_S / _NEWS_S if self.is_trading else 1)
        elif self.is_trading:
            self._wander()
        elif (before.phase, look.phase) == ("closed", "pre_open"):
            self.fair = self.value = self.value + self._jump()

    def _wander(self) -> None:
        times = self.look.session
        share_of_day = (self.now - times.opens_at) / (times.closes_at - times.opens_at)
        self.pace = 0.5 + 1.5 * (2 * share_of_day - 1) ** 2 if 0 <= share_of_day <= 1 else 1.0
        self._seconds += TURN_S
        if self._outsiders_bought or self._moved:
            self._impact.add(self._outsiders_bought, self._seconds)
            change, self._outsiders_bought = self._impact.move(self._seconds) - self._moved, 0
            self._moved, self._home = self._moved + change, self._home + change
            self.fair, self.value = self.fair + change, self.value + change
        self.value += _PULL_HOME_PER_S * TURN_S * (self._home - self.value)
        self.value += self._chance.gauss(0, self.volatility * math.sqrt(self.pace * TURN_S))
        if self._chance.random() < _JUMPS_PER_S * TURN_S:
            self.value += self._jump()
        self.fair += (self.value - self.fair) * TURN_S / _NEWS_S

    def _jump(self) -> float:
        return self._chance.choice((-1, 1)) * self._chance.uniform(*_JUMP) * self.volatility / _VOLATILITY
