"""The parts of an engine's state that are plain data, and the stored form of the rest.

This module is not compiled, because mypyc cannot build msgspec structs. A new field needs a default, so that older
snapshots load.
"""

from datetime import date, datetime
from typing import Any, Final, Literal

from msgspec import Raw, Struct, field

from curbstone.messages.commands import AnyCommand, ListSecurity, NewOrder, SessionTimes
from curbstone.messages.internal_events import HaltCause
from curbstone.messages.values import AuctionKind, InterestType, Phase, Role, Side

SNAPSHOT_VERSION: Final = 1


class VenueQuote(Struct, array_like=True):
    """Another venue's quote, less the shares that we have routed to it.

    Each list is [offer, bid], so that `buys` indexes it.
    """

    prices: list[int]
    sizes: list[int]
    protected: bool
    # The version is the book sequence at which the quote arrived.
    version: int


class Route(Struct, array_like=True):
    """Shares of an order that were sent to another venue, which has not answered yet."""

    member: str
    client_order_id: str
    venue: str
    price: int
    quantity: int
    quote_version: int
    # If the security split meanwhile, this is what `quantity` has become for shares that come back.
    split_quantity: int = 0


class Hold(Struct):
    """Why a symbol's commands wait: an auction call, or a block being reported."""

    kind: Literal[AuctionKind, "report"]
    sequence: int
    # The command that began the hold is answered when the hold ends.
    command_id: str | None = None
    commands: list[AnyCommand] = field(default_factory=list)


class Commitment(Struct, array_like=True):
    """The shares that the DMM's Capital Commitment Schedule still has at one price."""

    price: int
    shares: int
    partial: bool


class BandState(Struct, omit_defaults=True):
    """A security's Limit Up-Limit Down state: its reference price, and the recent trades that give the next one."""

    reference: int = 0
    reference_at: datetime | None = None
    # An opening on a quote sets this, so that the first sale gives the reference price.
    awaiting_sale: bool = False
    consolidated: bool = False
    state: Literal["normal", "limit", "straddle"] = "normal"
    # The window holds the last five minutes' trades, as [second, sum of prices, count].
    window: list[list[int]] = field(default_factory=list)


class Day(Struct, omit_defaults=True):
    """A security's trading day: its times, and how far it has got."""

    times: SessionTimes
    scheduled: bool = False
    opened: bool = False
    closed_at: datetime | None = None
    close_due: bool = False
    frozen: bool = False
    # This is the side of the regulatory imbalance, or None if none was published.
    imbalance_buys: bool | None = None
    proposed_price: int = 0
    # This was our best bid when trading last stopped. The short sale test uses it until trading starts again.
    last_bid: int = 0
    # An emergency counts as the operator's halt, which is the only kind that stands while the security is closed.
    halt_cause: HaltCause | None = None
    # This is the book sequence at which the day began, or 0 until it has.
    first_sequence: int = 0


class ControlState(Struct, omit_defaults=True):
    """The market-wide state that a snapshot keeps: the session, self-help, member controls and circuit breakers."""

    # The label stands in for the symbol in events about market-wide commands, which have a sequence of their own.
    label: str = "*"
    sequence: int = 0
    session: SessionTimes | None = None
    self_help: dict[str, None] = field(default_factory=dict)
    # Each member's limits are (shares, value), where 0 means no limit.
    limits: dict[str, tuple[int, int]] = field(default_factory=dict)
    killed: dict[str, None] = field(default_factory=dict)
    breaker_day: date | None = None
    breaker_level: int = 0
    breaker_at: datetime | None = None
    # From an emergency until the operator next lifts a halt, a security that lists is halted too.
    emergency: bool = False


class OrderState(Struct, array_like=True, gc=False):
    """An `Order` as a snapshot stores it."""

    # None stands for `USUAL_TERMS`.
    terms: NewOrder | None
    client_order_id: str
    side: Side
    role: Role
    order_id: str
    kind: InterestType
    limit: int
    price: int
    quantity: int
    filled: int
    open: int
    displayed: int
    undisplayed: int
    entered_at: int
    displayed_at: int
    routed: int
    stop: int
    floating: bool
    cut: bool
    cancel_reason: str
    off_book_price: int
    seats_ahead: int
    swept_through: int
    met_schedule: bool = False
    moved_by_band: bool = False


class LevelState(Struct, array_like=True, gc=False):
    """A `Level` as a snapshot stores it: the order of turns on each wheel, and the setter."""

    buys: bool
    price: int
    displayed_wheel: list[str]
    undisplayed_wheel: list[str]
    setter_order_id: str | None
    priority_shares: int


class TapeState(Struct):
    """A `DayTape` as a snapshot stores it."""

    ends_at: datetime | None = None
    pages: list[Raw] = field(default_factory=list)
    latest: list[Any] = field(default_factory=list)


class BookState(Struct):
    """A `Book` as a snapshot stores it."""

    listing: ListSecurity
    phase: Phase
    previous_close: int
    last_sale: int
    arrivals: int
    book_sequence: int
    market_data_sequence: int
    # Each member's list has its open orders, and the client order id of each finished one.
    orders: dict[str, list[OrderState | str]]
    unnamed: list[tuple[str, OrderState]]
    levels: list[LevelState]
    day: Day
    tick: int
    short_sale_days: int
    lower_band: int
    upper_band: int
    bands: BandState
    quotes: dict[str, VenueQuote]
    routes: dict[str, Route]
    commitments: dict[str, list[Commitment]]
    timers: dict[str, datetime]
    hold: Hold | None
    # This only lets the book skip work. It is stored so that a restored book skips the very same work.
    reactive: bool
    tape: TapeState = field(default_factory=TapeState)


class EngineState(Struct):
    """A whole snapshot: an `Engine` with all of its books."""

    time: datetime | None
    books: list[BookState]
    controls: ControlState
    older_command_ids: list[str]
    newer_command_ids: list[str]
