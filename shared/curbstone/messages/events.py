"""Everything that matching reports. Fields are positional because the core builds millions."""

from typing import Literal

from msgspec import Struct

from curbstone.messages.values import BookSide, OrderType, Phase, Role, Side, Stream, Time, TimeInForce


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


class PhaseChanged(BookEvent, tag="phase_changed"):
    """The book stream's record of a `phase` event."""

    phase: Phase


class Applied(BookEvent, tag="applied"):
    """The receipt for a market-wide command that had an id. It has no symbol, and sequence 0."""

    command: str


class OrderTerms(BookEvent):
    member: str
    client_order_id: str
    order_id: str
    side: Side
    quantity: int
    price: str | None
    order_type: OrderType
    time_in_force: TimeInForce
    role: Role
    display_quantity: int | None = None


class Accepted(OrderTerms, tag="accepted"):
    """An order entered the exchange. Its trades, if any, follow."""


class Replaced(OrderTerms, tag="replaced"):
    """An order's terms after a change. `quantity` is the new total, filled shares included."""


class Rejected(BookEvent, tag="rejected"):
    """A command was refused and changed nothing. For a symbol that is not listed, sequence is 0."""

    member: str | None
    client_order_id: str | None
    command: str
    reason: str
    message: str
    rule: str | None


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


class Cancelled(BookEvent, tag="cancelled"):
    """Shares taken off an order: by its member, by its terms or by a rule."""

    member: str
    client_order_id: str
    order_id: str
    quantity: int
    reason: str
    rule: str | None = None


class Quote(Event, tag="quote"):
    """Our best bid and offer. A side with no round lot has a null price and size."""

    bid_price: str | None
    bid_size: int | None
    offer_price: str | None
    offer_size: int | None


class Sale(Event, tag="sale"):
    """The tape's print: all that one incoming order traded at one price."""

    price: str
    quantity: int
    conditions: tuple[Literal["odd_lot"], ...]


class Depth(Event, tag="depth"):
    """The displayed shares now at a price; 0 when none are left."""

    side: BookSide
    price: str
    quantity: int


class PhaseEvent(Event, tag="phase"):
    """The security's trading phase."""

    phase: Phase


class DeadLetter(Struct, tag_field="type", tag="dead_letter"):
    """A record that was set aside. `record` is its first 16 KiB; `offset` is null if it had been read."""

    cause: str
    topic: str
    partition: int
    offset: int | None
    record: str


AnyBookEvent = Listed | PhaseChanged | Applied | Accepted | Replaced | Rejected | Trade | Cancelled
AnyMarketData = Quote | Sale | Depth | PhaseEvent
AnyEvent = AnyBookEvent | AnyMarketData
