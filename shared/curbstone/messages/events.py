"""Everything that matching reports. Fields are positional because the core builds millions."""

from typing import Any, Literal

from msgspec import Struct

from curbstone.messages.commands import CommitmentLevel, SessionTimes
from curbstone.messages.values import AuctionKind, BookSide, InterestType, Phase, Role, Side, Stream, Time, TimeInForce


class Event(Struct, tag_field="type", omit_defaults=True, gc=False):
    symbol: str
    time: Time
    stream: Stream
    sequence: int


class BookEvent(Event, kw_only=True):
    """Private. Echoes the id of its command, if that had one; `last` marks the command's final one."""

    command_id: str | None = None
    last: bool = False


class Listed(BookEvent, tag="listed"):
    """A security was admitted to trading."""

    previous_close: str | None
    round_lot: int
    tier: int
    dmm: str | None
    slps: tuple[str, ...]
    average_daily_volume: int | None
    etp: bool
    utp: bool
    pilot_group: int | None = None


class Assigned(BookEvent, tag="assigned"):
    """The security has another DMM, or other SLPs."""

    dmm: str | None
    slps: tuple[str, ...]


class SessionSet(BookEvent, tag="session"):
    """The times of the security's day. Unless it is `scheduled`, only the operator opens and closes."""

    times: SessionTimes
    scheduled: bool
    previous_close: str | None


class Adjusted(BookEvent, tag="adjusted"):
    """A corporate action moved the reference prices."""

    previous_close: str | None
    last_sale: str | None


class PhaseChanged(BookEvent, tag="phase_changed"):
    """The book stream's record of a `phase` event."""

    phase: Phase


class Applied(BookEvent, tag="applied"):
    """A market-wide command, with its fields in `details`. Each partition has one, in the stream
    `control`, under a symbol such as `*0`."""

    command: str
    details: dict[str, Any] | None = None


class OrderEvent(BookEvent):
    member: str
    client_order_id: str
    order_id: str


class OrderTerms(OrderEvent):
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


class RouteEvent(OrderEvent):
    route_id: str
    venue: str
    price: str
    quantity: int


class Routed(RouteEvent, tag="routed"):
    """An intermarket sweep order must go to the venue."""

    side: Side


class AwayFill(RouteEvent, tag="away_fill"):
    """Routed shares traded at the venue."""

    trade_id: str


class RouteReturned(RouteEvent, tag="route_returned"):
    """Routed shares came back."""


class CrossAlert(OrderEvent, tag="cross_alert"):
    """Rule 76.10: the cross may be printed until `expires`. The prices are the captured quote."""

    bid_price: str | None
    offer_price: str | None
    expires: Time


class AwayQuoted(BookEvent, tag="away_quoted"):
    """A venue's quote as it was given. It is not `protected` under self-help."""

    venue: str
    bid_price: str | None
    bid_size: int
    offer_price: str | None
    offer_size: int
    protected: bool


class AwayTraded(BookEvent, tag="away_traded"):
    """A trade at another venue."""

    venue: str
    price: str
    quantity: int


class Noted(BookEvent, tag="noted"):
    """The receipt for a command whose effect shows only in the market data, or later."""

    command: str


class WheelView(Struct):
    """Each wheel is (participant, shares), in the order of their next turn."""

    side: BookSide
    price: str
    setter_order_id: str | None
    priority_shares: int
    displayed: list[tuple[str, int]]
    undisplayed: list[tuple[str, int]]


class Inspected(BookEvent, tag="inspected"):
    """The best ten prices on each side."""

    wheels: list[WheelView]


class PriceProposed(BookEvent, tag="price_proposed"):
    """The DMM's price for the next auction."""

    member: str
    price: str | None


class AuctionCalled(BookEvent, tag="auction_called"):
    """The book is to be priced as of this event. The symbol's later commands wait."""

    kind: AuctionKind
    reference_price: str | None
    last_sale: str | None
    range_percent: int
    proposed_price: str | None


class AuctionAbandoned(BookEvent, tag="auction_abandoned"):
    """No price came in time. The symbol is halted."""

    kind: AuctionKind


class Frozen(BookEvent, tag="frozen"):
    """The closing freeze began. The quantities are measured at the last sale."""

    last_sale: str | None
    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    regulatory: bool


class ImbalanceDeclared(BookEvent, tag="imbalance_declared"):
    """A Manual Closing Imbalance is to be published."""

    side: BookSide
    quantity: int


class Rejected(BookEvent, tag="rejected"):
    """A command was refused and changed nothing. For a symbol that is not listed, sequence is 0."""

    member: str | None
    client_order_id: str | None
    command: str
    reason: str
    message: str
    rule: str | None
    # Set if the command was about an open order.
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
    # Why it was lawful to trade through, or under Trade-at at, another venue's quote.
    exception: str | None = None
    facility: Literal["nybx"] | None = None


