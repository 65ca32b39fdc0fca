"""Builds each member's orders from matching's events."""

from collections.abc import Iterable
from typing import Any, Final

from curbstone.messages import events
from curbstone.messages.fills import AWAY_FILL_RULE, NO_FEE, fee_of, liquidity_of
from curbstone.messages.kinds import ACCEPTED, CANCELLED, TRADE
from curbstone.messages.order_fields import all_terms, only_usual_terms
from curbstone.order_entry.orders.dormant import DormantOrder
from curbstone.order_entry.orders.places import number_of
from curbstone.order_entry.orders.view import Fill, OrderView

STATUS_CODES: Final = {"open": 0, "filled": 1, "cancelled": 2}
# An order lists at most this many of its batches. One that reaches the limit is saved whole, even once it has finished.
BATCHES_LISTED_MAX: Final = 16
_NUMBER_BYTES: Final = 5
FULL_LIST_BYTES: Final = BATCHES_LISTED_MAX * _NUMBER_BYTES


class OrderProjection:
    """The orders in memory: every open one, and each finished one until `forget` is told that it has been saved.

    Most open orders are plain ones to which nothing has happened. Once saved, such an order is dormant, and is not in
    `by_id` until its next event.
    """

    def __init__(self, open_orders: Iterable[tuple[OrderView | events.Accepted, bytes]] = ()) -> None:
        """`open_orders` pairs each order with its list of batches. A dormant one may be given as its event."""
        self.by_id: dict[str, OrderView] = {}
        # This lists the batches that hold each order's events, in the form that `batch_numbers` reads.
        self.batches: dict[str, bytes] = {}
        # These are the orders in the current batch whose lists were already full.
        self.overflowed: dict[str, OrderView] = {}
        self._batch = b""
        self._open_by_symbol: dict[str, dict[str, OrderView | DormantOrder]] = {}
        # This index holds only the orders that have changed since they were saved.
        self._by_name: dict[tuple[str, str, str], OrderView] = {}
        for order, batches in open_orders:
            if isinstance(order, OrderView):
                self._make_dormant(self._add(order, batches), order)
            else:
                self._open_in(order.symbol)[order.order_id] = DormantOrder(order, batches)

    def find_unsaved(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        return self._by_name.get((member, symbol, client_order_id))

    def open_orders(self, symbol: str) -> list[OrderView]:
        return [_awake(order_id, each) for order_id, each in self._open_by_symbol.get(symbol, {}).items()]

    def open_count(self, symbol: str) -> int:
        return len(self._open_by_symbol.get(symbol, {}))

    def count(self) -> int:
        """Returns how many orders are in memory."""
        finished = sum([order.status != "open" for order in self._by_name.values()])
        return finished + sum([len(each) for each in self._open_by_symbol.values()])

    def forget(self, saved: dict[str, OrderView], changed_since: dict[str, OrderView]) -> None:
        for order_id, order in saved.items():
            if order_id in changed_since:
                continue
            name = (order.member, order.symbol, order.client_order_id)
            if self._by_name.get(name) is order:
                del self._by_name[name]
            if order.status != "open":
                del self.by_id[order_id], self.batches[order_id]
            else:
                self._make_dormant(order_id, order)

    def _make_dormant(self, order_id: str, order: OrderView) -> None:
        if terms_if_untouched(order, number_of(order_id)) is not None:
            del self.by_id[order_id]
            self._open_by_symbol[order.symbol][order_id] = DormantOrder(order, self.batches.pop(order_id))

    def _wake(self, symbol: str, order_id: str) -> OrderView:
        dormant = self._open_by_symbol[symbol][order_id]
        assert isinstance(dormant, DormantOrder)
        order = _awake(order_id, dormant)
        self._add(order, dormant.batches)
        return order

    def begin_batch(self, number: int) -> None:
        self._batch = number.to_bytes(_NUMBER_BYTES, "big")
        self.overflowed.clear()

    def apply(self, event: events.BookEvent, changed: dict[str, OrderView]) -> None:
        """Applies the event, and notes each order that it changes in `changed`, by order id."""
        if type(event) is ACCEPTED:
            order = accepted_order(event)
            self._by_name[order.member, order.symbol, order.client_order_id] = order
            changed[self._add(order, self._batch)] = order
        elif type(event) is TRADE:
            self._update(event, event.buy_order_id, changed)
            self._update(event, event.sell_order_id, changed)
        elif isinstance(event, events.OrderEvent):
            self._update(event, event.order_id, changed)

    def _add(self, order: OrderView, batches: bytes) -> str:
        order_id = order.order_id
        self.by_id[order_id] = self._open_in(order.symbol)[order_id] = order
        self.batches[order_id] = batches
        return order_id

    def _open_in(self, symbol: str) -> dict[str, OrderView | DormantOrder]:
        still_open = self._open_by_symbol.get(symbol)
        if still_open is None:
            still_open = self._open_by_symbol[symbol] = {}
        return still_open

    def _update(self, event: events.BookEvent, order_id: str, changed: dict[str, OrderView]) -> None:
        order = self.by_id.get(order_id)
        if order is None:
            order = self._wake(event.symbol, order_id)
        if order_id not in changed:
            changed[order_id] = order
            self._by_name.setdefault((order.member, order.symbol, order.client_order_id), order)
        batches = self.batches[order_id]
        if batches is not self._batch and not batches.endswith(self._batch):
            if len(batches) < FULL_LIST_BYTES:
                self.batches[order_id] = batches + self._batch
            else:
                self.overflowed[order_id] = order
        _change(order, order_id, event)
        if order.status != "open":
            self._open_by_symbol[order.symbol].pop(order_id, None)


def terms_if_untouched(order: OrderView, number: int) -> tuple[Any, ...] | None:
    """Returns an order's terms if they describe it in full. Until it changes, `sequence` is its id's `number`."""
    return only_usual_terms(order) if order.sequence == number else None


def _awake(order_id: str, order: OrderView | DormantOrder) -> OrderView:
    return accepted_order(order.accepted(order_id)) if isinstance(order, DormantOrder) else order


def batch_numbers(listed: bytes) -> list[int]:
    return [int.from_bytes(listed[at : at + _NUMBER_BYTES], "big") for at in range(0, len(listed), _NUMBER_BYTES)]


def replay(
    history: Iterable[events.Event], order_ids: set[str], known: Iterable[OrderView] = ()
) -> dict[str, OrderView]:
    """Builds the orders with these ids, and brings the `known` ones up to date, from a history of their events.

    It may hold other orders' events too, and events that an order has had already.
    """
    orders = {order.order_id: order for order in known}
    for event in history:
        if type(event) is ACCEPTED:
            if event.order_id in order_ids and event.order_id not in orders:
                orders[event.order_id] = accepted_order(event)
        else:
            for order_id in {named[2] for named in orders_named(event)}:
                if order_id in orders:
                    advance(orders[order_id], event)
    return orders


def advance(order: OrderView, event: events.Event) -> None:
    """Applies the event to the order, if it is about that order and follows its last one."""
    if event.sequence > order.sequence:
        for named in orders_named(event):
            if named[2] == order.order_id:
                _change(order, order.order_id, event)


def orders_named(event: events.Event) -> list[tuple[str, str, str]]:
    """Returns the member, client order id and order id of each order that the event changes."""
    if type(event) is TRADE:
        return [
            (event.buy_member, event.buy_client_order_id, event.buy_order_id),
            (event.sell_member, event.sell_client_order_id, event.sell_order_id),
        ]
    return [(event.member, event.client_order_id, event.order_id)] if isinstance(event, events.OrderEvent) else []


def _change(order: OrderView, order_id: str, event: events.Event) -> None:
    order.time, order.sequence = event.time, event.sequence
    if type(event) is TRADE:
        _trade(order, event, "buy" if order_id == event.buy_order_id else "sell")
    else:
        _amend(order, event)


def accepted_order(event: events.Accepted) -> OrderView:
    return OrderView(
        *all_terms(event),
        status="open",
        filled_quantity=0,
        open_quantity=event.quantity,
        cancelled_quantity=0,
        fills=[],
        accepted_at=event.time,
    )


def _trade(order: OrderView, trade: events.Trade, side: str) -> None:
    liquidity, fee = liquidity_of(trade, side), fee_of(trade, side) or NO_FEE
    _fill(order, Fill(trade.trade_id, trade.time, trade.price, trade.quantity, liquidity, trade.rule, None, fee))


def _fill(order: OrderView, fill: Fill) -> None:
    order.fills.append(fill)
    order.filled_quantity += fill.quantity
    _reduce(order, fill.quantity)


def _amend(order: OrderView, event: events.Event) -> None:
    if type(event) is CANCELLED:
        order.cancelled_quantity += event.quantity
        order.cancel_reason = event.reason
        _reduce(order, event.quantity)
    elif type(event) is events.Replaced:
        _replace(order, event)
    elif type(event) is events.Repriced:
        order.working_price = None if event.price == order.price else event.price
    elif type(event) is events.CancelPending:
        order.cancel_pending = True
    elif type(event) is events.Elected:
        order.elected = True
    elif isinstance(event, events.RouteEvent):
        order.routed_quantity += event.quantity if type(event) is events.Routed else -event.quantity
        if type(event) is events.AwayFill:
            terms = (event.trade_id, event.time, event.price, event.quantity)
            _fill(order, Fill(*terms, "routed", AWAY_FILL_RULE, event.venue, event.fee or NO_FEE))


def _reduce(order: OrderView, shares: int) -> None:
    order.open_quantity -= shares
    if order.open_quantity == 0:
        order.cancel_pending = False
        order.status = "filled" if order.filled_quantity >= order.quantity else "cancelled"


def _replace(order: OrderView, event: events.Replaced) -> None:
    if order.entered_quantity is None:
        order.entered_price, order.entered_quantity = order.price, order.quantity
    if event.price != order.price:
        order.working_price = None
    order.open_quantity = event.open_quantity
    order.price, order.stop_price, order.quantity = event.price, event.stop_price, event.quantity
