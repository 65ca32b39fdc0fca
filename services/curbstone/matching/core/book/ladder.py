"""One side of a book, and the price levels on it."""

from typing import Final

from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.book.wheel import Wheel
from curbstone.messages.prices import format_price

_IDLE_LEVELS_MIN: Final = 16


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
        # These say whether the current command has changed this level, and whether it withdrew shares from it.
        self.touched = False
        self.reduced = False
        self.requoted = False
        self.on_ladder = False
        self.listed_as_quotable = False

    def shares(self) -> int:
        return self.displayed.shares + self.undisplayed.shares

    def most_for(self, needed: int) -> int:
        """Returns the most shares that an order could get here, judged by the minimums alone and without a walk."""
        hidden = self.undisplayed
        return self.shares() - (hidden.shares_with_minimum if hidden.least_minimum > needed else 0)

    def has_special_orders(self) -> bool:
        return self.displayed.special_shares > 0 or self.undisplayed.special_shares > 0

    def orders(self) -> list[Order]:
        found = [interest.order for seat in self.displayed.links() for interest in seat.links()]
        for seat in self.undisplayed.links():
            # A reserve order is on both wheels, and must be listed only once.
            found += [interest.order for interest in seat.links() if interest.order.displayed is None]
        return found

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
    """The price levels on one side of a book, sorted so that the best is last."""

    def __init__(self, buys: bool) -> None:
        self.buys = buys
        self.levels: list[Level] = []
        # The key is the price's text, because prices as numbers share their low bits and so collide.
        self._by_price: dict[str, Level] = {}
        # `quoted` is this side of the BBO. It does not move while an incoming order trades.
        self.quoted: Level | None = None
        self.published: Level | None = None
        self.published_size = 0
        # The setter was last decided for this level, which was the best when the last command ended.
        self.settled: Level | None = None
        # Every level that displays a round lot is here, best last. One that no longer does leaves when it is passed.
        self._quotable: list[Level] = []

    def rank(self, price: int) -> int:
        return price if self.buys else -price

    def reaches(self, limit: int) -> bool:
        """Returns whether an opposite order with this limit finds any interest here."""
        return len(self.levels) > 0 and self.levels[-1].rank >= self.rank(limit)

    def top(self) -> int:
        """Returns the best price with any interest, displayed or not, or 0 if there is none."""
        # A price that the current command emptied stays in the list until the command ends.
        for level in reversed(self.levels):
            if level.shares():
                return level.price
        return 0

    def within(self, limit: int) -> list[Level]:
        """Returns the levels that an opposite order with this limit reaches, best first."""
        return self.levels[_place_of(self.levels, self.rank(limit)) :][::-1]

    def quoted_price(self) -> int:
        return 0 if self.quoted is None else self.quoted.price

    def at(self, price: int) -> Level:
        level = self._by_price.get(format_price(price))
        if level is None:
            level = Level(self.buys, price)
            self._by_price[level.text] = level
        if not level.on_ladder:
            level.on_ladder = True
            self.levels.insert(_place_of(self.levels, level.rank), level)
        return level

    def drop(self, level: Level) -> None:
        """Takes an emptied level off the ladder. A few are kept for reuse, since orders soon return to a price."""
        level.on_ladder = False
        level.setter, level.priority_shares = None, 0
        self.levels.pop(_place_of(self.levels, level.rank))
        if len(self._by_price) > 3 * len(self.levels) + _IDLE_LEVELS_MIN:
            self._by_price = {each.text: each for each in self.levels}
            self._forget_idle_levels()

    def _forget_idle_levels(self) -> None:
        self._quotable = [each for each in self._quotable if each.on_ladder]

    def behind(self, level: Level | None) -> Level | None:
        """Returns the next worse level, or the best of all for None."""
        index = len(self.levels) if level is None else _place_of(self.levels, level.rank)
        return self.levels[index - 1] if index else None

    def list_as_quotable(self, level: Level) -> None:
        level.listed_as_quotable = True
        self._quotable.insert(_place_of(self._quotable, level.rank), level)

    def round_lot_behind(self, level: Level | None, round_lot: int) -> Level | None:
        """Returns the best level that displays a round lot, of those worse than `level` or, for None, of all."""
        index = len(self._quotable) if level is None else _place_of(self._quotable, level.rank)
        while index:
            index -= 1
            if self._quotable[index].displayed.shares >= round_lot:
                return self._quotable[index]
            self._quotable.pop(index).listed_as_quotable = False
        return None


def _place_of(levels: list[Level], rank: int) -> int:
    low, high = 0, len(levels)
    while low < high:
        middle = (low + high) >> 1
        if levels[middle].rank < rank:
            low = middle + 1
        else:
            high = middle
    return low
