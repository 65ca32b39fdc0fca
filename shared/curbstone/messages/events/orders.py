"""The private record of each order, from its entry to its last fill or cancel."""

from typing import Literal

from curbstone.messages.commands import CommitmentLevel
from curbstone.messages.events.base import BookEvent, OrderEvent
from curbstone.messages.values import BookSide, InterestType, Role, Side, Time, TimeInForce


class OrderTerms(OrderEvent):
    """The base of the events that give an order's full terms."""

    side: Side
    quantity: int
    price: str | None
    order_type: InterestType
    time_in_force: TimeInForce
    role: Role
    display_quantity: int | None = None

    routable: bool = True
    iso: Literal["iso", "trade_at"] | None = None
    minimum_quantity: int | None = None
    stp: Literal["cancel_newest", "cancel_oldest"] | None = None
    peg: Literal["primary", "midpoint", "market"] | None = None
    peg_offset: str | None = None
    discretion_price: str | None = None
    yielding: bool = False
    tick_sensitive: bool = False
    retail: int | None = None
    add_liquidity_only: bool = False
    stop_price: str | None = None
    do_not_reduce: bool = False
    do_not_increase: bool = False
    expires: Time | None = None
    facility: Literal["nybx"] | None = None
    minimum_here_only: bool = False
    cancel_if_repriced: bool = False
    investment_account: bool = False
    levels: tuple[CommitmentLevel, ...] | None = None


class Accepted(OrderTerms, tag="accepted"):
    """An order entered the exchange. Its trades, if any, follow."""


class Replaced(OrderTerms, tag="replaced"):
    """An order's terms after a change. `quantity` is the new total, filled shares included.

    `open_quantity` counts routed shares, which a reduction reaches only if they come back.
    """

    open_quantity: int = 0
    kept_time: bool = False
    rule: str | None = None


class Repriced(OrderEvent, tag="repriced"):
    """The price at which an order now works. Null for a market order, and for one that is `waiting` for a price."""

    price: str | None
    rule: str
    waiting: bool = False


class Elected(OrderEvent, tag="elected"):
    """A sale reached a stop order's price. It is now a market or a limit order."""


class CancelPending(OrderEvent, tag="cancel_pending"):
    """These shares are at another venue, and will be cancelled if they come back."""

    quantity: int


class CrossAlert(OrderEvent, tag="cross_alert"):
    """Rule 76.10: the cross may be printed until `expires`. The prices are the captured quote."""

    bid_price: str | None
    offer_price: str | None
    expires: Time


class Rejected(BookEvent, tag="rejected"):
    """A command was refused and changed nothing. For a symbol that is not listed, sequence is 0."""

    member: str | None
    client_order_id: str | None
    command: str
    reason: str
    message: str
    rule: str | None
    # This is set only if the command was about an open order.
    order_id: str | None = None


class Trade(BookEvent, tag="trade"):
    """Shares that one clause allocated between two orders at one price."""

    trade_id: str
    price: str
    quantity: int
    buy_member: str
    buy_client_order_id: str
    buy_order_id: str
    sell_member: str
    sell_client_order_id: str
    sell_order_id: str
    aggressor: BookSide | None
    rule: str
    # The exception says why it was lawful to trade through another venue's quote or, under Trade-at, at its price.
    exception: str | None = None
    facility: Literal["nybx"] | None = None
    # Each side's fee is in dollars, and is negative for a credit. It is left out if the schedule has none.
    buy_fee: str | None = None
    sell_fee: str | None = None


class Cancelled(OrderEvent, tag="cancelled"):
    """Shares taken off an order: by its member, by its terms or by a rule."""

    quantity: int
    reason: str
    rule: str | None = None
