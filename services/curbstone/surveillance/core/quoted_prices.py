"""One side of a DMM's or an SLP's quote, kept so that its best price is known without a walk of its orders."""

from heapq import heapify, heappop, heappush
from typing import Final

_STALE_PRICES_ALLOWED: Final = 64


class QuotedPrices:
    """The shares that one member displays at each price on one side."""

    def __init__(self, buys: bool, round_lot: int) -> None:
        self._sign = -1 if buys else 1
        self._round_lot = round_lot
        self._shares: dict[int, int] = {}
        # The heap has every price with a round lot, best first. One that has lost its lot leaves on reaching the top.
        self._heap: list[int] = []

    def add(self, price: int, shares: int) -> None:
        before = self._shares.get(price, 0)
        if before + shares:
            self._shares[price] = before + shares
        else:
            self._shares.pop(price, 0)
        if before < self._round_lot <= before + shares:
            heappush(self._heap, self._sign * price)
            if len(self._heap) > 2 * len(self._shares) + _STALE_PRICES_ALLOWED:
                self._heap = [self._sign * each for each, total in self._shares.items() if total >= self._round_lot]
                heapify(self._heap)

    def best_round_lot(self) -> int:
        """Returns the best price at which the shares add up to a round lot, or 0 if there is none."""
        while self._heap:
            price = self._sign * self._heap[0]
            if self._shares.get(price, 0) >= self._round_lot:
                return price
            heappop(self._heap)
        return 0
