"""What the simulated members have in common."""

import math
from typing import Any, Final

from curbstone.desks.strategy import Strategy
from curbstone.markets.members.stock import BUY, Stock

LOT: Final = 100
# A queue of this many displayed shares or more is a long one.
LONG_QUEUE: Final = 1_000


class Average:
    """What a member has learned of one thing: a mean that favours the latest fifty or so cases."""

    def __init__(self, first_guess: float) -> None:
        self.value = first_guess

    def learn(self, case: float) -> None:
        self.value += 0.02 * (case - self.value)


class Member(Strategy):
    """A strategy in one stock, whose `act` runs about every `seconds`. It knows its fees only from its fills."""

    seconds = 1.0

    def __init__(self, stock: Stock, name: str) -> None:
        self.stock, self.name, self.chance = stock, name, stock.chance_for(name)
        self.fees = {"added": 0.0, "removed": 0.0}

    def on_start(self) -> None:
        # No two members have quite the same interval, so that none is always first.
        self.every(self.seconds * self.chance.uniform(0.9, 1.1), self.act)
        self.act()

    def act(self) -> None:
        """Looks at the market, and sends whatever it now wants to."""

    def on_fill(self, fill: dict[str, Any]) -> None:
        self.fees[fill["liquidity"]] = float(fill["fee"]) / fill["quantity"]

    def best(self, sign: int) -> float:
        """Returns the national best bid for BUY or offer for SELL, or 0 or infinity if there is none."""
        price = self.nbbo(self.stock.symbol)[sign != BUY]
        return float(price) if price else 0.0 if sign == BUY else math.inf

    def queues(self, sign: int) -> dict[float, int]:
        """Returns our exchange's displayed shares on one side, by price."""
        book = self.book(self.stock.symbol)
        return {float(price): shares for price, shares in (book.bids if sign == BUY else book.offers)}

    def send(self, sign: int, shares: int, price: float | None, **terms: Any) -> str:
        """Enters an order, and returns its `client_order_id`."""
        limit = None if price is None else f"{price:.4f}"
        return self.order(self.stock.symbol, "buy" if sign == BUY else "sell", shares, limit, **terms)

    def take(self, sign: int, shares: int) -> None:
        """Sends an IOC for the other side's quote and a little beyond, if there is one to trade with."""
        stock, quote = self.stock, self.best(-sign)
        if stock.is_trading and 0 < quote < math.inf:
            limit = stock.snap(sign, quote + sign * max(2 * stock.tick, 5 * stock.volatility))
            self.send(sign, shares, limit, time_in_force="ioc")
