"""A customer's order as the broker keeps it, and as Alpaca's clients read it."""

import uuid
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, Final, Literal

from msgspec import Struct

Side = Literal["buy", "sell"]
Type = Literal["market", "limit", "stop", "stop_limit", "trailing_stop"]
TimeInForce = Literal["day", "gtc", "opg", "cls", "ioc", "fok"]
OrderClass = Literal["simple", "bracket", "oco", "oto"]
Ending = Literal["filled", "canceled", "expired", "replaced", "rejected"]

_IDS: Final = uuid.UUID("6f0f7c1e-52a4-4c0b-9d57-0c1d2f3a4b5c")
_AUCTION_TYPES: Final = {("opg", False): "moo", ("opg", True): "loo", ("cls", False): "moc", ("cls", True): "loc"}


def id_of(*names: str) -> str:
    """Returns a UUID that is always the same for these names, as for an asset or an account."""
    return str(uuid.uuid5(_IDS, " ".join(names)))


def utc(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def text(number: Decimal | int | None) -> str | None:
    return None if number is None else format(round(Decimal(number), 9).normalize() + 0, "f")


class Placement(Struct):
    """The order at the exchange that stands for a customer's order just now. It is stored before it is sent."""

    name: str
    terms: dict[str, Any]
    # These are the order's shares and value that had filled under earlier placements.
    filled_before: int
    value_before: Decimal
    # The sequence is 0 until the exchange is known to have it.
    sequence: int = 0
    last_fill: int = 0


class Order(Struct, kw_only=True, omit_defaults=True):
    """The orders of a bracket, an OCO or an OTO share a `group`, which is the first one's id."""

    id: str
    group: str
    client_order_id: str
    symbol: str
    side: Side
    type: Type
    time_in_force: TimeInForce
    qty: int
    submitted_at: datetime
    updated_at: datetime
    order_class: OrderClass = "simple"
    is_leg: bool = False
    limit_price: Decimal | None = None
    stop_price: Decimal | None = None
    trail_price: Decimal | None = None
    trail_percent: Decimal | None = None
    hwm: Decimal | None = None
    extended_hours: bool = False
    # Buying power counts a share of it at this price.
    reserved_price: Decimal = Decimal(0)

    filled_qty: int = 0
    filled_value: Decimal = Decimal(0)
    ended: Ending | None = None
    # The broker is ending it for this reason, and the exchange has yet to agree.
    ending: Ending | None = None
    replaces: str | None = None
    replaced_by: str | None = None
    # A leg waits until its parent has filled. A stop then waits for a sale that follows the sequence `tape_after`.
    awaits_parent: bool = False
    tape_after: int | None = None
    is_triggered: bool = False
    # This is the trading day in which a day order lives, once one has begun.
    day: date | None = None
    placement: Placement | None = None
    placements: int = 0

    @property
    def left(self) -> int:
        return self.qty - self.filled_qty

    @property
    def awaits_stop(self) -> bool:
        return self.type not in ("market", "limit") and not self.is_triggered

    @property
    def status(self) -> str:
        if self.ended or self.ending:
            return self.ended or "pending_cancel"
        if self.awaits_parent or (self.is_leg and self.awaits_stop):
            return "held"
        if self.filled_qty:
            return "partially_filled"
        is_working = (
            self.placement.sequence > 0
            if self.placement
            else self.placements > 0 or (self.awaits_stop and self.day is not None)
        )
        return "new" if is_working else "accepted"

    def see_sale(self, price: Decimal) -> None:
        """Moves a trailing stop, and triggers a stop that the sale has reached."""
        sign = 1 if self.side == "buy" else -1
        if self.type == "trailing_stop":
            self.hwm = price if self.hwm is None else min(sign * self.hwm, sign * price) * sign
            self.stop_price = round(
                self.hwm + sign * (self.trail_price or self.hwm * (self.trail_percent or 0) / 100), 4
            )
        self.is_triggered = self.stop_price is not None and sign * price >= sign * self.stop_price

    def place(self, is_short: bool) -> None:
        """Decides what to send for the shares that are left. A GTC order goes in afresh each day."""
        is_priced = self.limit_price is not None
        terms = {
            "symbol": self.symbol,
            "side": "sell_short" if is_short else self.side,
            "quantity": self.left,
            "price": text(self.limit_price),
            "order_type": _AUCTION_TYPES.get((self.time_in_force, is_priced), "limit" if is_priced else "market"),
            "time_in_force": self.time_in_force if self.time_in_force in ("ioc", "fok") else "day",
        }
        self.placements += 1
        self.placement = Placement(f"{self.id}.{self.placements}", terms, self.filled_qty, self.filled_value)

    def written(self, legs: list["Order"] | None = None) -> dict[str, Any]:
        submitted, updated = utc(self.submitted_at), utc(self.updated_at)
        ends = {
            "filled": "filled_at",
            "canceled": "canceled_at",
            "expired": "expired_at",
            "replaced": "replaced_at",
            "rejected": "failed_at",
        }
        same = (
            "id",
            "client_order_id",
            "symbol",
            "side",
            "type",
            "time_in_force",
            "order_class",
            "status",
            "extended_hours",
            "replaces",
            "replaced_by",
        )
        numbers = ("qty", "filled_qty", "limit_price", "stop_price", "trail_price", "trail_percent", "hwm")
        return {
            **{name: getattr(self, name) for name in same},
            **{name: text(getattr(self, name)) for name in numbers},
            **{name: updated if self.ended == ending else None for ending, name in ends.items()},
            "created_at": submitted,
            "submitted_at": submitted,
            "updated_at": updated,
            "asset_id": id_of("asset", self.symbol),
            "asset_class": "us_equity",
            "order_type": self.type,
            "notional": None,
            "filled_avg_price": text(self.filled_value / self.filled_qty) if self.filled_qty else None,
            "legs": [leg.written() for leg in legs] if legs else None,
        }
