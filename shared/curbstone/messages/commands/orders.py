"""A member's order: new, cancelled or replaced."""

from typing import Annotated, Final, Literal

from curbstone.messages.commands.base import MemberCommand
from curbstone.messages.terms import TERMS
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
    about,
)


class NewOrder(MemberCommand, tag="order", kw_only=True):
    """An order. docs/order-types.md explains each term."""

    side: Annotated[Side, TERMS["side"]]
    quantity: Annotated[Quantity, TERMS["quantity"]]
    price: Annotated[GivenPrice | None, TERMS["price"]] = None
    order_type: Annotated[OrderType, TERMS["order_type"]] = "limit"
    time_in_force: Annotated[TimeInForce, TERMS["time_in_force"]] = "day"
    role: Annotated[Role, TERMS["role"]] = "customer"
    display_quantity: Annotated[Shares | None, TERMS["display_quantity"]] = None

    routable: Annotated[bool, TERMS["routable"]] = True
    iso: Annotated[Literal["iso", "trade_at"] | None, TERMS["iso"]] = None
    minimum_quantity: Annotated[Quantity | None, TERMS["minimum_quantity"]] = None
    stp: Annotated[Literal["cancel_newest", "cancel_oldest"] | None, TERMS["stp"]] = None
    peg: Annotated[Literal["primary", "midpoint", "market"] | None, TERMS["peg"]] = None
    peg_offset: Annotated[GivenOffset | None, TERMS["peg_offset"]] = None
    discretion_price: Annotated[GivenPrice | None, TERMS["discretion_price"]] = None
    yielding: Annotated[bool, TERMS["yielding"]] = False
    tick_sensitive: Annotated[bool, TERMS["tick_sensitive"]] = False
    retail: Annotated[Literal[1, 2, 3] | None, TERMS["retail"]] = None
    add_liquidity_only: Annotated[bool, TERMS["add_liquidity_only"]] = False
    stop_price: Annotated[GivenPrice | None, TERMS["stop_price"]] = None
    do_not_reduce: Annotated[bool, TERMS["do_not_reduce"]] = False
    do_not_increase: Annotated[bool, TERMS["do_not_increase"]] = False
    expires: Annotated[Time | None, TERMS["expires"]] = None
    facility: Annotated[Literal["nybx"] | None, TERMS["facility"]] = None
    minimum_here_only: Annotated[bool, TERMS["minimum_here_only"]] = False
    cancel_if_repriced: Annotated[bool, TERMS["cancel_if_repriced"]] = False
    investment_account: Annotated[bool, TERMS["investment_account"]] = False
    customer_driven: Annotated[bool, TERMS["customer_driven"]] = False


# The special terms are the fields from `routable` on, which most orders leave at their defaults.
SPECIAL_TERMS: Final = NewOrder.__struct_fields__[NewOrder.__struct_fields__.index("routable") :]


class Cancel(MemberCommand, tag="cancel", kw_only=True):
    """Takes an order's open shares off the book."""

    legitimate_error: Annotated[
        bool, about("Whether it corrects a legitimate error, which the closing freeze may require.")
    ] = False


class Replace(MemberCommand, tag="replace", kw_only=True):
    """Changes an order. `quantity` is the new total, filled shares included."""

    price: Annotated[GivenPrice | None, about("The new limit. Left out, it stays.")] = None
    quantity: Annotated[Shares | None, about("The new total, filled shares included. Left out, it stays.")] = None
    legitimate_error: Annotated[
        bool, about("Whether it corrects a legitimate error, which the closing freeze may require.")
    ] = False
