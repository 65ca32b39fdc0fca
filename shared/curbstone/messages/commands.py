"""Everything that can change a book."""

from typing import Annotated, ClassVar, Final, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from curbstone.messages.values import (
    BookSide,
    ClientOrderId,
    CommandId,
    GivenOffset,
    GivenPrice,
    Member,
    OrderType,
    Quantity,
    Role,
    Shares,
    Side,
    Symbol,
    Time,
    TimeInForce,
    Venue,
)


class Part(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    pass


class Command(Part, tag_field="type", kw_only=True):
    """One that names no symbol is market-wide."""

    command_id: CommandId | None = None
    time: Time | None = None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class SymbolCommand(Command, kw_only=True):
    symbol: Symbol


# Members


class MemberCommand(SymbolCommand, kw_only=True):
    member: Member
    client_order_id: ClientOrderId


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


# The terms that most orders leave alone.
SPECIAL_TERMS: Final = NewOrder.__struct_fields__[NewOrder.__struct_fields__.index("routable") :]


class Cancel(MemberCommand, tag="cancel", kw_only=True):
    """Takes an order's open shares off the book."""

    legitimate_error: bool = False


class Replace(MemberCommand, tag="replace", kw_only=True):
    """Changes an order. `quantity` is the new total, filled shares included."""

    price: GivenPrice | None = None
    quantity: Shares | None = None
    legitimate_error: bool = False


class CommitmentLevel(Part, kw_only=True):
    """`partial` lets these shares fill part of an order that they cannot complete."""

    price: GivenPrice
    quantity: Quantity
    partial: bool = False


class CapitalCommitment(MemberCommand, tag="capital_commitment", kw_only=True):
    """Replaces one side of the DMM's Capital Commitment Schedule (Rule 1000(d)). No levels clears it."""

    side: Side
    levels: Annotated[tuple[CommitmentLevel, ...], Meta(max_length=200)]


class Improvement(Part, kw_only=True):
    """A member in the Crowd who betters the price of one side of a block cross (Rule 72(d))."""

    member: Member
    client_order_id: ClientOrderId
    side: Side
    price: GivenPrice
    quantity: Quantity


class Cross(MemberCommand, tag="cross", kw_only=True):
    """A Floor broker's buy and sell together: Rule 76.10, or with `block` Rule 72(d)."""

    price: GivenPrice
    quantity: Quantity
    block: bool = False
    improvement: Improvement | None = None


class PrintCross(MemberCommand, tag="print_cross", kw_only=True):
    """Prints a Rule 76.10 cross while its timer runs."""


class ProposePrice(SymbolCommand, tag="propose_price", kw_only=True):
    """The DMM's price for the next auction; null withdraws it."""

    member: Member
    price: GivenPrice | None


# Operators


class ListSecurity(SymbolCommand, tag="list", kw_only=True):
    """Admits a security to trading. `previous_close` is null for one that has none."""

    previous_close: GivenPrice | None
    phase: Literal["pre_open", "continuous"] = "pre_open"
    round_lot: Annotated[int, Meta(ge=1, le=10_000)] = 100
    tier: Literal[1, 2] = 1
    pilot_group: Literal[1, 2, 3] | None = None
    dmm: Member | None = None
    slps: tuple[Member, ...] = ()
    average_daily_volume: Shares | None = None
    etp: bool = False
    utp: bool = False
    # Rule 1000 lets the exchange raise this for one security.
    automatic_execution_max: Annotated[int, Meta(ge=1, le=5_000_000)] | None = None


class Assign(SymbolCommand, tag="assign", kw_only=True):
    """Changes a security's DMM, whose orders are then cancelled, or its SLPs. What is left out stays as it is."""

    dmm: Member | UnsetType | None = UNSET
    slps: tuple[Member, ...] | UnsetType = UNSET


class PhaseCommand(SymbolCommand, kw_only=True):
    acts_in: ClassVar[tuple[str, ...]]


class Open(PhaseCommand, tag="open", kw_only=True):
    """Runs the opening auction."""

    acts_in = ("pre_open",)


class Halt(PhaseCommand, tag="halt", kw_only=True):
    """Stops executions. Orders and cancels still work."""

    acts_in = ("pre_open", "continuous", "paused")


class Pause(PhaseCommand, tag="pause", kw_only=True):
    """Declares a trading pause during a Straddle State (Rule 80C(a)(7))."""

    acts_in = ("continuous",)


class Resume(PhaseCommand, tag="resume", kw_only=True):
    """Runs the reopening auction."""

    acts_in = ("halted", "paused")


class Close(PhaseCommand, tag="close", kw_only=True):
    """Runs the closing auction. Day orders then expire."""

    acts_in = ("pre_open", "continuous", "halted", "paused")


class CorporateAction(SymbolCommand, tag="corporate_action", kw_only=True):
    """A dividend or a split, before the open. With both, the holder has the choice (Rule 118.20)."""

    cash_dividend: GivenPrice | None = None
    shares_after: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None
    shares_before: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None


class ReportBlock(SymbolCommand, tag="report_block", kw_only=True):
    """Suspends automatic execution until the `manual_trade` that it announces (Rule 1000(a)(ii))."""


class ManualTrade(SymbolCommand, tag="manual_trade", kw_only=True):
    """A Floor broker's spoken order. The DMM's added shares trade last (Rule 72(c)(xi))."""

    member: Member
    client_order_id: ClientOrderId
    side: Side
    price: GivenPrice
    quantity: Quantity
    dmm_quantity: Shares = 0


class ManualImbalance(SymbolCommand, tag="manual_imbalance", kw_only=True):
    """The DMM's Manual Closing Imbalance, sent by the Trading Official who approved it (Rule 7.35B(d)(2))."""

    side: BookSide
    quantity: Quantity


class Inspect(SymbolCommand, tag="inspect", kw_only=True):
    """Asks for the setter and the wheels at the best prices. Being a command, the look is itself on record."""


class MemberLimits(Command, tag="member_limits", kw_only=True):
    """The most that one of a member's orders may be for. Null lifts a limit, and one that is left out stays."""

    member: Member
    order_quantity_max: Quantity | UnsetType | None = UNSET
    order_value_max: GivenPrice | UnsetType | None = UNSET


class KillSwitch(Command, tag="kill_switch", kw_only=True):
    """Cancels a member's orders and refuses new ones, until it is sent with `active` false."""

    member: Member
    active: bool = True
    # The member pulled it, and not the operator.
    by_member: bool = False


class Emergency(Command, tag="emergency", kw_only=True):
    """Rule 49: halts every security and purges the open orders."""


class Clock(Command, tag="clock", kw_only=True):
    """Time passes."""


class IndexLevel(Command, tag="index_level", kw_only=True):
    """The S&P 500, for the circuit breakers of Rule 80B."""

    level: GivenPrice
    previous_close: GivenPrice


# The outside market, from the routing service or an operator


class AwayQuote(SymbolCommand, tag="away_quote", kw_only=True):
    """A venue's protected quote. A missing price means no quote on that side."""

    venue: Venue
    bid_price: GivenPrice | None = None
    bid_size: Shares | None = None
    offer_price: GivenPrice | None = None
    offer_size: Shares | None = None


class AwayTrade(SymbolCommand, tag="away_trade", kw_only=True):
    """A trade elsewhere, for the price bands and the short sale test."""

    venue: Venue
    price: GivenPrice
    quantity: Quantity


class PriceBands(SymbolCommand, tag="price_bands", kw_only=True):
    """The consolidated feed's bands. They replace our own for the rest of the day."""

    lower: GivenPrice
    upper: GivenPrice


class RouteFill(Part, kw_only=True):
    price: GivenPrice
    quantity: Quantity


class RouteOutcome(SymbolCommand, kw_only=True):
    route_id: CommandId
    fills: Annotated[tuple[RouteFill, ...], Meta(max_length=1_000)] = ()


class RouteResult(RouteOutcome, tag="route_result", kw_only=True):
    """The venue's final answer. Shares that are not in `fills` come back."""


class SettleRoute(RouteOutcome, tag="settle_route", kw_only=True):
    """An operator's word on a route that the venue never answered."""


class SelfHelp(Command, tag="self_help", kw_only=True):
    """While it is active, the venue's quotes are not protected."""

    venue: Venue
    active: bool = True


class WithdrawQuotes(Command, tag="withdraw_quotes", kw_only=True):
    """Forgets all of a venue's quotes, as when its feed is lost."""

    venue: Venue


class SimulateVenue(Command, tag="simulate_venue", kw_only=True):
    """How a simulated venue answers from now on."""

    venue: Venue
    responds: Literal["fill", "return", "never"] = "fill"


# The auction service


class SessionTimes(Part, kw_only=True):
    """One trading day. Orders are taken from `starts_at`."""

    starts_at: Time
    opens_at: Time
    freezes_at: Time
    closes_at: Time


class Session(Command, tag="session", kw_only=True):
    """The current or the next day, whose auctions then run by themselves. Null leaves them to the operator."""

    times: SessionTimes | None


class AuctionPrice(SymbolCommand, tag="auction_price", kw_only=True):
    """The answer to the `auction_called` event with the book sequence `call`. Null when nothing trades."""

    call: int
    price: GivenPrice | None


# Compliance and membership


class Record(Command, tag="record", kw_only=True):
    """An operator's or compliance officer's action that changes no book, put on the record in order."""

    actor: Annotated[str, Meta(max_length=64)]
    action: Annotated[str, Meta(max_length=64)]
    details: dict[str, str | int | bool | None] = {}


OperatorCommand = (
    ListSecurity | Assign | Open | Halt | Pause | Resume | Close | CorporateAction | Emergency | Clock | Session
    | Inspect | Cross | ReportBlock | ManualTrade | ManualImbalance | MemberLimits | KillSwitch | IndexLevel
    | AwayQuote | AwayTrade | PriceBands | RouteResult | SettleRoute | SelfHelp | WithdrawQuotes | SimulateVenue
)  # fmt: skip
AnyCommand = (
    NewOrder | Cancel | Replace | CapitalCommitment | PrintCross | ProposePrice | AuctionPrice | Record
    | OperatorCommand
)  # fmt: skip
