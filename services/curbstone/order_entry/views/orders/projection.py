"""The index of orders: each one's status, and the batches that hold its events."""

from collections.abc import Iterable
from datetime import datetime
from typing import Final

from mypy_extensions import mypyc_attr

from curbstone.messages import events
from curbstone.messages.kinds import CANCELLED, TRADE
from curbstone.messages.order_fold import OrderHistory, accepted_order
from curbstone.messages.order_view import OrderView
from curbstone.order_entry.views.orders.dormant import DormantOrder
from curbstone.order_entry.views.orders.stored_form import usual_terms

STATUS_CODES: Final = {"open": 0, "filled": 1, "cancelled": 2}
_ORDER_VIEW: Final = OrderView
OPEN: Final = 0
_FILLED: Final = 1
_CANCELLED: Final = 2
# An order lists at most this many of its batches. One that reaches the limit is saved whole, even once it has finished.
BATCHES_LISTED_MAX: Final = 16
_NUMBER_BYTES: Final = 5
FULL_LIST_BYTES: Final = BATCHES_LISTED_MAX * _NUMBER_BYTES


@mypyc_attr(acyclic=True)
class IndexedOrder:
    """An order that is open, or is not yet saved. `batches` is in the form that `batch_numbers` reads."""

    def __init__(self, terms: events.OrderTerms, order_id: str, batches: bytes, is_saved: bool) -> None:
        self.order_id = order_id
        self.symbol: str = terms.symbol
        self.member: str = terms.member
        self.client_order_id: str = terms.client_order_id
        self.accepted_at: datetime = terms.accepted_at if type(terms) is _ORDER_VIEW else terms.time
        self.batches = batches
        self.status = OPEN
        self.is_saved = is_saved
        # Most orders end before they are saved. Their events are then let go, and their batches describe them.
        self.history: OrderHistory | None = OrderHistory(terms, order_id)

    def open_history(self) -> OrderHistory:
        assert self.history is not None
        return self.history


OpenOrders = dict[str, IndexedOrder | DormantOrder]


class OrderProjection:
    """The open orders, by symbol and order id. A saved one to which nothing has happened is dormant."""

    def __init__(self, open_orders: Iterable[tuple[events.OrderTerms, bytes]] = ()) -> None:
        """`open_orders` pairs each order's view, or if it is untouched its `accepted` event, with its batches."""
        # These are the orders in the current batch whose lists were already full, with their symbols.
        self.overflowed: dict[str, str] = {}
        self._batch = b""
        self._open_by_symbol: dict[str, OpenOrders] = {}
        for terms, batches in open_orders:
            order = IndexedOrder(terms, terms.order_id, batches, True)
            self.open_in(terms.symbol)[terms.order_id] = _dormant_if_untouched(order)

    def open_in(self, symbol: str) -> OpenOrders:
        still_open = self._open_by_symbol.get(symbol)
        if still_open is None:
            still_open = self._open_by_symbol[symbol] = {}
        return still_open

    def open_orders(self, symbol: str) -> list[OrderView]:
        return [
            accepted_order(order.accepted(order_id)) if isinstance(order, DormantOrder) else order.open_history().view()
            for order_id, order in self.open_in(symbol).items()
        ]

    def count(self) -> int:
        return sum([len(orders) for orders in self._open_by_symbol.values()])

    def note_saved(self, saved: dict[str, IndexedOrder]) -> None:
        for order_id, order in saved.items():
            if order.status == OPEN:
                order.is_saved = True
                self._open_by_symbol[order.symbol][order_id] = _dormant_if_untouched(order)

    def begin_batch(self, number: int) -> None:
        self._batch = batch_bytes(number)
        self.overflowed.clear()

    def accept(self, still_open: OpenOrders, event: events.Accepted, changed: dict[str, IndexedOrder]) -> None:
        order_id = event.order_id
        still_open[order_id] = changed[order_id] = IndexedOrder(event, order_id, self._batch, False)

    def change(
        self,
        still_open: OpenOrders,
        order_id: str,
        event: events.BookEvent,
        open_quantity: int,
        changed: dict[str, IndexedOrder],
    ) -> OrderHistory:
        """Adds the event to an order in `still_open`, notes that order in `changed`, and returns its history."""
        known = still_open[order_id] if open_quantity else still_open.pop(order_id)
        if isinstance(known, DormantOrder):
            order = IndexedOrder(known.accepted(order_id), order_id, known.batches, True)
            if open_quantity:
                still_open[order_id] = order
        else:
            order = known
        changed[order_id] = order
        self._list_batch(order)
        history = order.open_history()
        was_untouched = history.is_untouched()
        history.add(event)
        if not open_quantity:
            # The commonest ends need no fold to tell them apart.
            if was_untouched and (type(event) is TRADE or type(event) is CANCELLED):
                order.status = _FILLED if type(event) is TRADE else _CANCELLED
            else:
                order.status = STATUS_CODES[history.view().status]
            if not order.is_saved and len(order.batches) < FULL_LIST_BYTES:
                order.history = None
        return history

    def bust(
        self, order_id: str, bust: events.Busted, ended: IndexedOrder | None, changed: dict[str, IndexedOrder]
    ) -> None:
        """Adds a bust to an order that has ended. `ended` is that order, unless it ended in this very batch."""
        order = changed.get(order_id) if ended is None else ended
        if order is not None:
            changed[order_id], order.status = order, _CANCELLED
            self._list_batch(order)
            if order.history is not None:
                order.history.add(bust)

    def _list_batch(self, order: IndexedOrder) -> None:
        if order.batches is not self._batch and not order.batches.endswith(self._batch):
            if len(order.batches) < FULL_LIST_BYTES:
                order.batches += self._batch
            else:
                self.overflowed[order.order_id] = order.symbol


def _dormant_if_untouched(order: IndexedOrder) -> IndexedOrder | DormantOrder:
    history = order.open_history()
    return order if usual_terms(history) is None else DormantOrder(history.first, order.batches)


def batch_bytes(number: int) -> bytes:
    """Returns a batch's number as it is listed. Such bytes sort as the numbers do."""
    return number.to_bytes(_NUMBER_BYTES, "big")


def batch_numbers(listed: bytes) -> list[int]:
    return [int.from_bytes(listed[at : at + _NUMBER_BYTES], "big") for at in range(0, len(listed), _NUMBER_BYTES)]
