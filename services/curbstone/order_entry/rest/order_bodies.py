"""The bodies of order requests and answers. A request is a command without what the key and the server supply."""

from typing import Annotated, Final

import msgspec
from msgspec import Struct

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import (
    Cancel,
    MemberCommand,
    NewOrder,
    Replace,
)
from curbstone.messages.order_view import OrderView
from curbstone.messages.values import GivenPrice, Member, Role, Shares, about
from curbstone.order_entry.access.identity import as_command
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.gateway.outcomes import Answer
from curbstone.runtime.web.problems import Problem


class OrderRequest(NewOrder, tag="order", kw_only=True):
    """An order."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]
    role: Annotated[Role | None, about("If given, it must be the key's role.")] = None  # type: ignore[assignment]


class CancelRequest(Cancel, tag="cancel", kw_only=True):
    """A cancel, in a batch."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class ReplaceRequest(Replace, tag="replace", kw_only=True):
    """A replace, in a batch. `quantity` is the new total, filled shares included."""

    member: Annotated[Member | None, about("If given, it must be the key's member.")] = None  # type: ignore[assignment]


class Change(Struct, forbid_unknown_fields=True):
    """A new price, a new total quantity (filled shares included), or both."""

    price: GivenPrice | None = None
    quantity: Shares | None = None
    legitimate_error: bool = False


class OrderPage(Struct):
    """A page of orders, oldest first unless `newest` is set.

    Pass `next` as `after` for the following page; it is null on the last.
    """

    orders: list[OrderView]
    next: str | None


class OrderLeft(Struct, omit_defaults=True):
    """An order that is still open after a request to cancel all, and why."""

    symbol: str
    client_order_id: str
    order_id: str
    reason: str
    detail: str
    rule: str | None = None


class CancelledOrders(Struct):
    """How many orders were cancelled, and each that is still open."""

    cancelled: int
    not_cancelled: list[OrderLeft]


BatchItem = OrderRequest | CancelRequest | ReplaceRequest

read_order: Final = Reader[OrderRequest](OrderRequest).read
read_change: Final = Reader[Change](Change).read

_plain_batch: Final = Reader[list[MemberCommand]](list[BatchItem])
_batch_items: Final = Reader[MemberCommand](BatchItem)
_batch: Final = Reader[list[msgspec.Raw]](list[msgspec.Raw])


def read_batch(body: bytes, size_max: int, caller: Caller) -> list[MemberCommand | Problem]:
    """Returns a command or a Problem for each item, so that a bad item does not fail the rest of the batch."""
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


def batch_results(answers: list[Answer]) -> bytes:
    """Each result has an added `http_status`: the status that its command would have had on its own."""
    return b"[%s]" % b",".join([b'{"http_status":%d,%s' % (status, body[1:]) for status, body in answers])
