"""The one place that knows how the events of formats 1 and 2 differ: they do not say what their order now is.

That is worked out here from the order's earlier events. Two things cannot be, and stay out: refills, and which side
took in a sale.
"""

from collections.abc import Iterable, Iterator
from typing import Final

import msgspec

from curbstone.messages import events
from curbstone.messages.events import UNSTATED, Event

_BAND_RULE: Final = "80C(a)(5)"
_ADDED: Final[dict[str, object]] = {
    "refills": (),
    **{f"{side}{shares}_quantity": UNSTATED for side in ("", "buy_", "sell_") for shares in ("open", "filled")},
    "routed_quantity": 0,
    "working_price": None,
    "waiting": False,
    "lost_place": False,
    "halt_stands": False,
}


class _OpenOrder:
    """An order as of one of its old events."""

    def __init__(self, terms: events.OrderTerms) -> None:
        self.sequence = terms.sequence
        self.limit = terms.price
        self.open = terms.quantity if terms.open_quantity == UNSTATED else terms.open_quantity
        self.filled = max(0, terms.filled_quantity)
        self.routed = terms.routed_quantity
        self.working_price = terms.working_price
        self.waiting = terms.waiting
        self.in_facility = terms.facility is not None
        self.loses_place_when_repriced = terms.peg is not None or terms.add_liquidity_only
        self.is_cancelled = False


class OldEvents:
    """Fills in one log's events, given in order. Those of an order that it never saw stay as they are."""

    def __init__(self, known: Iterable[events.OrderTerms] = ()) -> None:
        """`known` has the views of orders that were accepted before the first event."""
        self._orders = {order.order_id: _OpenOrder(order) for order in known}
        self._in_auction: set[str] = set()

    def fill_in(self, event: Event) -> None:
        if isinstance(event, events.Trade):
            if event.buy_filled_quantity == UNSTATED:
                event.buy_open_quantity, event.buy_filled_quantity = self._fill(event, event.buy_order_id)
                event.sell_open_quantity, event.sell_filled_quantity = self._fill(event, event.sell_order_id)
        elif isinstance(event, events.OrderEvent):
            if event.filled_quantity == UNSTATED:
                self._change(event)
        elif isinstance(event, events.AuctionCalled):
            self._in_auction.add(event.symbol)
        elif isinstance(event, events.PhaseChanged | events.AuctionAbandoned):
            self._in_auction.discard(event.symbol)

    def _fill(self, trade: events.Trade, order_id: str) -> tuple[int, int]:
        order = self._orders.get(order_id)
        if order is None or trade.sequence <= order.sequence:
            return UNSTATED, UNSTATED
        order.sequence = trade.sequence
        order.open -= trade.quantity
        order.filled += trade.quantity
        if not order.open:
            del self._orders[order_id]
        return order.open, order.filled

    def _change(self, event: events.OrderEvent) -> None:
        order = self._orders.get(event.order_id)
        if order is None and isinstance(event, events.Accepted):
            order = self._orders[event.order_id] = _OpenOrder(event)
        elif order is None or event.sequence <= order.sequence:
            return
        order.sequence, event.lost_place = event.sequence, self._follow(order, event)
        event.open_quantity, event.filled_quantity, event.routed_quantity = order.open, order.filled, order.routed
        event.working_price, event.waiting = order.working_price, order.waiting
        if not order.open:
            del self._orders[event.order_id]

    def _follow(self, order: _OpenOrder, event: events.OrderEvent) -> bool:
        """Applies the event to the order, and returns whether that lost its place."""
        if isinstance(event, events.Cancelled):
            order.open -= event.quantity
        elif isinstance(event, events.CancelPending):
            order.is_cancelled = True
        elif isinstance(event, events.Replaced):
            order.open = max(0, event.open_quantity)
            if not event.kept_time or event.rule is not None:
                order.limit, order.working_price, order.waiting = event.price, None, False
            return not event.kept_time or (order.in_facility and event.rule is None)
        elif isinstance(event, events.Repriced):
            order.working_price, order.waiting = None if event.price == order.limit else event.price, event.waiting
            return order.loses_place_when_repriced and event.rule != _BAND_RULE
        elif isinstance(event, events.Elected):
            return event.symbol not in self._in_auction
        elif isinstance(event, events.Routed):
            order.routed += event.quantity
        elif isinstance(event, events.RouteEvent):
            had_none_here = order.open == order.routed
            order.routed -= event.quantity
            if isinstance(event, events.RouteReturned):
                return had_none_here and not (order.is_cancelled or order.in_facility)
            order.open -= event.quantity
            order.filled += event.quantity
        return False


def filled_in(history: Iterable[Event], known: Iterable[events.OrderTerms] = ()) -> Iterator[Event]:
    """Yields events of any format as today's. The history must have all of an order's events, or `known` the order."""
    old_events = OldEvents(known)
    for event in history:
        old_events.fill_in(event)
        yield event


def as_in_format_2(event: Event) -> Event:
    """Returns the event as release 0.2.0 would have made it."""
    removed = {name: default for name, default in _ADDED.items() if hasattr(event, name)}
    if isinstance(event, events.Sale):
        removed["aggressor"] = None
    elif isinstance(event, events.Adjusted):
        removed["cash_dividend"] = None
    elif isinstance(event, events.Inspected):
        removed["wheels"] = [msgspec.structs.replace(wheel, setter_member=None) for wheel in event.wheels]
    elif isinstance(event, events.Repriced):
        del removed["waiting"]
    elif isinstance(event, events.Replaced) and event.open_quantity:
        del removed["open_quantity"]
    return msgspec.structs.replace(event, **removed)
