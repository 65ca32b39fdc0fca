"""One side of a book: its prices, best last."""

from curbstone.matching.core.orders import Order
from curbstone.matching.core.wheel import Wheel
from curbstone.messages.prices import format_price


class Level:
    """All interest on one side at one price."""

    def __init__(self, buys: bool, price: int) -> None:
        self.buys = buys
        self.price = price
        self.text = format_price(price)
        # Higher is better on both sides, so one comparison serves bids and offers.
        self.rank = price if buys else -price
        self.displayed = Wheel()
        self.undisplayed = Wheel()
        self.setter: Order | None = None
        # Rule 72(a)(ii)(F): the setter's displayed shares that are entitled to priority.
        self.priority_shares = 0
        self.published_shares = 0
        # What the current command has done here.
        self.touched = False
        self.reduced = False

    def shares(self) -> int:
        return self.displayed.shares + self.undisplayed.shares

    def take_displayed(self, order: Order, shares: int) -> None:
        interest = order.displayed
        assert interest is not None
        self.displayed.take(interest, shares)
        if interest.shares == 0:
            order.displayed = None

    def take_undisplayed(self, order: Order, shares: int) -> None:
        interest = order.undisplayed
        assert interest is not None
        self.undisplayed.take(interest, shares)
        if interest.shares == 0:
            order.undisplayed = None


class Ladder:
    def __init__(self, buys: bool) -> None:
        self.buys = buys
        self.levels: list[Level] = []
        self._by_price: dict[int, Level] = {}
        # This side of the BBO as last published. It does not move while a command runs.
        self.quoted: Level | None = None
        self.quoted_size = 0

    def rank(self, price: int) -> int:
        return price if self.buys else -price

    def reaches(self, limit: int) -> bool:
        """Whether an opposite order with this limit finds any interest here."""
        return len(self.levels) > 0 and self.levels[-1].rank >= self.rank(limit)

    def has_interest(self) -> bool:
        # A price that the current command emptied stays in the list until the command ends.
        return any(level.shares() > 0 for level in reversed(self.levels))

    def at(self, price: int) -> Level:
        level = self._by_price.get(price)
        if level is None:
            level = Level(self.buys, price)
            self._by_price[price] = level
            self.levels.insert(self._index(level.rank), level)
        return level

    def drop(self, level: Level) -> None:
        del self._by_price[level.price]
        self.levels.pop(self._index(level.rank))

    def round_lot_behind(self, level: Level, round_lot: int) -> Level | None:
        """The best price worse than this one that displays a round lot."""
        for index in range(self._index(level.rank) - 1, -1, -1):
            if self.levels[index].displayed.shares >= round_lot:
                return self.levels[index]
        return None

    def _index(self, rank: int) -> int:
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) >> 1
            if self.levels[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low
