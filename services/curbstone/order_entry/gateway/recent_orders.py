"""The events of the open orders that have changed lately, whichever instance or door they came through.

A cancel's reply does not repeat the order's terms and fills. With these, few answers have to ask the views for them.
"""

from typing import Final

from curbstone.messages.events import Accepted, BookEvent
from curbstone.messages.order_fold import OrderHistory

_GENERATION_MAX: Final = 25_000


class RecentOrders:
    """Two generations of histories, by order id. An order that changes moves to the newer, and the older is dropped."""

    def __init__(self) -> None:
        self._newer: dict[str, OrderHistory] = {}
        self._older: dict[str, OrderHistory] = {}

    def begin(self, accepted: Accepted) -> OrderHistory:
        history = OrderHistory(accepted, accepted.order_id)
        self._keep(history)
        return history

    def add(self, order_id: str, event: BookEvent, is_open: bool) -> OrderHistory | None:
        """Returns the order's history with the event in it, or None if the order is not a recent one."""
        history = self._newer.get(order_id) if is_open else self._newer.pop(order_id, None)
        if history is None:
            history = self._older.pop(order_id, None)
            if history is None:
                return None
            if is_open:
                self._keep(history)
        history.add(event)
        return history

    def _keep(self, history: OrderHistory) -> None:
        if len(self._newer) >= _GENERATION_MAX:
            self._older, self._newer = self._newer, {}
        self._newer[history.order_id] = history
