"""Takes resting orders out of an allocation that they may not join, and puts them back in their places."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Interest, Order, Seat
from curbstone.matching.core.book.wheel import Wheel


class ExcludedOrders:
    """Resting orders that are excluded from part of an execution, until `restore` returns them to their places."""

    def __init__(self, book: Book, orders: list[Order]) -> None:
        self._excluded: list[tuple[Order, Wheel, bool, Seat, int, int]] = []
        for order in orders:
            level = book.level_of(order)
            self._exclude(order, level, True, order.displayed)
            self._exclude(order, level, False, order.undisplayed)

    def _exclude(self, order: Order, level: Level, displayed: bool, interest: Interest | None) -> None:
        if interest is None:
            return
        wheel = level.displayed if displayed else level.undisplayed
        self._excluded.append((order, wheel, displayed, interest.seat, interest.shares, interest.stamp))
        interest.seat.excluded += 1
        if displayed:
            level.take_displayed(order, interest.shares)
        else:
            level.take_undisplayed(order, interest.shares)

    def restore(self) -> None:
        for order, wheel, displayed, seat, shares, stamp in self._excluded:
            interest = wheel.add(order, seat.participant, shares, stamp)
            seat.excluded -= 1
            if displayed:
                order.displayed = interest
            else:
                order.undisplayed = interest
