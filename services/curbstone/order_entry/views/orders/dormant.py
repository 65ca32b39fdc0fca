"""An open order with no special terms, to which nothing has happened, in a sixth of the memory of its view."""

from datetime import datetime
from typing import Any, Final

from mypy_extensions import mypyc_attr

from curbstone.messages.events import Accepted, OrderTerms
from curbstone.messages.kinds import ACCEPTED
from curbstone.order_entry.views.orders.sort_keys import number_of

_SHARED_MAX: Final = 100_000
_shared: Final[dict[tuple[Any, ...], tuple[Any, ...]]] = {}


@mypyc_attr(acyclic=True)
class DormantOrder:
    """What is needed to make an order's `accepted` event again. Orders share one copy of the terms that recur."""

    def __init__(self, event: OrderTerms, batches: bytes) -> None:
        self.batches = batches
        self._time: datetime = event.time
        self._client_order_id: str = event.client_order_id
        self._price: str | None = event.price
        terms: tuple[Any, ...] = (
            event.symbol,
            event.member,
            event.side,
            event.quantity,
            event.order_type,
            event.time_in_force,
            event.role,
            event.display_quantity,
        )
        if len(_shared) >= _SHARED_MAX:
            _shared.clear()
        self._terms = _shared.setdefault(terms, terms)

    def accepted(self, order_id: str) -> Accepted:
        symbol, member, side, quantity, order_type, time_in_force, role, display_quantity = self._terms
        return ACCEPTED(
            symbol,
            self._time,
            "book",
            number_of(order_id),
            member,
            self._client_order_id,
            order_id,
            side,
            quantity,
            self._price,
            order_type,
            time_in_force,
            role,
            display_quantity,
        )
