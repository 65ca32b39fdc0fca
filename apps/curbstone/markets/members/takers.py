"""Members that take for a reason of their own."""

from curbstone.markets.members.member import LOT, Average, Member
from curbstone.markets.members.stock import BUY, SELL, Stock


class InformedTaker(Member):
    """Knows the stock's `value` before the others do, and takes any quote that is stale by more than its fee."""

    seconds = 1.5

    def act(self) -> None:
        stock, shares = self.stock, LOT * self.chance.randint(3, 9)
        sign = BUY if stock.value > stock.fair else SELL
        limit = stock.snap(sign, stock.value - sign * self.fees["removed"])
        if stock.is_trading and sign * limit >= sign * self.best(-sign):
            self.send(sign, shares, limit, time_in_force="ioc")


class MomentumTaker(Member):
    """Follows a trend that stands out from the noise."""

    seconds = 2.0

    def __init__(self, stock: Stock, name: str) -> None:
        super().__init__(stock, name)
        self._lately = Average(stock.fair)

    def act(self) -> None:
        stock, is_keen, shares = self.stock, self.chance.random() < 0.3, LOT * self.chance.randint(1, 4)
        self._lately.learn(stock.fair)
        trend = stock.fair - self._lately.value
        if is_keen and abs(trend) > 3 * stock.volatility:
            self.take(BUY if trend > 0 else SELL, shares)
