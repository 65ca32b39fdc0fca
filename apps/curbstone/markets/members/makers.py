"""Members that quote both sides: makers, the DMM, and the other venues."""

import math
from collections import deque
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Final

from curbstone.markets.members.member import LONG_QUEUE, LOT, Average, Member
from curbstone.markets.members.stock import BUY, SELL, Stock
from curbstone.messages.commands import AwayQuote

# A fill is judged by where the fair price is this many turns later.
_JUDGED_AFTER: Final = 8
_SHARES_PER_VOLATILITY: Final = 2_000
_LOTS_MAX: Final = 50
_LAST_MINUTES: Final = timedelta(minutes=10)


@dataclass
class _Quote:
    name: str
    price: float
    shares: int
    open: int
    joined_long_queue: bool


class Maker(Member):
    """Quotes the best price at which it expects to gain, and the more shares the more it expects.

    It learns what it loses to those who know more, apart for a short queue and a long one. So fees, the increment and
    the rules of allocation move its quotes only by changing what it earns.
    """

    seconds = 0.5
    # It quotes at its best price, and again at each further share of the price that is listed here.
    depths: tuple[float, ...] = (0.0,)

    def __init__(self, stock: Stock, name: str) -> None:
        super().__init__(stock, name)
        self.loss = {False: Average(stock.volatility), True: Average(1.5 * stock.volatility)}
        self.gain = Average(stock.tick / 2)
        self.quotes: dict[tuple[int, float], _Quote] = {}
        self._turn, self._priced_at, self._day = 0, stock.fair, stock.look.session
        self._fills: deque[tuple[int, int, float, bool]] = deque()

    def act(self) -> None:
        self.learn()
        if self.stock.look.phase == "closed":
            return
        if self._day != self.stock.look.session:
            # Yesterday's orders have expired, unless the day's times were only set again.
            self._day = self.stock.look.session
            for quote in self.quotes.values():
                quote.open = 0
        wanted = {sign: self.best_price(sign) for sign in (BUY, SELL)}
        # Both sides show the same size, which keeps it clear of any look of spoofing.
        shares = LOT * min(_LOTS_MAX, 2 + int(6 * self.gain.value / self.stock.volatility))
        new = []
        for sign, (best, joins_long_queue) in wanted.items():
            for depth in self.depths:
                price, old = self.stock.snap(sign, best * (1 - sign * depth)), self.quotes.get((sign, depth))
                if old is not None:
                    # A quote that is still about right stays, and so keeps its place.
                    if (
                        abs(old.price - price) <= best * depth / 2
                        and 0.8 < old.shares / shares < 1.25
                        and old.open >= LOT
                    ):
                        continue
                    self.cancel(self.stock.symbol, old.name)
                new.append((sign, depth, price, joins_long_queue))
        for sign, depth, price, joins_long_queue in new:
            self.quotes[sign, depth] = _Quote(self.send(sign, shares, price), price, shares, shares, joins_long_queue)

    def best_price(self, sign: int) -> tuple[float, bool]:
        """Returns the price, and whether it has a long queue there."""
        stock, own = self.stock, self.quotes.get((sign, 0.0))
        # A position makes it less keen to add to it.
        worth = stock.fair - stock.volatility * self.position(stock.symbol) / _SHARES_PER_VOLATILITY
        worth -= sign * self.fees["added"]
        least_loss = min(self.loss[False].value, self.loss[True].value)
        price = stock.snap(sign, sign * min(sign * worth - max(0.0, least_loss), sign * self.limit(sign)))
        while True:
            if own is not None and own.price == price and own.open > 0:
                is_long = own.joined_long_queue
            else:
                is_long = self.queues(sign).get(price, 0) >= LONG_QUEUE
            gain = sign * (worth - price) - self.loss[is_long].value
            if gain > 0 or price <= stock.tick:
                self.gain.learn(min(gain, stock.tick))
                return price, is_long
            price = stock.snap(sign, price - sign * stock.tick)

    def limit(self, sign: int) -> float:
        """Returns its most aggressive price. It never takes, and never locks another's quote."""
        return self.best(-sign) - sign * self.stock.tick

    def on_fill(self, fill: dict[str, Any]) -> None:
        super().on_fill(fill)
        quote = next((quote for quote in self.quotes.values() if quote.name == fill["client_order_id"]), None)
        if quote is not None:
            quote.open -= fill["quantity"]
        if fill["liquidity"] == "added":
            sign, is_long = BUY if fill["side"] == "buy" else SELL, quote is not None and quote.joined_long_queue
            self._fills.append((self._turn + _JUDGED_AFTER, sign, self._priced_at, is_long))

    def learn(self) -> None:
        stock = self.stock
        self._turn, self._priced_at = self._turn + 1, stock.fair
        while self._fills and self._fills[0][0] <= self._turn:
            _, sign, priced_at, is_long = self._fills.popleft()
            # One piece of great news says little about the next fill.
            self.loss[is_long].learn(
                max(-10 * stock.volatility, min(sign * (priced_at - stock.fair), 10 * stock.volatility))
            )


class Dmm(Maker):
    """A maker that also keeps depth behind its quote, as Rule 104(a) expects."""

    depths = (0.0, 0.002, 0.01)

    def limit(self, sign: int) -> float:
        stock, limit = self.stock, super().limit(sign)
        if not stock.is_trading or stock.now < stock.look.session.closes_at - _LAST_MINUTES:
            return limit
        # Rule 104(g)(i)(A)(III) bars it from buying at a new high, or selling at a new low, this late. Until it has
        # seen a sale, the quote stands in for both.
        extreme = (stock.high if sign == BUY else stock.low) or self.best(sign)
        return sign * min(sign * limit, sign * extreme) if 0 < extreme < math.inf else limit


class Venue(Maker):
    """Another exchange. It earns more from its own customers with a wide quote, and narrows it only to win our orders.

    Those reach it only if they are routed there, so it learns from its fills whether a narrow quote pays.
    """

    seconds = 1.0
    own_shares_per_turn = 5

    def __init__(self, stock: Stock, name: str) -> None:
        super().__init__(stock, name)
        stock.venues[name] = self.on_fill
        self.won = Average(4 * self.own_shares_per_turn)
        self._routed, self._is_narrow = 0, True

    def act(self) -> None:
        stock = self.stock
        self.learn()
        if self._is_narrow:
            self.won.learn(self._routed)
        wider, tries_anyway = max(stock.tick, stock.volatility), self.chance.random() < 0.1
        self._routed, self._is_narrow = (
            0,
            tries_anyway or self.won.value * self.gain.value > self.own_shares_per_turn * wider,
        )
        if stock.look.phase != "closed":
            bid, offer = (f"{self._price(sign, 0 if self._is_narrow else wider):.4f}" for sign in (BUY, SELL))
            size = LOT * self.chance.randint(1, 3)
            stock.operate(
                AwayQuote(
                    symbol=stock.symbol,
                    venue=self.name,
                    bid_price=bid,
                    bid_size=size,
                    offer_price=offer,
                    offer_size=size,
                )
            )

    def _price(self, sign: int, wider: float) -> float:
        stock = self.stock
        if stock.leading_venue == self.name:
            return stock.snap(sign, sign * min(sign * stock.fair - stock.tick / 10, sign * self.limit(sign)))
        return stock.snap(sign, self.best_price(sign)[0] - sign * wider)

    def queues(self, sign: int) -> dict[float, int]:
        """It is first in line on its own book."""
        return {}

    def on_fill(self, fill: dict[str, Any]) -> None:
        super().on_fill(fill)
        self._routed += fill["quantity"]
