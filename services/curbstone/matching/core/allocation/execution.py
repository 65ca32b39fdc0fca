"""One incoming order's passage through the book, as every step of it sees it."""

from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Level
from curbstone.matching.core.book.orders import Interest, Order, Seat
from curbstone.matching.core.book.wheel import Wheel
from curbstone.matching.core.prices import tape
from curbstone.messages.prices import format_price


class Execution:
    def __init__(self, book: Book, order: Order, limit: int) -> None:
        self.book = book
        self.order = order
        self.limit = limit
        # Both as the order found them.
        self.quoted = book.side(not order.buys).quoted
        self.crossed = book.crossed()
        # An MPL order trades at the midpoint, whatever the price of what it meets.
        self.fixed_price = order.price if order.kind == "mpl" else 0
        self.exception: str | None = None
        self.best_routed = 0
        self.commitment_clause = ""
        # Why it may go no further, as a cancel's reason and rule.
        self.stopped = ""
        self.stopped_rule: str | None = None
        self._sale_price = 0
        self._sale_shares = 0

    def stop(self, reason: str, rule: str | None) -> None:
        self.stopped, self.stopped_rule = reason, rule

    def trade(self, resting: Order, price: int, shares: int, clause: str) -> None:
        """The resting shares are already out of line."""
        price = self.fixed_price or price
        if price != self._sale_price:
            self.print_sale()
            self._sale_price = price
        self._sale_shares += shares
        self.book.journal.trade(self.order, resting, format_price(price), shares, clause, True, self.exception)
        self.order.open -= shares
        self.order.filled += shares
        self.book.fill(resting, shares)

    def print_sale(self) -> None:
        """A sale is all that the order traded at one price."""
        if self._sale_shares:
            tape.print_sale(self.book, self._sale_price, self._sale_shares)
            self._sale_shares = 0


class ExcludedOrders:
    """Resting orders that sit out part of an execution, and then return to their places."""

    def __init__(self, book: Book, orders: list[Order]) -> None:
        self._away: list[tuple[Order, Wheel, bool, Seat, int, int]] = []
        for order in orders:
            level = book.level_of(order)
            self._sit_out(order, level, True, order.displayed)
            self._sit_out(order, level, False, order.undisplayed)

    def _sit_out(self, order: Order, level: Level, displayed: bool, interest: Interest | None) -> None:
        if interest is None:
            return
        wheel = level.displayed if displayed else level.undisplayed
        self._away.append((order, wheel, displayed, interest.seat, interest.shares, interest.stamp))
        interest.seat.excluded += 1
        if displayed:
            level.take_displayed(order, interest.shares)
        else:
            level.take_undisplayed(order, interest.shares)

    def restore(self) -> None:
        for order, wheel, displayed, seat, shares, stamp in self._away:
            interest = wheel.add(order, seat.participant, shares, stamp)
            seat.excluded -= 1
            if displayed:
                order.displayed = interest
            else:
                order.undisplayed = interest
