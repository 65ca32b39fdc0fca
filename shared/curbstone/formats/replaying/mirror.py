"""The book that a price-time exchange would hold after the replay's commands so far.

Comparing it with the source's book shows which further commands would make the two equal.
"""

from bisect import bisect_left, insort
from collections import OrderedDict

from curbstone.formats.market_data.records import TopLevels
from curbstone.formats.replaying.steps import StepWriter


class _Order:
    """One of our orders. `total` counts its filled shares too, as a replace does."""

    def __init__(self, name: str, buys: bool, price: int, shares: int) -> None:
        self.name = name
        self.buys = buys
        self.price = price
        self.total = shares
        self.open = shares


class _Level:
    """Our orders at one price, in time order."""

    def __init__(self) -> None:
        self.shares = 0
        self.queue: OrderedDict[str, _Order] = OrderedDict()
        # These stand for no order that the source is known to have, so they go first when there are too many shares.
        self.spare: dict[str, None] = {}
        # Parity may have given these orders' fills to others, and left them open.
        self.filled: list[str] = []


class Mirror:
    """One security's mirrored book. Each change to it writes the command that makes the same change in an exchange."""

    def __init__(self, out: StepWriter) -> None:
        self._out = out
        self._orders: dict[str, _Order] = {}
        # A rank is a price, or for a bid its negative. So it names one side's level, and the best is the lowest.
        self._levels: dict[int, _Level] = {}
        self._ranks: dict[bool, list[int]] = {True: [], False: []}
        # If a side is here, it has not changed since it was made equal to these levels.
        self._shown: dict[bool, TopLevels] = {}

    def has(self, name: str) -> bool:
        return name in self._orders

    def shares_at(self, buys: bool, price: int) -> int:
        level = self._levels.get(_rank(buys, price))
        return 0 if level is None else level.shares

    def would_cross(self, buys: bool, price: int) -> bool:
        opposite = self._ranks[not buys]
        return bool(opposite) and opposite[0] <= _rank(not buys, price)

    def add(self, name: str, buys: bool, price: int, shares: int, was_named: str | None = None) -> None:
        self._shown.pop(buys, None)
        level = self._levels.get(_rank(buys, price))
        if level is None:
            level = self._levels[_rank(buys, price)] = _Level()
            insort(self._ranks[buys], _rank(buys, price))
        self._orders[name] = level.queue[name] = _Order(name, buys, price, shares)
        level.shares += shares
        self._out.add(name, buys, price, shares, was_named)

    def reduce(self, name: str, shares: int | None = None) -> None:
        """Cancels that many of an order's shares, or with None all of them."""
        order = self._orders.get(name)
        if order is None:
            return
        if shares is None or shares >= order.open:
            self._out.cancel(name)
            self._take(order, order.open)
        else:
            order.total -= shares
            self._out.reduce(name, shares, order.total)
            self._take(order, shares)

    def disown(self, name: str) -> None:
        """Notes that the source no longer has this order."""
        if (order := self._orders.get(name)) is not None:
            self._levels[_rank(order.buys, order.price)].spare[name] = None

    def execute(self, number: int, buys: bool, price: int, shares: int, source_filled: str) -> set[int]:
        """Trades with the resting orders on one side, down to a price. Returns the prices that it reached."""
        if self.shares_at(buys, price) < shares:
            self.set_level(buys, price, shares)
        self._out.execute(number, buys, price, shares, source_filled)
        ranks, reached = self._ranks[buys], {price}
        while shares and ranks and ranks[0] <= _rank(buys, price):
            level = self._levels[ranks[0]]
            order = next(iter(level.queue.values()))
            taken = min(shares, order.open)
            if taken == order.open:
                level.filled.append(order.name)
            shares -= taken
            reached.add(order.price)
            self._take(order, taken)
        return reached

    def set_level(self, buys: bool, price: int, shares: int) -> bool:
        """Adds or cancels shares until the price has this many. Returns False if adding them would cross the book."""
        missing = shares - self.shares_at(buys, price)
        if missing > 0:
            if self.would_cross(buys, price):
                return False
            name = self._out.new_name("seed-")
            self.add(name, buys, price, missing)
            self.disown(name)
        while (extra := self.shares_at(buys, price) - shares) > 0:
            level = self._levels[_rank(buys, price)]
            self.reduce(next(reversed(level.spare or level.queue)), extra)
        return True

    def show(self, bids: TopLevels, offers: TopLevels) -> None:
        """Makes the best prices equal to these. Stale orders leave first, so that no new one trades with them."""
        self._drop_stale(True, bids)
        self._drop_stale(False, offers)
        self._fill_in(True, bids)
        self._fill_in(False, offers)

    def _drop_stale(self, buys: bool, side: TopLevels) -> None:
        if self._shown.get(buys) is not side:
            ranks, shown, edge = self._ranks[buys], side.shares, side.edge
            for rank in ranks[: len(ranks) if edge is None else bisect_left(ranks, _rank(buys, edge))]:
                if abs(rank) not in shown:
                    self.set_level(buys, abs(rank), 0)

    def _fill_in(self, buys: bool, side: TopLevels) -> None:
        if self._shown.get(buys) is not side:
            is_equal = True
            for price, shares in side.shares.items():
                if self.shares_at(buys, price) != shares:
                    is_equal = self.set_level(buys, price, shares) and is_equal
            if is_equal:
                self._shown[buys] = side

    def clear(self) -> None:
        self.show(TopLevels({}, None), TopLevels({}, None))

    def _take(self, order: _Order, shares: int) -> None:
        level = self._levels[_rank(order.buys, order.price)]
        self._shown.pop(order.buys, None)
        order.open -= shares
        level.shares -= shares
        if not order.open:
            del self._orders[order.name], level.queue[order.name]
            level.spare.pop(order.name, None)
        if not level.shares:
            for name in level.filled:
                self._out.cancel(name)
            ranks = self._ranks[order.buys]
            del self._levels[_rank(order.buys, order.price)], ranks[bisect_left(ranks, _rank(order.buys, order.price))]


def _rank(buys: bool, price: int) -> int:
    return -price if buys else price
