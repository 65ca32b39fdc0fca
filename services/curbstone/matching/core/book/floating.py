"""The orders whose working price follows the market, filed so that a move finds only those that it can affect."""

from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.price_index import PriceIndex


class Followers:
    """The orders on one side that follow one price, such as the midpoint, and that price as it was last seen."""

    def __init__(self, reference: int, buys: bool, seen: int) -> None:
        self.reference = reference
        self.buys = buys
        self.seen = seen
        self.orders = PriceIndex()


class FloatingOrders:
    """A book's floating orders. `prices.repricing` decides what each one follows."""

    def __init__(self) -> None:
        self.count = 0
        self.followers: list[Followers] = []
        # These have begun to float, or have been given a price, since the market was last looked at.
        self.unchecked: list[Order] = []

    def add(self, order: Order) -> None:
        self.count += not order.floating
        order.floating = True
        self.unchecked.append(order)

    def remove(self, order: Order) -> None:
        self.count -= 1
        order.floating = False
        for each in self.followers:
            each.orders.discard(order)
        if not self.count:
            self.followers, self.unchecked = [], []
