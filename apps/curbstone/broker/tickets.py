"""Reads a request for an order, or for a change to one, and refuses what the broker does not have."""

import uuid
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, Final, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from curbstone.broker.errors import Refusal, invalid
from curbstone.broker.orders import Order, OrderClass, Side, TimeInForce, Type

_NUMBER_MAX: Final = 1_000_000_000
# Each type of order needs exactly these prices.
_PRICES: Final[dict[str, tuple[str, ...]]] = {
    "market": (),
    "limit": ("limit_price",),
    "stop": ("stop_price",),
    "stop_limit": ("limit_price", "stop_price"),
    "trailing_stop": (),
}

T = TypeVar("T")
ClientOrderId = Annotated[str, Meta(pattern=r"^[^\x00-\x1f]{0,128}$")]


class Exit(Struct):
    """A take-profit or a stop-loss."""

    limit_price: Decimal | None = None
    stop_price: Decimal | None = None


class Ticket(Struct):
    """The body of `POST /v2/orders`."""

    side: Side | None = None
    symbol: Annotated[str, Meta(max_length=64)] = ""
    type: Type = "market"
    time_in_force: TimeInForce = "day"
    qty: Decimal | None = None
    notional: Decimal | None = None
    limit_price: Decimal | None = None
    stop_price: Decimal | None = None
    trail_price: Decimal | None = None
    trail_percent: Decimal | None = None
    extended_hours: bool | None = None
    client_order_id: ClientOrderId | None = None
    order_class: Literal[OrderClass, "", "mleg"] | None = None
    take_profit: Exit | None = None
    stop_loss: Exit | None = None


class Change(Struct):
    """The body of `PATCH /v2/orders/{id}`."""

    qty: Decimal | None = None
    time_in_force: TimeInForce | None = None
    limit_price: Decimal | None = None
    stop_price: Decimal | None = None
    trail: Decimal | None = None
    client_order_id: ClientOrderId | None = None