class Cancelled(OrderEvent, tag="cancelled"):
    """Shares taken off an order: by its member, by its terms or by a rule."""

    quantity: int
    reason: str
    rule: str | None = None


class TwoSided(Event):
    bid_price: str | None
    bid_size: int | None
    offer_price: str | None
    offer_size: int | None


class Quote(TwoSided, tag="quote"):
    """Our best bid and offer. A side with no round lot is null, and both are outside continuous trading."""


class Nbbo(TwoSided, tag="nbbo"):
    """The best of our quote and the protected away quotes. Sizes add up over the venues at the price."""


SaleCondition = Literal["odd_lot", "open", "reopen", "close", "cross", "stopped_stock", "nybx"]


class Sale(Event, tag="sale"):
    """The tape's print: all that one incoming order traded at one price."""

    price: str
    quantity: int
    conditions: tuple[SaleCondition, ...]


class Depth(Event, tag="depth"):
    """The displayed shares now at a price; 0 when none are left."""

    side: BookSide
    price: str
    quantity: int


class PhaseEvent(Event, tag="phase"):
    """The security's trading phase."""

    phase: Phase


class Bands(Event, tag="price_bands"):
    """The Limit Up-Limit Down bands. They lapse whenever continuous trading stops."""

    lower: str
    upper: str


class LimitState(Event, tag="limit_state"):
    """Where the NBBO stands against the bands."""

    state: Literal["normal", "limit", "straddle"]


class ShortSaleTest(Event, tag="short_sale_test"):
    """The short sale price test began or ended."""

    active: bool


class SelfHelpNotice(Event, tag="self_help"):
    """Self-help against a venue was declared or lifted."""

    venue: str
    active: bool


class Auction(Event, tag="auction"):
    """An auction's single print."""

    kind: AuctionKind
    price: str
    quantity: int


class Imbalance(Event, tag="imbalance"):
    """Where an auction stands. One that is `regulatory` is measured at the last sale, the rest at the reference."""

    kind: AuctionKind
    reference_price: str | None
    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    regulatory: bool
    unpaired_quantity: int = 0
    unpaired_side: BookSide | None = None
    # Where all interest would clear, and where the auction-only orders would clear among themselves.
    book_clearing_price: str | None = None
    auction_clearing_price: str | None = None
    indicative_price: str | None = None
    indicative_quantity: int = 0
    manual: bool = False


class FloorImbalance(Event, tag="floor_imbalance"):
    """Rule 7.35B(e)(1)(B): for Floor brokers alone, before the freeze."""

    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    unpaired_quantity: int
    unpaired_side: BookSide | None


class Indication(Event, tag="indication"):
    """Rule 15: the opening looks set to move far from the reference."""

    low: str
    high: str


class Alert(Event, tag="alert"):
    """One episode. `evidence` is book sequences; a null `member` means the exchange's own conduct."""

    kind: str
    member: str | None
    rule: str
    message: str
    evidence: list[int]


class PositionReport(Event, tag="position_report"):
    """A member's day in the security, at the close. `net_position` carries over from day to day."""

    member: str
    bought: int
    sold: int
    provided_volume: int
    net_position: int


class ObligationReport(Event, tag="obligation_report"):
    """A DMM's or an SLP's time at the inside, at the close."""

    member: str
    role: Role
    percent_at_inside: float
    required_percent: float
    met: bool
    trading_seconds: float
    provided_volume: int
    net_position: int
    # Under the older Rule 104: the DMM's shares by kind of transaction.
    transactions: dict[str, int] | None = None


class DeadLetter(Struct, tag_field="type", tag="dead_letter"):
    """A record that was set aside. `record` is its first 16 KiB; `offset` is null if it had been read."""

    cause: str
    topic: str
    partition: int
    offset: int | None
    record: str


AnyBookEvent = (
    Accepted | Replaced | Rejected | Trade | Cancelled | Repriced | Elected | CancelPending | CrossAlert
    | Routed | AwayFill | RouteReturned | AwayQuoted | AwayTraded
    | Listed | Assigned | SessionSet | Adjusted | PhaseChanged | Applied | Noted | Inspected
    | PriceProposed | AuctionCalled | AuctionAbandoned | Frozen | ImbalanceDeclared
)  # fmt: skip
AnyMarketData = Quote | Nbbo | Sale | Depth | PhaseEvent | Bands | LimitState | ShortSaleTest | SelfHelpNotice | Auction
AnyAuctionEvent = Imbalance | Indication
AnySurveillanceEvent = Alert | PositionReport | ObligationReport
AnyEvent = AnyBookEvent | AnyMarketData | AnyAuctionEvent | FloorImbalance | AnySurveillanceEvent
