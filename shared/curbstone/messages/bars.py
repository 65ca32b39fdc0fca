"""Bars: the open, high, low, close and volume of the tape's sales in each interval."""

from datetime import datetime
from typing import Annotated, Final

from msgspec import Struct

from curbstone.messages.prices import parse_price
from curbstone.messages.values import Time, about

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
# A bar of a minute or more is made of at most five bars of one of these lengths.
BASE_SECONDS: Final = (60, 900, 86_400)


class Bar(Struct, gc=False):
    """Every sale from `time` until the next bar's, odd lots and auctions included."""

    time: Annotated[Time, about("When its interval begins.")]
    open: Annotated[str, about("The price of its first sale.")]
    high: Annotated[str, about("Its highest price.")]
    low: Annotated[str, about("Its lowest price.")]
    close: Annotated[str, about("The price of its last sale.")]
    volume: Annotated[int, about("The shares of all its sales.")]

    @classmethod
    def of(cls, time: datetime, price: str, shares: int) -> "Bar":
        return cls(time, price, price, price, price, shares)

    def absorb(self, later: "Bar") -> None:
        self.high = max(self.high, later.high, key=parse_price)
        self.low = min(self.low, later.low, key=parse_price)
        self.close = later.close
        self.volume += later.volume
