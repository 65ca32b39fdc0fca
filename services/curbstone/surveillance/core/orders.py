"""The open orders that surveillance follows, and the members that own them."""

from datetime import datetime
from typing import Final

from curbstone.messages.event_processor import LONG_AGO
from curbstone.messages.values import Role, Side
from curbstone.surveillance.core.quoted_prices import QuotedPrices

# These are the bits of `WatchedOrder.flags`. A Trade-at ISO has `ISO` too.
ISO: Final = 1
CROSS: Final = 2
INVESTMENT: Final = 4
TRADE_AT_ISO: Final = 8
IMMEDIATE_ISO: Final = 16


class QuotedPart:
    """The shares, at one price, that a DMM's or an SLP's order adds to its member's quotes."""

    def __init__(self, quotes: QuotedPrices) -> None:
        self.quotes = quotes
        self.price = 0
        self.shares = 0

    def move(self, price: int, shares: int) -> None:
        self.quotes.add(self.price, -self.shares)
        self.price, self.shares = price, shares
        self.quotes.add(price, shares)


class WatchedOrder:
    """An open order, with the terms and history that the detectors need."""

    def __init__(
        self,
        order_id: str,
        trader: "WatchedMember",
        role: Role,
        side: Side,
        flags: int,
        price: int,
        shares: int,
        display_max: int,
        time: datetime,
        sequence: int,
    ) -> None:
        self.order_id = order_id
        self.trader = trader
        self.role = role
        self.side = side
        self.buys = side == "buy"
        self.flags = flags
        self.price = price
        self.open = shares
        self.display_max = display_max
        self.filled = 0
        self.routed = 0
        self.display_traded = 0
        # This is when the order took its present price and size.
        self.time = time
        self.sequence = sequence
        # These link the member's open orders in time order.
        self.older: WatchedOrder | None = None
        self.newer: WatchedOrder | None = None
        self.quoted: QuotedPart | None = None

    def shown(self) -> int:
        """Returns the displayed shares. A reserve order counts its full display, even if some has traded."""
        return min(self.open - self.routed, self.display_max) if self.price else 0

    def shown_now(self) -> int:
        """Returns the displayed shares, less those that have traded since the last refill."""
        shown, left = self.shown(), self.display_max - self.display_traded
        return left if 0 < left < shown else shown


class WatchedMember:
    """One member's open orders in a security, their displayed totals, and its current burst of cancels."""

    def __init__(self, member: str) -> None:
        self.member = member
        self.newest: WatchedOrder | None = None
        self.shown_bids = 0
        self.shown_offers = 0
        self.obligated = False
        self.suspected = False
        self.burst_ends = LONG_AGO
        self.burst_cancels = 0
        self.burst_sequence = 0
        self._quotes: dict[tuple[str, bool], QuotedPrices] = {}

    def quotes(self, role: str, buys: bool, round_lot: int) -> QuotedPrices:
        quotes = self._quotes.get((role, buys))
        if quotes is None:
            quotes = self._quotes[role, buys] = QuotedPrices(buys, round_lot)
        return quotes

    def append(self, order: WatchedOrder) -> None:
        newest = self.newest
        if newest is not None:
            newest.newer = order
        order.older = newest
        self.newest = order

    def remove(self, order: WatchedOrder) -> None:
        older, newer = order.older, order.newer
        if older is not None:
            older.newer = newer
        if newer is None:
            self.newest = older
        else:
            newer.older = older
        order.older = None
        order.newer = None
