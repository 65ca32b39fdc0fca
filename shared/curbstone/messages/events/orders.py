"""The private record of each order, from its entry to its last fill or cancel."""

from typing import Annotated, Literal

from curbstone.messages.commands import CommitmentLevel
from curbstone.messages.events.base import UNSTATED, BookEvent, OrderEvent
from curbstone.messages.terms import TERMS
from curbstone.messages.values import BookSide, InterestType, Role, Side, Time, TimeInForce, about


class OrderTerms(OrderEvent):
    """The base of the events that give an order's full terms."""

    side: Annotated[Side, TERMS["side"]]
    quantity: Annotated[int, TERMS["quantity"]]
    price: Annotated[str | None, TERMS["price"]]
    order_type: Annotated[InterestType, TERMS["order_type"]]
    time_in_force: Annotated[TimeInForce, TERMS["time_in_force"]]
    role: Annotated[Role, TERMS["role"]]
    display_quantity: Annotated[int | None, TERMS["display_quantity"]] = None

    routable: Annotated[bool, TERMS["routable"]] = True
    iso: Annotated[Literal["iso", "trade_at"] | None, TERMS["iso"]] = None
    minimum_quantity: Annotated[int | None, TERMS["minimum_quantity"]] = None
    stp: Annotated[Literal["cancel_newest", "cancel_oldest"] | None, TERMS["stp"]] = None
    peg: Annotated[Literal["primary", "midpoint", "market"] | None, TERMS["peg"]] = None
    peg_offset: Annotated[str | None, TERMS["peg_offset"]] = None
    discretion_price: Annotated[str | None, TERMS["discretion_price"]] = None
    yielding: Annotated[bool, TERMS["yielding"]] = False
    tick_sensitive: Annotated[bool, TERMS["tick_sensitive"]] = False
    retail: Annotated[int | None, TERMS["retail"]] = None
    add_liquidity_only: Annotated[bool, TERMS["add_liquidity_only"]] = False
    stop_price: Annotated[str | None, TERMS["stop_price"]] = None
    do_not_reduce: Annotated[bool, TERMS["do_not_reduce"]] = False
    do_not_increase: Annotated[bool, TERMS["do_not_increase"]] = False
    expires: Annotated[Time | None, TERMS["expires"]] = None
    facility: Annotated[Literal["nybx"] | None, TERMS["facility"]] = None
    minimum_here_only: Annotated[bool, TERMS["minimum_here_only"]] = False
    cancel_if_repriced: Annotated[bool, TERMS["cancel_if_repriced"]] = False
    investment_account: Annotated[bool, TERMS["investment_account"]] = False
    levels: Annotated[
        tuple[CommitmentLevel, ...] | None, about("For a Capital Commitment Schedule, the DMM's shares at each price.")
    ] = None
    customer_driven: Annotated[bool, TERMS["customer_driven"]] = False


class Accepted(OrderTerms, tag="accepted"):
    """An order entered the exchange. Its trades, if any, follow."""


class Replaced(OrderTerms, tag="replaced"):
    """An order's terms after a change. A reduction reaches routed shares only if they come back."""

    kept_time: Annotated[
        bool, about("Whether the change was only a reduction or an adjustment, so that it did not arrive again.")
    ] = False
    rule: Annotated[str | None, about("The rule that made the change, if the member did not.")] = None


class Repriced(OrderEvent, tag="repriced"):
    """An order works at another price."""

    price: Annotated[
        str | None, about("The price at which it now works. Null for a market order, and for one that is `waiting`.")
    ]
    rule: Annotated[str, about("The rule that moved it, or that has let it go back.")]


class Elected(OrderEvent, tag="elected"):
    """A sale reached a stop order's price. It is now a market or a limit order."""


class CancelPending(OrderEvent, tag="cancel_pending"):
    """These shares are at another venue, and will be cancelled if they come back."""

    quantity: Annotated[int, about("The shares that are at other venues.")]


class CrossAlert(OrderEvent, tag="cross_alert"):
    """Rule 76.10: the cross may be printed until `expires`. The prices are the captured quote."""

    bid_price: Annotated[str | None, about("The national best bid that was captured.")]
    offer_price: Annotated[str | None, about("The national best offer that was captured.")]
    expires: Annotated[Time, about("When the cross is cancelled, unless it has printed.")]


class Rejected(BookEvent, tag="rejected"):
    """A command was refused and changed nothing. For a symbol that is not listed, sequence is 0."""

    member: Annotated[str | None, about("The member that the command named, if any.")]
    client_order_id: Annotated[str | None, about("The order that the command named, if any.")]
    command: Annotated[str, about("The type of the command.")]
    reason: Annotated[str, about("A code for the cause, which later releases keep.")]
    message: Annotated[str, about("The cause in words, and what to do.")]
    rule: Annotated[str | None, about("The rule that refuses it, if one does.")]
    order_id: Annotated[str | None, about("The exchange's id for the order, if the command was about an open one.")] = (
        None
    )


class Trade(BookEvent, tag="trade"):
    """Shares that one clause allocated between two orders at one price."""

    trade_id: Annotated[str, about("The trade's id, which is never used again.")]
    price: Annotated[str, about("The price of each share.")]
    quantity: Annotated[int, about("The shares that traded.")]
    buy_member: Annotated[str, about("The buyer.")]
    buy_client_order_id: Annotated[str, about("The buyer's own id for its order.")]
    buy_order_id: Annotated[str, about("The exchange's id for the buy order.")]
    sell_member: Annotated[str, about("The seller.")]
    sell_client_order_id: Annotated[str, about("The seller's own id for its order.")]
    sell_order_id: Annotated[str, about("The exchange's id for the sell order.")]
    aggressor: Annotated[BookSide | None, about("The side that took liquidity. Null in an auction or a cross.")]
    rule: Annotated[str, about("The clause that allocated the shares.")]
    buy_open_quantity: Annotated[int, about("The buy order's shares that may still fill.")] = UNSTATED
    buy_filled_quantity: Annotated[int, about("The buy order's shares that have filled so far.")] = UNSTATED
    sell_open_quantity: Annotated[int, about("The sell order's shares that may still fill.")] = UNSTATED
    sell_filled_quantity: Annotated[int, about("The sell order's shares that have filled so far.")] = UNSTATED
    exception: Annotated[
        str | None, about("Why it was lawful to trade through another venue's quote or, under Trade-at, at its price.")
    ] = None
    facility: Annotated[Literal["nybx"] | None, about("Set if both orders were in the block facility.")] = None
    buy_fee: Annotated[
        str | None, about("The buyer's fee in dollars, negative for a credit, if the rulebook has one.")
    ] = None
    sell_fee: Annotated[
        str | None, about("The seller's fee in dollars, negative for a credit, if the rulebook has one.")
    ] = None


class Cancelled(OrderEvent, tag="cancelled"):
    """Shares taken off an order: by its member, by its terms or by a rule."""

    quantity: Annotated[int, about("The shares that were taken off.")]
    reason: Annotated[str, about("A code for the cause, such as `requested`, `ioc` or `expired`.")]
    rule: Annotated[str | None, about("The rule that cancelled them, if one did.")] = None
