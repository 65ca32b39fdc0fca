"""Bars: the open, high, low, close and volume of the tape's sales in each interval."""

from datetime import datetime
from typing import Final

from msgspec import Struct

from curbstone.messages.events import Sale
from curbstone.messages.prices import parse_price
from curbstone.messages.values import Time

# Each interval is given in seconds.
INTERVALS: Final = {
    "1s": 1,
    "5s": 5,
    "15s": 15,
    "1m": 60,
    "5m": 300,
    "15m": 900,
    "30m": 1_800,
    "1h": 3_600,
    "1d": 86_400,
}


class Bar(Struct, gc=False):
    """Every sale from `time` until the next bar's, odd lots and auctions included."""

    time: Time
    open: str
    high: str
    low: str
    close: str
    volume: int

    @classmethod
    def of(cls, sale: Sale, time: datetime) -> "Bar":
        return cls(time, sale.price, sale.price, sale.price, sale.price, sale.quantity)

    def absorb(self, later: "Bar") -> None:
        self.high = max(self.high, later.high, key=parse_price)
        self.low = min(self.low, later.low, key=parse_price)
        self.close = later.close
        self.volume += later.volume
