"""The prices by which a strategy is judged in a recording.

A recording cannot react, so a resting bid holds our own book's prices up while the recorded market falls away from it.
Judged by those, no resting order could lose. So sales count at the file's prices, and midpoints are the file's too.
"""

from datetime import datetime
from heapq import heappop, heappush

from curbstone.markets.recorded import RecordedMarket
from curbstone.measures.fills import DELAYS, FillMeter
from curbstone.messages.events import Accepted, Trade
from curbstone.messages.prices import price_or_zero


class RecordedPrices:
    """Gives a meter the file's midpoint at each horizon of a fill, and knows the file's price for each sale."""

    def __init__(self, market: RecordedMarket, meter: FillMeter) -> None:
        self.market = market
        self._meter = meter
        self._horizons: list[tuple[datetime, str]] = []
        self._latest_order: Accepted | None = None
        self._sale_price = 0

    def take_recorded_order(self, order: Accepted) -> None:
        self._latest_order = order

    def take_fill(self, symbol: str, time: datetime) -> None:
        for delay in DELAYS:
            heappush(self._horizons, (time + delay, symbol))

    def take_trade(self, trade: Trade) -> None:
        """Takes a trade that a strategy had a side of."""
        self.take_fill(trade.symbol, trade.time)
        order, taker = self._latest_order, trade.buy_order_id if trade.aggressor == "buy" else trade.sell_order_id
        if order is not None and trade.aggressor is not None and order.order_id == taker:
            self._sale_price = price_or_zero(order.price)

    def price_of_sale(self) -> int:
        """Returns the file's price for the sale that has just printed, or 0 if that is the sale's own."""
        price, self._sale_price = self._sale_price, 0
        return price

    def measure_before(self, time: datetime) -> None:
        """Call it before the recording's next step, while the book is still as it was at the horizons."""
        horizons = self._horizons
        while horizons and horizons[0][0] < time:
            symbol = heappop(horizons)[1]
            self._meter.measure_before(symbol, time, self.market.twice_midpoint(symbol))
