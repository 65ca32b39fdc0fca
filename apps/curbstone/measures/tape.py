"""One security's sales, second by second: enough for a chart, a VWAP and a share of the volume."""

from array import array
from bisect import bisect_left, bisect_right
from datetime import datetime

from curbstone.messages.events import Sale
from curbstone.messages.prices import parse_price


class Tape:
    """Each second with a sale has its last price, and the shares and value traded up to its end."""

    def __init__(self, round_lot: int) -> None:
        self._round_lot = round_lot
        # A long run keeps little else, so these are packed. The values alone may outgrow 64 bits.
        self.seconds = array("q")
        # Positions are marked to the last sale of a round lot or more. A mark is 0 until there has been one.
        self.marks = array("q")
        # This is that sale's own price, whatever it counted at.
        self.last_sale: str | None = None
        self._volumes = array("q", [0])
        self._values: list[int] = [0]

    def take(self, sale: Sale, counted_at: int = 0) -> None:
        """The sale counts at its own price, unless another is given."""
        second, price, shares = second_of(sale.time), counted_at or parse_price(sale.price), sale.quantity
        if not self.seconds or self.seconds[-1] != second:
            self.seconds.append(second)
            self.marks.append(self.mark())
            self._volumes.append(self._volumes[-1])
            self._values.append(self._values[-1])
        self._volumes[-1] += shares
        self._values[-1] += shares * price
        if shares >= self._round_lot and "nybx" not in sale.conditions:
            self.marks[-1], self.last_sale = price, sale.price

    def mark(self) -> int:
        return self.marks[-1] if self.marks else 0

    def mark_at(self, second: int) -> int:
        place = bisect_right(self.seconds, second)
        return self.marks[place - 1] if place else 0

    def volume(self) -> int:
        return self._volumes[-1]

    def traded(self, first: int, last: int) -> tuple[int, int]:
        """Returns the shares and the value that traded in these seconds and those between."""
        start, end = bisect_left(self.seconds, first), bisect_right(self.seconds, last)
        return self._volumes[end] - self._volumes[start], self._values[end] - self._values[start]


def second_of(time: datetime) -> int:
    return int(time.timestamp())
