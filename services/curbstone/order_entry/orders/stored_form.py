"""The two forms in which an order is saved whole.

Most resting orders have no special terms, and nothing has happened to them. Such an order is saved as a JSON array of
its first fields, which is about as short as its compressed JSON and much quicker to make.
"""

from collections.abc import Callable
from typing import Any, Final

import msgspec
from msgspec.structs import astuple, fields

from curbstone.messages.codec import encode
from curbstone.messages.commands import SPECIAL_TERMS
from curbstone.messages.events import Accepted
from curbstone.order_entry.orders.projection import accepted_order
from curbstone.order_entry.orders.view import OrderView

_PLAIN: Final = Accepted.__match_args__.index(SPECIAL_TERMS[0])
_TERMS: Final = len(Accepted.__match_args__)
_NO_SPECIAL_TERMS: Final = tuple([field.default for field in fields(Accepted)[_PLAIN:_TERMS]])

_plain_types: Final[Any] = tuple.__class_getitem__(tuple([field.type for field in fields(Accepted)[:_PLAIN]]))
_plain: Final[msgspec.json.Decoder[Any]] = msgspec.json.Decoder(_plain_types)
_whole: Final[msgspec.json.Decoder[OrderView]] = msgspec.json.Decoder(OrderView)


def write_order(order: OrderView, number: int, pack: Callable[[bytes], bytes]) -> bytes:
    """`number` is the order id's number, which is the order's `sequence` until something happens to it."""
    if order.sequence == number:
        values: tuple[Any, ...] = astuple(order)
        if values[_PLAIN:_TERMS] == _NO_SPECIAL_TERMS:
            return encode(values[:_PLAIN])
    return pack(encode(order))


def read_order(state: bytes, unpack: Callable[[bytes], bytes]) -> OrderView:
    return accepted_order(Accepted(*_plain.decode(state))) if state.startswith(b"[") else _whole.decode(unpack(state))
