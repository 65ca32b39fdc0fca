"""Request and response bodies. A request is a command less what the key and the server supply."""

from typing import Any, Final

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import Cancel, Command, MemberCommand, NewOrder, OperatorCommand, Replace
from curbstone.messages.events import AnyBookEvent, Sale
from curbstone.messages.values import GivenPrice, Member, Role, Shares
from curbstone.order_entry.core.orders import OrderView
from curbstone.order_entry.keys import Caller
from curbstone.runtime.problems import Problem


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


class Change(Struct, forbid_unknown_fields=True):
    """A new price, a new total quantity (filled shares included), or both."""

    price: GivenPrice | None = None
    quantity: Shares | None = None


class NewMember(Struct, forbid_unknown_fields=True):
    member: Member
    role: Role = "customer"


class OrderPage(Struct):
    """Oldest first. Pass `next` as `after` for the following page; it is null on the last."""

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


BatchItem = OrderRequest | CancelRequest | ReplaceRequest

read_order: Final = Reader[OrderRequest](OrderRequest).read
read_batch_item: Final = Reader[MemberCommand](BatchItem).read
read_change: Final = Reader[Change](Change).read
read_new_member: Final = Reader[NewMember](NewMember).read

_batch: Final = Reader[list[msgspec.Raw]](list[msgspec.Raw])
_operator_commands: Final = Reader[Command](OperatorCommand)
_COMMANDS: Final[dict[type[MemberCommand], type[MemberCommand]]] = {
    OrderRequest: NewOrder,
    CancelRequest: Cancel,
    ReplaceRequest: Replace,
}


def read_batch(body: bytes, size_max: int) -> list[msgspec.Raw]:
    """The items unread, so that a bad one fails alone."""
    items = _batch.read(body)
    if len(items) > size_max:
        raise Problem(413, "batch_too_large", f"Send at most {size_max:,} commands in a batch.")
    return items


def read_operator_command(body: bytes) -> Command:
    command = _operator_commands.read(body)
    _check_unstamped(command)
    return command


def as_command(request: MemberCommand, caller: Caller) -> MemberCommand:
    _check_unstamped(request)
    fields: dict[str, Any] = asdict(request)
    for name, own in (("member", caller.member), ("role", caller.role)):
        if name in fields:
            if fields[name] not in (None, own):
                raise Problem(403, "forbidden", f"This key is for {name} {own}; leave {name} out.")
            fields[name] = own
    return _COMMANDS[type(request)](**fields)


def _check_unstamped(command: Command) -> None:
    if command.time is not None or command.command_id is not None:
        raise InvalidMessage("The server sets `time` and `command_id`; leave them out")
