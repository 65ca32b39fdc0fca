"""The state that every step of an incoming order's matching shares."""

from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.prices import tape
from curbstone.messages.prices import format_price


class Execution:
    """One incoming order's pass through the book: its limit, the sale in progress, and why it stopped, if it did."""

    def __init__(self, book: Book, order: Order, limit: int) -> None:
        self.book = book
        self.order = order
        self.limit = limit
        # These two record the market as it was when the order arrived, and do not change as it trades.
        self.quoted = book.side(not order.buys).quoted
        self.crossed = book.crossed()
        # An MPL order trades at the midpoint, whatever the price of what it meets.
        self.fixed_price = order.price if order.kind == "mpl" else 0
        self.exception: str | None = None
        self.best_routed = 0
        self.commitment_clause = ""
        # If the order may go no further, these give the reason and the rule for its cancel.
        self.stopped = ""
        self.stopped_rule: str | None = None
        self._sale_price = 0
        self._sale_shares = 0

    def stop(self, reason: str, rule: str | None) -> None:
        self.stopped, self.stopped_rule = reason, rule

    def trade(self, resting: Order, price: int, shares: int, clause: str) -> None:
        """Trades the incoming order with resting shares that the caller has already taken out of line."""
        price = self.fixed_price or price
        if price != self._sale_price:
            self.print_sale()
            self._sale_price = price
        self._sale_shares += shares
        self.book.journal.trade(self.order, resting, format_price(price), shares, clause, True, self.exception)
        self.order.open -= shares
        self.order.filled += shares
        lifecycle.fill(self.book, resting, shares)

    def print_sale(self) -> None:
        """Prints the sale in progress, which is all that the order has traded at one price since the last print."""
        if self._sale_shares:
            tape.print_sale(self.book, self._sale_price, self._sale_shares)
            self._sale_shares = 0
