"""One security as the simulated members know it: what they see, and what they think it is worth."""

import math
from collections.abc import Iterator
from datetime import datetime
from random import Random
from typing import Any, Final

from curbstone.demo.look import Look
from curbstone.messages.commands import Cancel, NewOrder
from curbstone.messages.prices import format_price
from curbstone.messages.values import Role
from curbstone.rulebook.increments import CENT

ROLES: Final[dict[str, Role]] = {
    "DEMODMM": "dmm",
    "DEMOSLP": "slp",
    "DEMOFB1": "floor_broker",
    "DEMOFB2": "floor_broker",
    **dict.fromkeys(("DEMOA", "DEMOB", "DEMOMOM1", "DEMOMOM2", "DEMOVAL1", "DEMOVAL2", "DEMOVAL3"), "customer"),
    **dict.fromkeys(("DEMOBUY", "DEMOSELL", "DEMOFUND", "ROGUE"), "customer"),
}

# Each of these is for one turn, as a share of the price.
_VOLATILITY: Final = 0.0004
_PULL_HOME: Final = 0.008
_JUMP_CHANCE: Final = 0.008
_JUMP: Final = (0.002, 0.007)
# A sale moves the value this share of the way to its price, so that a visitor's orders move the market.
_IMPACT: Final = 0.1


def dollars(cents: int) -> str:
    return format_price(max(1, cents) * CENT)


class Stock:
    """The members' common view of one security. Its own prices are in cents."""

    def __init__(self, symbol: str, usual: int, look: Look, now: datetime, chance: Random, ids: Iterator[str]) -> None:
        """The value is drawn back to the `usual` price, unless the security was listed at quite another."""
        self.symbol, self.look, self.now, self.chance, self._ids = symbol, look, now, chance, ids
        self.value = self.trend_from = (look.last_sale or look.previous_close) / CENT or float(usual)
        self._home = usual if abs(self.value / usual - 1) < 0.2 else self.value
        self.turns_in_phase = 0
        self.has_new_sale = False
        # These are the extremes of the day's sales that have been seen, or 0.
        self.high = self.low = 0
        self.away: dict[str, tuple[int, int]] = {}
        # A scenario may hold the value at a price, and may make one venue quote better than anyone.
        self.news: float | None = None
        self.leading_venue: str | None = None

    @property
    def is_trading(self) -> bool:
        return self.look.phase == "continuous"

    def see(self, look: Look, now: datetime) -> None:
        """Takes in the market as it is now, and moves the value on by one turn."""
        self.turns_in_phase = self.turns_in_phase + 1 if look.phase == self.look.phase else 0
        self.has_new_sale = look.last_sale not in (0, self.look.last_sale)
        if look.phase in ("closed", "pre_open") or look.session != self.look.session:
            self.high = self.low = 0
        elif look.last_sale:
            self.high = max(self.high, look.last_sale // CENT)
            rounded_up = math.ceil(look.last_sale / CENT)
            self.low = min(self.low or rounded_up, rounded_up)
        self.look, self.now = look, now
        if self.news is not None:
            self.value = self.news
        elif self.is_trading:
            self._wander()
        elif look.phase == "pre_open" and not self.turns_in_phase:
            self._jump()

    def _wander(self) -> None:
        if self.has_new_sale:
            self.value += _IMPACT * (self.look.last_sale / CENT - self.value)
            self.trend_from += 0.2 * (self.look.last_sale / CENT - self.trend_from)
        self.value += _PULL_HOME * (self._home - self.value)
        self.value *= math.exp(self.chance.gauss(0, _VOLATILITY * math.sqrt(self.bustle())))
        if self.chance.random() < _JUMP_CHANCE:
            self._jump()

    def _jump(self) -> None:
        self.value *= 1 + self.chance.choice((-1, 1)) * self.chance.uniform(*_JUMP)

    def share_of_day(self) -> float:
        """Returns how much of the session has passed. A market that was opened out of hours counts as at midday."""
        times = self.look.session
        share = (self.now - times.opens_at) / (times.closes_at - times.opens_at)
        return share if 0 <= share <= 1 else 0.5 if self.is_trading else 0.0

    def bustle(self) -> float:
        """Returns the pace of trading, which averages 1 and is highest at the open and the close."""
        return 0.5 + 1.5 * (2 * self.share_of_day() - 1) ** 2

    def half_spread(self) -> int:
        """Returns how far from the value a market maker quotes, which is furthest at the open."""
        return round((0.4 + 0.00015 * self.value) * (1 + 3 * math.exp(-8 * self.share_of_day())))

    def passive(self, buys: bool, distance: int) -> int:
        """Returns the price at that distance from the value, or further off if it would lock anyone's quote."""
        if buys:
            offers = [self.look.offer // CENT, *(offer for _, offer in self.away.values())]
            return min([int(self.value) - distance, *(offer - 1 for offer in offers if offer)])
        bids = [self.look.bid // CENT, *(bid for bid, _ in self.away.values())]
        return max(int(self.value) + 1 + distance, max(bids) + 1)

    def lots(self, least: int, most: int) -> int:
        return 100 * self.chance.randint(least, most)

    def order(self, member: str, buys: bool, quantity: int, cents: int | None, **terms: Any) -> NewOrder:
        return NewOrder(
            symbol=self.symbol,
            member=member,
            role=ROLES[member],
            client_order_id=next(self._ids),
            side="buy" if buys else "sell",
            quantity=quantity,
            price=None if cents is None else dollars(cents),
            **terms,
        )


def cancel(order: NewOrder) -> Cancel:
    return Cancel(symbol=order.symbol, member=order.member, client_order_id=order.client_order_id)
