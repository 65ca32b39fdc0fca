"""Each member's orders, as the events describe them."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Final, Literal

from msgspec import Struct
from msgspec.structs import asdict, astuple

from curbstone.messages import events
from curbstone.messages.commands import NewOrder
from curbstone.messages.prices import parse_price
from curbstone.messages.values import Time

Status = Literal["open", "filled", "cancelled"]

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)
# By name, so many fields take three times as long.
_POSITIONAL: Final = len(events.OrderTerms.__match_args__)
_TERMS: Final = tuple(name for name in NewOrder.__struct_fields__ if name not in ("command_id", "time"))


class Fill(Struct, omit_defaults=True, gc=False):
    """One trade of the order. It never names the other party."""

    trade_id: str
    time: Time
    price: str
    quantity: int
    # `crossed` is an auction or a Floor cross, where neither side is the aggressor.
    liquidity: Literal["added", "removed", "routed", "crossed"]
    rule: str
    venue: str | None = None


class OrderView(events.OrderTerms, tag="order", kw_only=True):
    """An order as of `time` and book `sequence`. One that is partly filled is still `open`.

    `open_quantity` includes `routed_quantity`, the shares that are at other venues.
    """

    status: Status
    filled_quantity: int
    open_quantity: int
    cancelled_quantity: int
    fills: list[Fill]
    accepted_at: Time
    cancel_reason: str | None = None
    routed_quantity: int = 0
    # It has been cancelled, and stays `open` only until its routed shares fill or come back.
    cancel_pending: bool = False
    # Set while a rule or the order's own terms have moved it off its limit.
    working_price: str | None = None
    elected: bool = False
    # The terms that it was entered with, once a replace has changed them.
    entered_price: str | None = None
    entered_quantity: int | None = None

    def place(self) -> str:
        """Sorts a member's orders by when they were accepted, the same way in every process."""
        number = self.order_id.rpartition("-")[2]
        return f"{(self.accepted_at - _EPOCH) // _MICROSECOND:017}.{number:0>12}.{self.symbol}"

    def was_entered_as(self, order: NewOrder) -> bool:
        entered = asdict(self)
        if self.entered_quantity is not None:
            entered |= {"price": self.entered_price, "quantity": self.entered_quantity}
        return all(_same(name, entered[name], getattr(order, name)) for name in _TERMS)


def _same(name: str, ours: object, theirs: object) -> bool:
    if name.endswith("price") and isinstance(ours, str) and isinstance(theirs, str):
        return parse_price(ours) == parse_price(theirs)
    return ours == theirs


class Orders:
    """Holds the open orders, and finished ones until `forget` says that they are safe elsewhere."""

    def __init__(self, open_orders: Iterable[OrderView] = ()) -> None:
        self.by_id: dict[str, OrderView] = {}
        self._by_member: dict[str, dict[str, OrderView]] = {}
        self._by_name: dict[tuple[str, str, str], OrderView] = {}
        for order in open_orders:
            self._add(order)

    def find(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        return self._by_name.get((member, symbol, client_order_id))

    def open_orders(self, member: str | None = None) -> list[OrderView]:
        orders = self.by_id if member is None else self._by_member.get(member, {})
        return [order for order in orders.values() if order.status == "open"]

    def forget(self, order: OrderView) -> None:
        if order.status != "open" and self.by_id.pop(order.order_id, None) is not None:
            del self._by_member[order.member][order.order_id]
            name = (order.member, order.symbol, order.client_order_id)
            if self._by_name.get(name) is order:
                del self._by_name[name]

    def apply(self, event: events.BookEvent, changed: dict[str, OrderView]) -> None:
        """Notes each order that the event changes in `changed`, by order id."""
        if type(event) is events.Accepted:
            changed[event.order_id] = self._add(_accepted(event))
        elif type(event) is events.Trade:
            _trade(self._update(event, event.buy_order_id, changed), event, "buy")
            _trade(self._update(event, event.sell_order_id, changed), event, "sell")
        elif isinstance(event, events.OrderEvent):
            _amend(self._update(event, event.order_id, changed), event)

    def _add(self, order: OrderView) -> OrderView:
        self.by_id[order.order_id] = self._by_member.setdefault(order.member, {})[order.order_id] = order
        self._by_name[order.member, order.symbol, order.client_order_id] = order
        return order

    def _update(self, event: events.BookEvent, order_id: str, changed: dict[str, OrderView]) -> OrderView:
        changed[order_id] = order = self.by_id[order_id]
        order.time, order.sequence = event.time, event.sequence
        return order


def _accepted(event: events.Accepted) -> OrderView:
    return OrderView(
        *astuple(event)[:_POSITIONAL],
        status="open",
        filled_quantity=0,
        open_quantity=event.quantity,
        cancelled_quantity=0,
        fills=[],
        accepted_at=event.time,
    )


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
    if type(event) is events.Cancelled:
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
