"""The member's orders as a session knows them, by order id and by each ClOrdID that they have had."""

from collections.abc import Iterable
from typing import Final

from curbstone.messages.events import OrderTerms
from curbstone.messages.order_view import OrderView
from curbstone.messages.prices import parse_price
from curbstone.order_entry.fix.reports.execution_reports import side_of
from curbstone.order_entry.fix.reports.state import TrackedOrder

# A name is a symbol and a ClOrdID.
Name = tuple[str, str]

_FINISHED_KEPT: Final = 5_000


def tracked(terms: OrderTerms) -> TrackedOrder:
    name, quantity = terms.client_order_id, terms.quantity
    return TrackedOrder(
        terms.order_id,
        terms.symbol,
        name,
        name,
        side_of(terms),
        quantity,
        quantity,
        terms.price,
        terms.order_type,
        terms.time_in_force,
        terms.sequence,
        terms.display_quantity,
        terms.stop_price,
    )


def tracked_from_view(view: OrderView) -> TrackedOrder:
    order = tracked(view)
    order.open, order.filled, order.pending = view.open_quantity, view.filled_quantity, "F" * view.cancel_pending
    order.value = sum([parse_price(fill.price) * fill.quantity for fill in view.fills])
    return order


class TrackedOrders:
    """The open orders and the latest finished ones, with what has changed since the last checkpoint."""

    def __init__(self, saved: Iterable[TrackedOrder]) -> None:
        self.by_id: dict[str, TrackedOrder] = {}
        self.changed: dict[str, TrackedOrder] = {}
        # This has each new ClOrdID of a cancel or a replace, with its order's client order id and order id.
        self.new_names: dict[Name, tuple[str, str]] = {}
        self._saved: set[str] = set()
        self._open: dict[Name, TrackedOrder] = {}
        self._finished: dict[Name, TrackedOrder] = {}
        self._finished_earlier: dict[Name, TrackedOrder] = {}
        for order in saved:
            self.add(order)
            self._saved.add(order.order_id)
        self.changed = {}

    def add(self, order: TrackedOrder) -> None:
        self.by_id[order.order_id] = self.changed[order.order_id] = order
        for name in _names(order):
            key = (order.symbol, name)
            holder = self._open.get(key)
            # Matching knows only first ClOrdIDs, so it may give an order from elsewhere one that this session uses.
            if holder is None or order.reported or not holder.reported:
                self._open[key] = order

    def open_named(self, symbol: str, name: str) -> TrackedOrder | None:
        return self._open.get((symbol, name))

    def named(self, symbol: str, name: str) -> TrackedOrder | None:
        key = (symbol, name)
        return self._open.get(key) or self._finished.get(key) or self._finished_earlier.get(key)

    def rename(self, order: TrackedOrder, name: str, pending_name: str) -> None:
        self._drop_names(order)
        for each in (name, pending_name):
            if each and each not in _names(order):
                self.new_names[order.symbol, each] = (order.client_order_id, order.order_id)
        order.name, order.pending_name = name, pending_name
        self.add(order)

    def finish(self, order: TrackedOrder) -> None:
        self._drop_names(order)
        del self.by_id[order.order_id]
        if order.order_id not in self._saved:
            self.changed.pop(order.order_id, None)
        if len(self._finished) >= _FINISHED_KEPT:
            self._finished_earlier, self._finished = self._finished, {}
        for name in _names(order):
            self._finished[order.symbol, name] = order

    def take_changes(self) -> tuple[list[TrackedOrder], list[str]]:
        """Returns the open orders to save, and the ids of the saved ones that have finished."""
        changed, self.changed = self.changed, {}
        gone = [order_id for order_id in changed if order_id not in self.by_id]
        self._saved.update(changed)
        self._saved.difference_update(gone)
        return [order for order_id, order in changed.items() if order_id in self.by_id], gone

    def _drop_names(self, order: TrackedOrder) -> None:
        for name in _names(order):
            if self._open.get((order.symbol, name)) is order:
                del self._open[order.symbol, name]


def _names(order: TrackedOrder) -> list[str]:
    names = [order.client_order_id]
    if order.name != order.client_order_id:
        names.append(order.name)
    if order.pending_name:
        names.append(order.pending_name)
    return names
