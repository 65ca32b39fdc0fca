"""One security's open orders, as the events describe them, and their sum as an auction sees it."""

from typing import Final

from curbstone.auction.core.state import SavedOrder, Security
from curbstone.messages import events
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import Side
from curbstone.rulebook.auction_price import Bucket, auction_limit
from curbstone.rulebook.order_types import NONE, takes_part

_NO_PRICE: Final = -1


class TrackedOrder:
    """An open order, with only the terms that an auction needs."""

    def __init__(self, side: Side, kind: int, price: int, discretion: int, stop: int, shares: int, routed: int) -> None:
        self.side = side
        self.kind = kind
        # The price is 0 for a market order.
        self.price = price
        self.discretion = discretion
        self.stop = stop
        self.shares = shares
        self.routed = routed


class Interest:
    """One security's orders that can take part in an auction, and their shares summed into buckets."""

    def __init__(self, security: Security, saved: list[SavedOrder]) -> None:
        self.security = security
        self.orders = {
            each[0]: TrackedOrder(each[1], each[2], each[3], each[4], each[5], each[6], each[7]) for each in saved
        }
        self._discretionary = {name: order for name, order in self.orders.items() if order.discretion}
        # The sums are kept only while an auction is near, so that the rest of the day does not pay for them.
        self._sums: dict[Bucket, int] | None = None
        self.watched = False

    def saved(self) -> list[SavedOrder]:
        return [
            (order_id, each.side, each.kind, each.price, each.discretion, each.stop, each.shares, each.routed)
            for order_id, each in self.orders.items()
        ]

    def sums(self) -> dict[Bucket, int]:
        if self._sums is None:
            self._sums = {}
            for order in self.orders.values():
                self._count(order, order.shares)
        return self._sums

    def published_sums(self, with_discretion: bool) -> dict[Bucket, int]:
        """Returns the sums without unelected stops, which are hidden from everyone until the auction itself."""
        sums = {bucket: shares for bucket, shares in self.sums().items() if not bucket[3]}
        if not with_discretion:
            for order in self._discretionary.values():
                _add(sums, order, order.discretion, -order.shares)
                _add(sums, order, 0, order.shares)
        return sums

    def watch(self, watched: bool) -> None:
        self.watched = watched
        if not watched:
            self._sums = None

    def accept(self, event: events.Accepted) -> None:
        kind = takes_part(event.order_type, event.facility is not None)
        if kind != NONE:
            order = TrackedOrder(
                event.side, kind, price_or_zero(event.price), price_or_zero(event.discretion_price),
                price_or_zero(event.stop_price), event.quantity, 0,
            )  # fmt: skip
            self.orders[event.order_id] = order
            if order.discretion:
                self._discretionary[event.order_id] = order
            self._count(order, order.shares)

    def move(self, order_id: str, here: int, away: int) -> None:
        order = self.orders.get(order_id)
        if order is not None:
            self._count(order, here)
            order.shares += here
            order.routed += away
            if not order.shares and not order.routed:
                del self.orders[order_id]
                if order.discretion:
                    del self._discretionary[order_id]

    def amend(self, event: events.OrderEvent) -> None:
        order = self.orders.get(event.order_id)
        if order is None:
            return
        self._count(order, -order.shares)
        if isinstance(event, events.Replaced):
            order.shares, order.stop = event.open_quantity - order.routed, price_or_zero(event.stop_price)
            if not event.kept_time or event.rule is not None:
                order.price = price_or_zero(event.price)
        elif isinstance(event, events.Repriced):
            order.price = _NO_PRICE if event.waiting else price_or_zero(event.price)
        else:
            order.stop = 0
        self._count(order, order.shares)

    def _count(self, order: TrackedOrder, shares: int) -> None:
        if self._sums is not None:
            _add(self._sums, order, order.discretion, shares)


def _add(sums: dict[Bucket, int], order: TrackedOrder, discretion: int, shares: int) -> None:
    if order.price == _NO_PRICE:
        return
    limit = auction_limit(order.side, order.price, discretion) if order.price else 0
    bucket = (order.side == "buy", order.kind, limit, order.stop)
    total = sums.pop(bucket, 0) + shares
    if total:
        sums[bucket] = total