def read(body: bytes, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(body, type=kind)
    except (msgspec.MsgspecError, RecursionError, UnicodeError) as error:
        raise invalid(f"invalid request body: {error}") from None


def positive(name: str, number: Decimal) -> Decimal:
    if not (number.is_finite() and Decimal("1e-9") <= number < _NUMBER_MAX):
        raise invalid(f"{name} must be above 0 and under {_NUMBER_MAX:,}")
    return number


def shares(number: Decimal | None) -> int:
    if number is None:
        raise invalid("qty is required")
    if positive("qty", number) % 1:
        raise Refusal(422, "fractional orders are not supported: the exchange trades whole shares")
    return int(number)


def _price(name: str, number: Decimal | None) -> Decimal | None:
    if number is not None and positive(name, number) % Decimal("0.01" if number >= 1 else "0.0001"):
        raise Refusal(422, f"invalid {name} {number}. sub-penny increment does not fulfill minimum pricing criteria")
    return number


def _check_terms(order: Order) -> Order:
    for name in ("limit_price", "stop_price"):
        is_needed = name in _PRICES[order.type]
        if (_price(name, getattr(order, name)) is not None) != is_needed and (name, order.type) != (
            "stop_price",
            "trailing_stop",
        ):
            raise invalid(f"{order.type} orders {'require' if is_needed else 'take no'} {name}")
    trails = [positive("the trail", trail) for trail in (order.trail_price, order.trail_percent) if trail is not None]
    if len(trails) != (order.type == "trailing_stop") or (order.trail_percent or 0) >= 100:
        raise invalid("give a trailing_stop order, and no other, either a trail_price or a trail_percent under 100")
    if order.time_in_force not in ("day", "gtc") and (order.awaits_stop or order.order_class != "simple"):
        raise invalid("stops, and orders with legs, must be day or gtc")
    if order.extended_hours and (order.type, order.order_class) != ("limit", "simple"):
        raise invalid("an extended hours order must be a simple limit order")
    return order


def orders_of(ticket: Ticket, now: datetime) -> list[Order]:
    """Returns the order, and then its legs."""
    if ticket.order_class == "mleg" or "/" in ticket.symbol or len(ticket.symbol) > 16:
        raise Refusal(422, "options and crypto are not supported: the exchange trades US equities")
    if ticket.notional is not None:
        raise Refusal(422, "notional orders are not supported: the exchange trades whole shares, so give qty")
    if ticket.side is None or not ticket.symbol:
        raise invalid("symbol and side are required")
    order_class, profit, loss = ticket.order_class or "simple", ticket.take_profit, ticket.stop_loss
    _check_exits(order_class, ticket.side, profit, loss)
    group, qty = str(uuid.uuid4()), shares(ticket.qty)
    common: dict[str, Any] = {"group": group, "symbol": ticket.symbol.upper(), "qty": qty, "order_class": order_class}
    common |= {"time_in_force": ticket.time_in_force, "submitted_at": now, "updated_at": now}
    first = Order(
        id=group,
        client_order_id=ticket.client_order_id or str(uuid.uuid4()),
        side=ticket.side,
        type=ticket.type,
        **common,
    )
    for name in ("limit_price", "stop_price", "trail_price", "trail_percent"):
        setattr(first, name, getattr(ticket, name))
    first.extended_hours = bool(ticket.extended_hours)
    if order_class == "oco" and profit is not None:
        # In an OCO the first order is itself the take-profit.
        first.type, first.limit_price, profit = "limit", profit.limit_price, None
    common |= {"is_leg": True, "awaits_parent": order_class != "oco"}
    common["side"] = ticket.side if order_class == "oco" else "sell" if ticket.side == "buy" else "buy"
    exits: list[tuple[Type, Exit]] = [("limit", Exit(profit.limit_price))] if profit else []
    exits += [("stop" if loss.limit_price is None else "stop_limit", loss)] if loss else []
    legs = [
        Order(
            id=str(uuid.uuid4()),
            client_order_id=str(uuid.uuid4()),
            type=kind,
            limit_price=at.limit_price,
            stop_price=at.stop_price,
            **common,
        )
        for kind, at in exits
    ]
    return [_check_terms(order) for order in (first, *legs)]


def _check_exits(order_class: str, side: str, profit: Exit | None, loss: Exit | None) -> None:
    wanted = {"simple": 0, "oto": 1}.get(order_class, 2)
    if (profit is not None) + (loss is not None) != wanted:
        raise invalid(f"{order_class} orders take {('neither', 'one', 'both')[wanted]} of take_profit and stop_loss")
    if profit and loss and profit.limit_price is not None and loss.stop_price is not None:
        exits_sell = (side == "sell") == (order_class == "oco")
        gap = positive("limit_price", profit.limit_price) - positive("stop_price", loss.stop_price)
        if gap == 0 or (gap > 0) != exits_sell:
            raise Refusal(
                422, f"take_profit.limit_price must be {'above' if exits_sell else 'below'} stop_loss.stop_price"
            )


def changed(old: Order, change: Change, now: datetime) -> Order:
    """Returns the order that replaces the old one. It keeps the old one's fills, and its place if that is allowed."""
    new = msgspec.structs.replace(old, id=str(uuid.uuid4()), replaces=old.id, submitted_at=now, updated_at=now)
    new.client_order_id = change.client_order_id or str(uuid.uuid4())
    new.qty = old.qty if change.qty is None else shares(change.qty)
    for name in ("time_in_force", "limit_price", "stop_price"):
        if getattr(change, name) is not None:
            setattr(new, name, getattr(change, name))
    if change.trail is not None:
        setattr(new, "trail_price" if old.trail_percent is None else "trail_percent", change.trail)
    if new.qty <= old.filled_qty:
        raise Refusal(422, f"qty must be above the {old.filled_qty} shares that have filled")
    if new.qty != old.qty and old.order_class != "simple":
        raise Refusal(422, "the qty of an order with legs cannot be changed; cancel it and send another")
    if new.time_in_force != old.time_in_force and not {new.time_in_force, old.time_in_force} <= {"day", "gtc"}:
        raise Refusal(422, "time_in_force can be changed only between day and gtc")
    return _check_terms(new)
