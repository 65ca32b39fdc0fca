"""The state that every step of an incoming order's matching shares."""

from curbstone.matching.core.allocation import quotes, trade_gate
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.orders import Order
from curbstone.matching.core.prices import tape
from curbstone.messages.values import BookSide


class Execution:
    """One incoming order's pass through the book: its limit, the sale in progress, and why it stopped, if it did."""

    def __init__(self, book: Book, order: Order, limit: int) -> None:
        self.book = book
        self.order = order
        self.limit = limit
        # This is the quote as the order found it, which does not change as it trades.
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
        # The tape says which side took only then, or it would betray the side of undisplayed interest.
        self.sale_took_displayed = False
        # A Day ISO is exempt from Trade-at only on entry (Rule 67(f)(4)(B)(i)).
        self.on_entry = False
        # This is set while a retail order meets price improvement, ahead of the book.
        self.improving = False
        self._has_begun = False

    def begin_trading(self) -> None:
        """Call it once there are shares to trade with, and before any order is taken out of line.

        A bid that has fallen is then published, for Rule 440B. After the first trade the quote is stale until the end.
        """
        if not self._has_begun:
            self._has_begun = True
            quotes.publish_fallen_bid(self.book)

    def stop(self, reason: str, rule: str | None) -> None:
        self.stopped, self.stopped_rule = reason, rule

    def move_to(self, price: int) -> None:
        """Prints the sale in progress if the next trade is at another price, since the price tests go by the tape."""
        if price != self._sale_price:
            self.print_sale()
            self._sale_price = price

    def trade(self, resting: Order, price: int, shares: int, clause: str, standing: int) -> bool:
        """Trades with a resting order, whose shares the caller then takes out of line. A refusal stops the order."""
        price = self.fixed_price or price
        self.move_to(price)
        refusal = trade_gate.trade(self.book, self.order, resting, price, shares, clause, standing, self.exception)
        if refusal is not None:
            self.stop(refusal.reason, refusal.rule)
            return False
        self._sale_shares += shares
        return True

    def print_sale(self) -> None:
        """Prints the sale in progress, which is all that the order has traded at one price since the last print."""
        if self._sale_shares:
            side: BookSide = "buy" if self.order.buys else "sell"
            tape.print_sale(
                self.book, self._sale_price, self._sale_shares, None, side if self.sale_took_displayed else None
            )
            self._sale_shares, self.sale_took_displayed = 0, False
