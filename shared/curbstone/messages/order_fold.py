"""The one fold of an order: its view, made from its events."""

from collections.abc import Iterable
from typing import Final

from mypy_extensions import mypyc_attr

from curbstone.messages import events
from curbstone.messages.fills import AWAY_FILL_RULE, NO_FEE, fee_of, filled_after, liquidity_of, open_after
from curbstone.messages.kinds import ACCEPTED, BUSTED, CANCELLED, TRADE
from curbstone.messages.old_events import filled_in
from curbstone.messages.order_fields import all_terms
from curbstone.messages.order_view import Fill, OrderView

_ORDER_VIEW: Final = OrderView
_FILL: Final = Fill
_UNFOLDED_MAX: Final = 32


@mypyc_attr(acyclic=True)
class OrderHistory:
    """An order's events, which are folded only when someone asks for its view. Nobody asks about most orders."""

    def __init__(self, first: events.OrderTerms, order_id: str) -> None:
        """`first` is the order's `accepted` event, or its view."""
        self.first = first
        self.order_id = order_id
        # An order id's number is the sequence of its `accepted` event.
        self._is_touched = type(first) is not ACCEPTED and not order_id.endswith(f"-{first.sequence}")
        self._unfolded: list[events.BookEvent] | None = None

    def add(self, event: events.BookEvent) -> None:
        self._is_touched = True
        if self._unfolded is None:
            self._unfolded = [event]
        else:
            self._unfolded.append(event)
            if len(self._unfolded) > _UNFOLDED_MAX:
                self.view()

    def is_untouched(self) -> bool:
        return not self._is_touched

    def view(self) -> OrderView:
        """Returns the order as it now is. The same object is changed by later events."""
        first = self.first
        order = self.first = first if type(first) is _ORDER_VIEW else accepted_order(first)
        if self._unfolded is not None:
            for event in self._unfolded:
                _change(order, self.order_id, event)
            self._unfolded = None
        return order


def accepted_order(event: events.OrderTerms) -> OrderView:
    return _ORDER_VIEW(
        *all_terms(event),
        status="open",
        filled_quantity=0,
        open_quantity=event.quantity,
        cancelled_quantity=0,
        fills=[],
        accepted_at=event.time,
    )


def fold(history: Iterable[events.Event], order_ids: set[str], known: Iterable[OrderView] = ()) -> dict[str, OrderView]:
    """Builds the orders with these ids, and brings the `known` ones up to date, from stored events of any format.

    The history may have other orders' events too, and events that an order has had already.
    """
    orders = {order.order_id: order for order in known}
    for event in filled_in(history, list(orders.values())):
        if type(event) is ACCEPTED:
            if event.order_id in order_ids and event.order_id not in orders:
                orders[event.order_id] = accepted_order(event)
        else:
            for _, _, order_id in orders_named(event):
                if order_id in orders:
                    advance(orders[order_id], event)
    return orders


def advance(order: OrderView, event: events.Event) -> None:
    """Applies an event about the order, if it follows that order's last one."""
    if event.sequence > order.sequence:
        _change(order, order.order_id, event)


def orders_named(event: events.Event) -> list[tuple[str, str, str]]:
    """Returns the member, client order id and order id of each order that the event changes."""
    if type(event) is TRADE or type(event) is BUSTED:
        return [
            (event.buy_member, event.buy_client_order_id, event.buy_order_id),
            (event.sell_member, event.sell_client_order_id, event.sell_order_id),
        ]
    return [(event.member, event.client_order_id, event.order_id)] if isinstance(event, events.OrderEvent) else []


def _change(order: OrderView, order_id: str, event: events.Event) -> None:
    order.time, order.sequence = event.time, event.sequence
    if type(event) is TRADE:
        side = "buy" if order_id == event.buy_order_id else "sell"
        liquidity, fee = liquidity_of(event, side), fee_of(event, side) or NO_FEE
        order.fills.append(
            _FILL(event.trade_id, event.time, event.price, event.quantity, liquidity, event.rule, None, fee)
        )
        _set_shares(order, open_after(event, order_id), filled_after(event, order_id))
    elif isinstance(event, events.OrderEvent):
        _amend(order, event)
        order.routed_quantity, order.working_price = event.routed_quantity, event.working_price
        order.waiting = event.waiting
        _set_shares(order, event.open_quantity, event.filled_quantity)
    elif type(event) is BUSTED:
        _bust(order, event)


def _bust(order: OrderView, bust: events.Busted) -> None:
    order.fills = [fill for fill in order.fills if fill.trade_id != bust.trade_id]
    order.filled_quantity -= bust.quantity
    if not order.open_quantity:
        order.cancelled_quantity += bust.quantity
        order.status, order.cancel_reason = "cancelled", "busted"
        return
    if order.entered_quantity is None:
        order.entered_price, order.entered_quantity = order.price, order.quantity
    order.quantity -= bust.quantity


def _amend(order: OrderView, event: events.OrderEvent) -> None:
    if type(event) is CANCELLED:
        order.cancelled_quantity += event.quantity
        order.cancel_reason = event.reason
    elif isinstance(event, events.Replaced):
        if order.entered_quantity is None:
            order.entered_price, order.entered_quantity = order.price, order.quantity
        order.price, order.stop_price, order.quantity = event.price, event.stop_price, event.quantity
    elif isinstance(event, events.CancelPending):
        order.cancel_pending = True
    elif isinstance(event, events.Elected):
        order.elected = True
    elif isinstance(event, events.AwayFill):
        terms = (event.trade_id, event.time, event.price, event.quantity)
        order.fills.append(Fill(*terms, "routed", AWAY_FILL_RULE, event.venue, event.fee or NO_FEE))


def _set_shares(order: OrderView, still_open: int, filled: int) -> None:
    order.open_quantity, order.filled_quantity = still_open, filled
    if not still_open:
        order.cancel_pending = False
        order.status = "filled" if filled >= order.quantity else "cancelled"
