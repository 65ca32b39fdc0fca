"""Request and response bodies. A request is a command less what the key and the server supply."""

from typing import Any, Final, Literal, TypeVar

import msgspec
from msgspec import Struct

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import (
    Cancel,
    CapitalCommitment,
    Command,
    Cross,
    KillSwitch,
    MemberCommand,
    NewOrder,
    OperatorCommand,
    PrintCross,
    ProposePrice,
    Replace,
    SymbolCommand,
)
from curbstone.messages.events import AnyBookEvent, Sale
from curbstone.messages.values import BookSide, ClientOrderId, GivenPrice, Member, Role, Shares
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.orders.view import OrderView
from curbstone.runtime.problems import Problem

C = TypeVar("C", bound=SymbolCommand)


class OrderRequest(NewOrder, tag="order", kw_only=True):
    """An order. `member` and `role` come from the key; if given, they must agree with it."""

    member: Member | None = None  # type: ignore[assignment]
    role: Role | None = None  # type: ignore[assignment]


class CancelRequest(Cancel, tag="cancel", kw_only=True):
    """A cancel, in a batch."""

    member: Member | None = None  # type: ignore[assignment]


class ReplaceRequest(Replace, tag="replace", kw_only=True):
    """A replace, in a batch. `quantity` is the new total, filled shares included."""

    member: Member | None = None  # type: ignore[assignment]


class CommitmentRequest(CapitalCommitment, tag="capital_commitment", kw_only=True):
    """The DMM's Capital Commitment Schedule for one side (Rule 1000(d)). No levels clears it."""

    member: Member | None = None  # type: ignore[assignment]


class ProposalRequest(ProposePrice, tag="propose_price", kw_only=True):
    """The DMM's price for the next auction; null withdraws it."""

    member: Member | None = None  # type: ignore[assignment]


class CrossRequest(Cross, tag="cross", kw_only=True):
    """A Floor broker's cross. One with an `improvement` binds another member, so the operator sends it."""

    member: Member | None = None  # type: ignore[assignment]


class PrintRequest(PrintCross, tag="print_cross", kw_only=True):
    """Prints a Rule 76.10 cross while its timer runs."""

    member: Member | None = None  # type: ignore[assignment]


class AggregateLevel(Struct):
    """A null price is market orders."""

    side: BookSide
    price: str | None
    order_type: str
    quantity: int


class Change(Struct, forbid_unknown_fields=True):
    """A new price, a new total quantity (filled shares included), or both."""

    price: GivenPrice | None = None
    quantity: Shares | None = None
    legitimate_error: bool = False


class NewMember(Struct, forbid_unknown_fields=True):
    """`device` binds the key to a registered Floor device, whose revocation then revokes it."""

    member: Member
    role: Literal[Role, "compliance"] = "customer"
    device: ClientOrderId | None = None


class OrderPage(Struct):
    """Oldest first, unless `newest` is set. Pass `next` as `after` for the following page; it is null on the last."""

    orders: list[OrderView]
    next: str | None


class CancelledOrders(Struct):
    cancelled: int


class Tape(Struct):
    """Oldest first."""

    symbol: str
    trades: list[Sale]


class CommandResult(Struct):
    events: list[AnyBookEvent]


FloorRequest = CommitmentRequest | ProposalRequest | CrossRequest | PrintRequest
BatchItem = OrderRequest | CancelRequest | ReplaceRequest

read_order: Final = Reader[OrderRequest](OrderRequest).read
read_floor_request: Final = Reader[SymbolCommand](FloorRequest).read
read_change: Final = Reader[Change](Change).read
read_new_member: Final = Reader[NewMember](NewMember).read

_plain_batch: Final = Reader[list[MemberCommand]](list[BatchItem])
_batch_items: Final = Reader[MemberCommand](BatchItem)
_batch: Final = Reader[list[msgspec.Raw]](list[msgspec.Raw])
_operator_commands: Final = Reader[Command](OperatorCommand)
_COMMANDS: Final[dict[type, Any]] = {
    OrderRequest: NewOrder,
    CancelRequest: Cancel,
    ReplaceRequest: Replace,
    CommitmentRequest: CapitalCommitment,
    ProposalRequest: ProposePrice,
    CrossRequest: Cross,
    PrintRequest: PrintCross,
}


def read_batch(body: bytes, size_max: int, caller: Caller) -> list[MemberCommand | Problem]:
    """A bad item fails alone."""
    items = _plain_batch.read_plain(body) or _batch.read(body)
    if len(items) > size_max:
        raise Problem(413, "batch_too_large", f"Send at most {size_max:,} commands in a batch.")
    read: list[MemberCommand | Problem] = []
    for item in items:
        try:
            read.append(as_command(_batch_items.read(item) if isinstance(item, msgspec.Raw) else item, caller))
        except InvalidMessage as error:
            read.append(Problem.invalid(error))
        except Problem as problem:
            read.append(problem)
    return read


def read_operator_command(body: bytes) -> Command:
    command = _operator_commands.read(body)
    _check_unstamped(command)
    if isinstance(command, KillSwitch) and command.by_member:
        raise InvalidMessage("The server sets `by_member`; leave it out")
    return command


def as_command(request: C, caller: Caller) -> C:
    """In place. A request has its command's very fields, so changing its class spares a copy of them all."""
    _check_unstamped(request)
    command: Any = request
    command.member = _from_key("member", command.member, caller.member)
    if type(command) is OrderRequest:
        command.role = _from_key("role", command.role, caller.role)
    command.__class__ = _COMMANDS[type(command)]
    return request


def _from_key(name: str, given: str | None, own: str) -> Any:
    if given is not None and given != own:
        raise Problem(403, "forbidden", f"This key is for {name} {own}; leave {name} out.")
    return own


def _check_unstamped(command: Command) -> None:
    if command.time is not None or command.command_id is not None:
        raise InvalidMessage("The server sets `time` and `command_id`; leave them out")
