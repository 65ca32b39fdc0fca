"""Builds each member's orders from matching's events."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, Final

from msgspec.structs import astuple

from curbstone.messages import events
from curbstone.messages.kinds import ACCEPTED, CANCELLED, TRADE
from curbstone.order_entry.orders.view import Fill, OrderView

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)
_ZEROS: Final = "0" * 12
# The terms are passed by position, because passing so many by name takes three times as long.
_POSITIONAL: Final = len(events.OrderTerms.__match_args__)


class OrderProjection:
    """The orders in memory: every open one, and each finished one until `forget` is told that it has been saved."""

    def __init__(self, open_orders: Iterable[OrderView] = ()) -> None:
        self.by_id: dict[str, OrderView] = {}
        self._by_member: dict[str, dict[str, OrderView]] = {}
        # This index holds only the orders that have changed since they were saved.
        self._by_name: dict[tuple[str, str, str], OrderView] = {}
        for order in open_orders:
            self._add(order)

    def find_unsaved(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        return self._by_name.get((member, symbol, client_order_id))

    def open_orders(self, member: str | None = None) -> list[OrderView]:
        orders = self.by_id if member is None else self._by_member.get(member, {})
        return [order for order in orders.values() if order.status == "open"]

    def forget(self, saved: dict[str, OrderView], changed_since: dict[str, OrderView]) -> None:
        for order_id, order in saved.items():
            if order_id in changed_since:
                continue
            name = (order.member, order.symbol, order.client_order_id)
            if self._by_name.get(name) is order:
                del self._by_name[name]
            if order.status != "open":
                del self.by_id[order_id], self._by_member[name[0]][order_id]

    def apply(self, event: events.BookEvent, changed: dict[str, OrderView]) -> None:
        """Applies the event, and notes each order that it changes in `changed`, by order id."""
        if type(event) is ACCEPTED:
            order = _accepted(event)
            changed[self._add(order)] = self._by_name[order.member, order.symbol, order.client_order_id] = order
        elif type(event) is TRADE:
            _trade(self._update(event, event.buy_order_id, changed), event, "buy")
            _trade(self._update(event, event.sell_order_id, changed), event, "sell")
        elif isinstance(event, events.OrderEvent):
            _amend(self._update(event, event.order_id, changed), event)

    def _add(self, order: OrderView) -> str:
        order_id = order.order_id
        self.by_id[order_id] = self._by_member.setdefault(order.member, {})[order_id] = order
        return order_id

    def _update(self, event: events.BookEvent, order_id: str, changed: dict[str, OrderView]) -> OrderView:
        order = self.by_id[order_id]
        if order_id not in changed:
            changed[order_id] = order
            self._by_name.setdefault((order.member, order.symbol, order.client_order_id), order)
        order.time, order.sequence = event.time, event.sequence
        return order


def _accepted(event: events.Accepted) -> OrderView:
    terms: tuple[Any, ...] = astuple(event)[:_POSITIONAL]
    return OrderView(
        *terms, status="open", filled_quantity=0, open_quantity=event.quantity, cancelled_quantity=0, fills=[],
        accepted_at=event.time,
    )  # fmt: skip


def _trade(order: OrderView, trade: events.Trade, side: str) -> None:
    fill = Fill(trade.trade_id, trade.time, trade.price, trade.quantity, "crossed", trade.rule)
    if trade.aggressor is not None:
        fill.liquidity = "removed" if trade.aggressor == side else "added"
    _fill(order, fill)


def _fill(order: OrderView, fill: Fill) -> None:
    order.fills.append(fill)
    order.filled_quantity += fill.quantity
    _reduce(order, fill.quantity)


def _amend(order: OrderView, event: events.OrderEvent) -> None:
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
            _fill(
                order,
                Fill(event.trade_id, event.time, event.price, event.quantity, "routed", "1000(e)(iii)(B)", event.venue),
            )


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


class OrderCursors:
    """Makes the paging cursors, which sort a member's orders by time of acceptance alike in every process."""

    def __init__(self) -> None:
        # The last time's digits are cached, because the orders of one batch share their time.
        self._time = _EPOCH
        self._digits = "0" * 17

    def of(self, order: OrderView) -> str:
        time = order.accepted_at
        if time != self._time:
            self._time, self._digits = time, str((time - _EPOCH) // _MICROSECOND).rjust(17, "0")
        number = order.order_id.rpartition("-")[2]
        return f"{self._digits}.{_ZEROS[len(number) :]}{number}.{order.symbol}"
