"""A book while its events are being folded."""

from curbstone.matching.core.allocation import quotes
from curbstone.matching.core.book import lifecycle
from curbstone.matching.core.book.book import Book
from curbstone.matching.core.book.ladder import Ladder
from curbstone.matching.core.book.orders import MARKET, NO_SEAT, Order, by_time
from curbstone.matching.core.prices import pricing
from curbstone.messages.internal_events import InternalEvent


class FoldedBook:
    """A book whose orders are out of line until the fold is finished, and what the fold must remember about it."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.orders = {order.order_id: order for order in book.orders.open_orders()}
        # A reserve order that is not here displays all that it may.
        self.shown = {
            name: order.displayed_shares()
            for name, order in self.orders.items()
            if order.is_reserve() and order.rests()
        }
        # The published depth is keyed by (buys, price).
        self.depth = {
            (level.buys, level.price): level.displayed.shares for level in book.bids.levels + book.offers.levels
        }
        self.quoted_bid = book.bids.quoted_price()
        # These wait, last first, for the published events that come before them.
        self.internal_events: list[InternalEvent] = []
        # From an auction's price until its print or the next phase, trades and elections belong to the auction.
        self.in_auction = False
        self.auction_price = 0
        # The venue's quote keeps its version if the event with this sequence only withdraws it after a return.
        self.ignored_quote_sequence = 0

        book.bids, book.offers = Ladder(True), Ladder(False)
        for order in self.orders.values():
            order.displayed = order.undisplayed = None
            order.last_seat = NO_SEAT
            book.set_floating(order, False)

    def displayed(self, order: Order) -> int:
        return 0 if order.limit == MARKET else min(order.open, self.shown.get(order.order_id, order.display_max))

    def rests(self, order: Order) -> bool:
        """Returns whether the order's open shares stand in line at its working price."""
        if order.open == 0 or order.price <= 0 or order.immediate or pricing.waits_off_book(order):
            return False
        return order.terms.facility is None and (self.book.trading or order.limit != MARKET)

    def retire_if_finished(self, order: Order) -> None:
        if not order.open and not order.routed:
            lifecycle.retire(self.book, order)
            del self.orders[order.order_id]
            self.shown.pop(order.order_id, None)

    def finish(self) -> None:
        """Puts the orders back in line. Each wheel takes its participants in the order of their earliest interest."""
        book, orders = self.book, by_time(list(self.orders.values()))
        resting = [order for order in orders if self.rests(order)]
        self._match_published_depth(resting)
        for order in sorted(resting, key=lambda each: each.displayed_at):
            shares = self.displayed(order)
            if shares:
                wheel = book.level_of(order).displayed
                order.displayed = wheel.add(order, book.participant(order), shares, order.displayed_at)
        for order in resting:
            shares = order.open - order.displayed_shares()
            if shares:
                wheel = book.level_of(order).undisplayed
                order.undisplayed = wheel.add(order, book.participant(order), shares, order.entered_at)
        for order in orders:
            if order.order_id not in book.orders.crosses_and_schedules:
                book.set_floating(order, pricing.floats(book, order, order.price))
        quotes.requote_afresh(book)
        if book.bands.reference or book.bands.awaiting_sale:
            book.set_timer("bands", book.now())

    def _match_published_depth(self, resting: list[Order]) -> None:
        """Format 1 did not record refills, so its reserve orders show whatever makes their price's depth true."""
        missing = dict(self.depth)
        for order in resting:
            missing[order.buys, order.price] = missing.get((order.buys, order.price), 0) - self.displayed(order)
        for order in resting:
            if order.is_reserve() and missing[order.buys, order.price]:
                before = self.displayed(order)
                after = max(1, min(before + missing[order.buys, order.price], order.display_max, order.open))
                self.shown[order.order_id] = after
                missing[order.buys, order.price] -= after - before
