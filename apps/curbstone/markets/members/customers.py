"""Members that need to trade, and choose how."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Final

from curbstone.markets.members.member import LONG_QUEUE, LOT, Average, Member
from curbstone.markets.members.stock import BUY, SELL, Stock

_CLOSING_ORDERS_FROM: Final = 0.6
_CLOSING_ORDERS: Final = 5


@dataclass
class _Working:
    shares: int
    open: int
    gives_up_at: int
    joined_long_queue: bool
    # This is the price that it would have paid to take at once.
    forgone: float


class Customer(Member):
    """Rests at the touch if that saves more than waiting costs it, and otherwise takes.

    It learns how often a resting order fills, in a short queue and a long one, and what it then pays to chase the rest.
    """

    seconds = 0.5
    needs_per_second = 0.4
    lots = (1, 6)
    patience_s = 20.0
    # Waiting costs it about this many times a second's volatility.
    urgency = 1.0
    terms: ClassVar[dict[str, Any]] = {}

    def __init__(self, stock: Stock, name: str) -> None:
        super().__init__(stock, name)
        self.fill_rate = {False: Average(0.7), True: Average(0.5)}
        self.chase = Average(2 * stock.volatility)
        self.working: dict[str, _Working] = {}
        self.sign, self._turn = self.chance.choice((BUY, SELL)), 0

    def act(self) -> None:
        chance = self.chance
        self._turn += 1
        self._give_up(self._turn)
        if chance.random() < self.needs_per_second * self.seconds * self.stock.pace:
            # Its needs come in runs of one side, as the pieces of a larger order do.
            if chance.random() < 0.15:
                self._give_up(math.inf)
                self.sign = -self.sign
            waiting_costs = chance.expovariate(1 / self.urgency) * self.stock.volatility
            self._trade(LOT * chance.randint(*self.lots), -math.inf if chance.random() < 0.05 else waiting_costs)

    def _trade(self, shares: int, waiting_costs: float) -> None:
        near, far = self.best(self.sign), self.best(-self.sign)
        if not (self.stock.is_trading and 0 < self.sign * (far - near) < math.inf and near and far):
            return
        is_long = self.queues(self.sign).get(near, 0) >= LONG_QUEUE
        rate, spread = self.fill_rate[is_long].value, abs(far - near) + self.fees["removed"] - self.fees["added"]
        if rate * spread - (1 - rate) * self.chase.value > waiting_costs:
            name = self.send(self.sign, shares, near, **self.terms)
            self.working[name] = _Working(
                shares, shares, self._turn + int(self.patience_s / self.seconds), is_long, far
            )
        else:
            self.take(self.sign, shares)

    def _give_up(self, turn: float) -> None:
        """Cancels the orders whose time is up by that turn, and takes what they have left."""
        left = 0
        for name in [name for name, order in self.working.items() if order.gives_up_at <= turn]:
            order, far = self.working.pop(name), self.best(-self.sign)
            self.cancel(self.stock.symbol, name)
            left += order.open
            if order.gives_up_at <= self._turn and 0 < far < math.inf:
                self.fill_rate[order.joined_long_queue].learn(1 - order.open / order.shares)
                self.chase.learn(self.sign * (far - order.forgone))
        if left:
            self.take(self.sign, left)

    def on_fill(self, fill: dict[str, Any]) -> None:
        super().on_fill(fill)
        order = self.working.get(fill["client_order_id"])
        if order is not None:
            order.open -= fill["quantity"]
            if not order.open:
                self.fill_rate[self.working.pop(fill["client_order_id"]).joined_long_queue].learn(1)


class FloorBroker(Customer):
    """Works larger and more patient orders, most of them in reserve."""

    seconds = 2.0
    needs_per_second = 0.08
    lots = (5, 15)
    patience_s = 60.0
    urgency = 0.3
    terms: ClassVar[dict[str, Any]] = {"display_quantity": 3 * LOT}


class AuctionCustomer(Member):
    """Trades one side, and only in the auctions."""

    def __init__(self, stock: Stock, name: str, sign: int) -> None:
        super().__init__(stock, name)
        self.sign, self._opening_orders, self._closing_orders = sign, 0, 0

    def act(self) -> None:
        stock, times = self.stock, self.stock.look.session
        if stock.is_trading or stock.look.phase == "closed":
            self._opening_orders = 0
        elif self._opening_orders < 3:
            self._opening_orders += 1
            self._send("moo", "loo")
        # Its closing orders are spread over the afternoon, up to the freeze.
        starts_at = times.opens_at + _CLOSING_ORDERS_FROM * (times.closes_at - times.opens_at)
        progress = (stock.now - starts_at) / (times.freezes_at - starts_at) if times.freezes_at > starts_at else -1.0
        if not 0 <= progress < 0.99:
            self._closing_orders = 0
        elif stock.is_trading and self._closing_orders < _CLOSING_ORDERS * progress:
            self._closing_orders += 1
            self._send("moc", "loc")

    def _send(self, at_market: str, with_limit: str) -> None:
        shares = LOT * self.chance.randint(2, 12)
        limit = self.stock.snap(self.sign, self.stock.fair * (1 + self.sign * self.chance.uniform(0, 0.003)))
        if self.chance.random() < 0.3:
            self.send(self.sign, shares, None, order_type=at_market)
        else:
            self.send(self.sign, shares, limit, order_type=with_limit)
