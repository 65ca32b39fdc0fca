"""The parts of an engine's state that are plain data, and the stored form of the rest.

Left uncompiled: mypyc cannot build msgspec structs. A new field needs a default, so that older snapshots load.
"""

from datetime import date, datetime
from typing import Final, Literal

from msgspec import Struct, field

from curbstone.messages.commands import AnyCommand, ListSecurity, NewOrder, SessionTimes
from curbstone.messages.values import AuctionKind, InterestType, Phase, Role, Side

SNAPSHOT_VERSION: Final = 1


class VenueQuote(Struct, array_like=True):
    """Each list is [offer, bid], so that `buys` indexes it. Sizes are less what we have routed there."""

    prices: list[int]
    sizes: list[int]
    protected: bool
    # The book sequence at which it arrived.
    version: int


class Route(Struct, array_like=True):
    member: str
    client_order_id: str
    venue: str
    price: int
    quantity: int
    quote_version: int


class Hold(Struct):
    """Why a symbol's commands wait: an auction call, or a block being reported."""

    kind: Literal[AuctionKind, "report"]
    sequence: int
    # The command that began it, which is answered when it ends.
    command_id: str | None = None
    commands: list[AnyCommand] = field(default_factory=list)


class Commitment(Struct, array_like=True):
    price: int
    shares: int
    partial: bool


class BandState(Struct, omit_defaults=True):
    reference: int = 0
    reference_at: datetime | None = None
    # Set by an opening on a quote: the first sale gives the reference.
    awaiting_sale: bool = False
    consolidated: bool = False
    state: Literal["normal", "limit", "straddle"] = "normal"
    # The last five minutes' trades, as [second, sum of prices, count].
    window: list[list[int]] = field(default_factory=list)


class Day(Struct, omit_defaults=True):
    times: SessionTimes
    scheduled: bool = False
    opened: bool = False
    closed_at: datetime | None = None
    close_due: bool = False
    frozen: bool = False
    # The side of the regulatory imbalance, if one was published.
    imbalance_buys: bool | None = None
    proposed_price: int = 0
    # Our best bid when trading last stopped.
    last_bid: int = 0


class ControlState(Struct, omit_defaults=True):
    # Stands in for the symbol in events about market-wide commands, which have a sequence of their own.
    label: str = "*"
    sequence: int = 0
    session: SessionTimes | None = None
    self_help: dict[str, None] = field(default_factory=dict)
    # By member: shares and value, each 0 for no limit.
    limits: dict[str, tuple[int, int]] = field(default_factory=dict)
    killed: dict[str, None] = field(default_factory=dict)
    breaker_day: date | None = None
    breaker_level: int = 0


class OrderState(Struct, array_like=True, gc=False):
    # None for the usual ones.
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
    visited: int
    seats_ahead: int
    swept_through: int


class LevelState(Struct, array_like=True, gc=False):
    buys: bool
    price: int
    displayed_wheel: list[str]
    undisplayed_wheel: list[str]
    setter_order_id: str | None
    priority_shares: int


class BookState(Struct):
    listing: ListSecurity
    phase: Phase
    previous_close: int
    last_sale: int
    arrivals: int
    book_sequence: int
    market_data_sequence: int
    # By member: each open order, and the client order id of each finished one.
    orders: dict[str, list[OrderState | str]]
    unnamed: list[tuple[str, OrderState]]
    # The order ids in each of `Book.indexes`. Their order there can decide the order of events.
    indexes: list[list[str]]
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
    # These only save work. They are kept so that a restored book saves the very same work, and replays alike.
    reactive: bool
    floating_inputs: list[int]


class EngineState(Struct):
    time: datetime | None
    books: list[BookState]
    controls: ControlState
    older_command_ids: list[str]
    newer_command_ids: list[str]
