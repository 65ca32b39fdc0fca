"""The two forms in which an order is saved whole.

Most resting orders have no special terms, and nothing has happened to them. Such an order is saved as a JSON array of
its first fields, which is about as short as its compressed JSON and much quicker to make.
"""

from collections.abc import Callable
from typing import Any, Final

import msgspec

from curbstone.messages.codec import encode
from curbstone.messages.events import Accepted
from curbstone.messages.kinds import ACCEPTED
from curbstone.messages.order_fields import USUAL_TERM_TYPES, only_usual_terms
from curbstone.messages.order_fold import OrderHistory, accepted_order
from curbstone.messages.order_view import OrderView

_plain: Final[msgspec.json.Decoder[Any]] = msgspec.json.Decoder(tuple.__class_getitem__(USUAL_TERM_TYPES))
_whole: Final[msgspec.json.Decoder[OrderView]] = msgspec.json.Decoder(OrderView)


def usual_terms(history: OrderHistory) -> tuple[Any, ...] | None:
    """Returns an order's terms if they describe it in full."""
    return only_usual_terms(history.first) if history.is_untouched() else None


def write_order(history: OrderHistory, pack: Callable[[bytes], bytes]) -> bytes:
    usual = usual_terms(history)
    return pack(encode(history.view())) if usual is None else encode(usual)


def read_saved(state: bytes, unpack: Callable[[bytes], bytes]) -> OrderView | Accepted:
    """Returns an untouched order as its event, which is much quicker to make than its view."""
    return ACCEPTED(*_plain.decode(state)) if state.startswith(b"[") else _whole.decode(unpack(state))


def as_view(saved: OrderView | Accepted) -> OrderView:
    return saved if isinstance(saved, OrderView) else accepted_order(saved)
