"""Finds the orders that a price reaches, without looking at any others."""

from bisect import bisect_left, bisect_right, insort

from curbstone.matching.core.book.orders import Order


def signed(buys: bool, price: int) -> int:
    """Returns a key that is higher for a more aggressive price, on either side."""
    return price if buys else -price


class PriceIndex:
    """Orders, each under one key. What it returns is in no useful order, so callers sort by time."""

    def __init__(self) -> None:
        self._keys: list[int] = []
        self._orders_at: dict[int, dict[str, Order]] = {}
        self._key_of: dict[str, int] = {}

    def is_empty(self) -> bool:
        return not self._keys

    def highest(self) -> int:
        return self._keys[-1]

    def put(self, order: Order, key: int) -> None:
        if self._key_of.get(order.order_id) == key:
            return
        self.discard(order)
        self._key_of[order.order_id] = key
        if key not in self._orders_at:
            self._orders_at[key] = {}
            insort(self._keys, key)
        self._orders_at[key][order.order_id] = order

    def discard(self, order: Order) -> None:
        key = self._key_of.pop(order.order_id, None)
        if key is not None:
            del self._orders_at[key][order.order_id]
            if not self._orders_at[key]:
                del self._orders_at[key], self._keys[bisect_left(self._keys, key)]

    def at_least(self, lowest: int) -> list[Order]:
        return self.between(lowest, self._keys[-1]) if self._keys and self._keys[-1] >= lowest else []

    def between(self, lowest: int, highest: int) -> list[Order]:
        keys = self._keys[bisect_left(self._keys, lowest) : bisect_right(self._keys, highest)]
        return [order for key in keys for order in self._orders_at[key].values()]


class SideIndexes:
    """A price index for each side."""

    def __init__(self) -> None:
        self._bids = PriceIndex()
        self._offers = PriceIndex()

    def side(self, buys: bool) -> PriceIndex:
        return self._bids if buys else self._offers

    def is_empty(self) -> bool:
        return self._bids.is_empty() and self._offers.is_empty()

    def put(self, order: Order, price: int) -> None:
        self.side(order.buys).put(order, signed(order.buys, price))

    def discard(self, order: Order) -> None:
        self.side(order.buys).discard(order)

    def best(self, buys: bool) -> int:
        """Returns the most aggressive price on one side, or 0 if there is none."""
        return 0 if self.side(buys).is_empty() else signed(buys, self.side(buys).highest())

    def reaching(self, buys: bool, price: int) -> list[Order]:
        """Returns one side's orders that are filed at this price or a more aggressive one."""
        return self.side(buys).at_least(signed(buys, price))
