"""One security's open orders, as the events describe them, and their sum as an auction sees it."""

from typing import Final

from mypy_extensions import mypyc_attr, u8

from curbstone.auction.core.depth import AT_BASE_PRICE, AT_DISCRETION, PLAIN, UNELECTED, Depth
from curbstone.auction.core.state import SavedOrder, Security
from curbstone.messages import events
from curbstone.messages.kinds import CANCELLED
from curbstone.messages.prices import price_or_zero
from curbstone.rulebook.auction_limits import BAND_RULE, DMM_INTEREST, marks_of, with_discretion
from curbstone.rulebook.order_types import NONE, takes_part

_NO_PRICE: Final = -1


@mypyc_attr(acyclic=True, free_list_len=1)
class TrackedOrder:
    """An open order, with only the terms that an auction needs."""

    def __init__(self, buys: bool, kind: int, marks: int, price: int, shares: int) -> None:
        # The small fields come first, so that compiled code packs them into one word.
        self.buys = buys
        self.pegged = self.adds_only = False
        self.kind: u8 = kind
        self.marks: u8 = marks
        # `price` is where it counts, which its own terms may move off its limit. Both are 0 for a market order.
        self.limit = self.price = price
        self.shares = shares
        self.discretion = self.stop = self.routed = 0


class Interest:
    """One security's orders that can take part in an auction, and their shares summed into buckets."""

    def __init__(self, security: Security, saved: list[SavedOrder]) -> None:
        self.security = security
        self.orders: dict[str, TrackedOrder] = {}
        for each in saved:
            order = self.orders[each[0]] = TrackedOrder(each[1], each[2], each[3], each[4], each[5])
            order.price, order.pegged, order.adds_only, order.discretion, order.stop, order.routed = each[6:]
        # The depth is kept only while an auction is near, so that the rest of the day does not pay for it.
        self._depth: Depth | None = None
        self.watched = False

    def saved(self) -> list[SavedOrder]:
        return [
            (
                order_id,
                each.buys,
                each.kind,
                each.marks,
                each.limit,
                each.shares,
                each.price,
                each.pegged,
                each.adds_only,
                each.discretion,
                each.stop,
                each.routed,
            )
            for order_id, each in self.orders.items()
        ]

    def depth(self) -> Depth:
        if self._depth is None:
            self._depth = Depth()
            for order in self.orders.values():
                self._count(order, order.shares)
        return self._depth

    def watch(self, watched: bool) -> None:
        self.watched = watched
        if not watched:
            self._depth = None

    def accept(self, event: events.Accepted) -> None:
        kind = takes_part(event.order_type, event.facility is not None)
        if kind != NONE:
            side, price = event.side, price_or_zero(event.price)
            marks = marks_of(side, event.role, price > 0, event.tick_sensitive)
            order = TrackedOrder(side == "buy", kind, marks, price, event.quantity)
            order.pegged, order.adds_only = event.peg is not None, event.add_liquidity_only
            order.discretion, order.stop = price_or_zero(event.discretion_price), price_or_zero(event.stop_price)
            self.orders[event.order_id] = order
            self._count(order, order.shares)

    def take_trade(self, order_id: str, still_open: int) -> None:
        order = self.orders.get(order_id)
        if order is not None:
            self._set_shares(order_id, order, still_open)

    def take(self, event: events.OrderEvent) -> None:
        order = self.orders.get(event.order_id)
        if order is None:
            return
        if type(event) is not CANCELLED:
            self._count(order, -order.shares)
            _amend(order, event)
            self._count(order, order.shares)
        order.routed = event.routed_quantity
        self._set_shares(event.order_id, order, event.open_quantity)

    def _set_shares(self, order_id: str, order: TrackedOrder, still_open: int) -> None:
        here = still_open - order.routed
        self._count(order, here - order.shares)
        order.shares = here
        if not still_open:
            del self.orders[order_id]

    def _count(self, order: TrackedOrder, shares: int) -> None:
        depth = self._depth
        if depth is None or not shares or order.price == _NO_PRICE:
            return
        # Rule 123C(6)(a)(ii) adds d-Quotes and pegged e-Quotes to the closing imbalance in the last minutes.
        is_added_late = order.discretion > 0 or (order.pegged and not order.marks & DMM_INTEREST)
        group = UNELECTED if order.stop else AT_BASE_PRICE if is_added_late else PLAIN
        depth.add((order.buys, order.kind, order.price, order.stop, order.marks), group, shares)
        if is_added_late:
            limit = with_discretion(order.buys, order.price, order.discretion)
            depth.add((order.buys, order.kind, limit, 0, order.marks), AT_DISCRETION, shares)


def _amend(order: TrackedOrder, event: events.OrderEvent) -> None:
    """An auction takes an order at the price that its own terms give it, and not where a band or Rule 440B moved it."""
    if isinstance(event, events.Replaced):
        order.limit, order.stop = price_or_zero(event.price), price_or_zero(event.stop_price)
        if event.working_price is None and not event.waiting:
            order.price = order.limit
    elif isinstance(event, events.Repriced) and (order.pegged or order.adds_only):
        at_band = event.rule == BAND_RULE and not order.pegged
        order.price = _NO_PRICE if event.waiting else order.limit if at_band else price_or_zero(event.price)
    elif isinstance(event, events.Elected):
        order.stop = 0
