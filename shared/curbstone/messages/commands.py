"""Everything that can change a book."""

from typing import Annotated, ClassVar, Literal

from msgspec import Meta, Struct

from curbstone.messages.values import (
    ClientOrderId,
    CommandId,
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
)


class Command(Struct, tag_field="type", kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    command_id: CommandId | None = None
    time: Time | None = None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Clock(Command, tag="clock", kw_only=True):
    """Time passes, in every symbol."""


class SymbolCommand(Command, kw_only=True):
    symbol: Symbol


class ListSecurity(SymbolCommand, tag="list", kw_only=True):
    """Admits a security to trading. `previous_close` is null for one that has none."""

    previous_close: GivenPrice | None
    phase: Literal["pre_open", "continuous"] = "pre_open"
    round_lot: Annotated[int, Meta(ge=1, le=10_000)] = 100
    tier: Literal[1, 2] = 1
    dmm: Member | None = None
    slps: tuple[Member, ...] = ()
    average_daily_volume: Shares | None = None
    etp: bool = False
    utp: bool = False
    # Rule 1000 lets the exchange raise this for one security.
    automatic_execution_max: Annotated[int, Meta(ge=1, le=5_000_000)] | None = None


class PhaseCommand(SymbolCommand, kw_only=True):
    acts_in: ClassVar[tuple[str, ...]]


class Open(PhaseCommand, tag="open", kw_only=True):
    """Starts the day's continuous trading."""

    acts_in = ("pre_open",)


class Halt(PhaseCommand, tag="halt", kw_only=True):
    """Stops executions. Cancels still work."""

    acts_in = ("pre_open", "continuous")


class Resume(PhaseCommand, tag="resume", kw_only=True):
    """Ends a halt."""

    acts_in = ("halted",)


class Close(PhaseCommand, tag="close", kw_only=True):
    """Ends the day. Open orders expire."""

    acts_in = ("pre_open", "continuous", "halted")


class MemberCommand(SymbolCommand, kw_only=True):
    member: Member
    client_order_id: ClientOrderId


class NewOrder(MemberCommand, tag="order", kw_only=True):
    """An order. `display_quantity` makes it a reserve order; 0 shows nothing."""

    side: Side
    quantity: Quantity
    price: GivenPrice | None = None
    order_type: OrderType = "limit"
    time_in_force: TimeInForce = "day"
    role: Role = "customer"
    display_quantity: Shares | None = None


class Cancel(MemberCommand, tag="cancel", kw_only=True):
    """Takes an order's open shares off the book."""


class Replace(MemberCommand, tag="replace", kw_only=True):
    """Changes an order. `quantity` is the new total, filled shares included."""

    price: GivenPrice | None = None
    quantity: Shares | None = None


OperatorCommand = ListSecurity | Open | Halt | Resume | Close | Clock
AnyCommand = NewOrder | Cancel | Replace | OperatorCommand
