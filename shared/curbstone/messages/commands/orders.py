"""A member's order: new, cancelled or replaced."""

from typing import Final, Literal

from curbstone.messages.commands.base import MemberCommand
from curbstone.messages.values import (
    GivenOffset,
    GivenPrice,
    OrderType,
    Quantity,
    Role,
    Shares,
    Side,
    Time,
    TimeInForce,
)


class NewOrder(MemberCommand, tag="order", kw_only=True):
    """An order. docs/order-types.md explains each term."""

    side: Side
    quantity: Quantity
    price: GivenPrice | None = None
    order_type: OrderType = "limit"
    time_in_force: TimeInForce = "day"
    role: Role = "customer"
    display_quantity: Shares | None = None

    routable: bool = True
    iso: Literal["iso", "trade_at"] | None = None
    minimum_quantity: Quantity | None = None
    stp: Literal["cancel_newest", "cancel_oldest"] | None = None
    peg: Literal["primary", "midpoint", "market"] | None = None
    peg_offset: GivenOffset | None = None
    discretion_price: GivenPrice | None = None
    yielding: bool = False
    tick_sensitive: bool = False
    retail: Literal[1, 2, 3] | None = None
    add_liquidity_only: bool = False
    stop_price: GivenPrice | None = None
    do_not_reduce: bool = False
    do_not_increase: bool = False
    expires: Time | None = None
    facility: Literal["nybx"] | None = None
    minimum_here_only: bool = False
    cancel_if_repriced: bool = False
    investment_account: bool = False


# The special terms are the fields from `routable` on, which most orders leave at their defaults.
SPECIAL_TERMS: Final = NewOrder.__struct_fields__[NewOrder.__struct_fields__.index("routable") :]


class Cancel(MemberCommand, tag="cancel", kw_only=True):
    """Takes an order's open shares off the book."""

    legitimate_error: bool = False


class Replace(MemberCommand, tag="replace", kw_only=True):
    """Changes an order. `quantity` is the new total, filled shares included."""

    price: GivenPrice | None = None
    quantity: Shares | None = None
    legitimate_error: bool = False
