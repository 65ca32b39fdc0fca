"""Counts the open orders that move with the market, because each of them multiplies the events of a command."""

from mypy_extensions import mypyc_attr

from curbstone.messages.commands import NewOrder
from curbstone.messages.events import Accepted, OrderEvent


def has_moving_terms(order: NewOrder | Accepted) -> bool:
    return order.order_type == "mpl" or order.peg is not None or order.add_liquidity_only or order.tick_sensitive


@mypyc_attr(acyclic=True)
class _MovingOrder:
    """An order that has such terms, or that a rule has repriced."""

    def __init__(self, symbol: str, member: str) -> None:
        self.owner = (symbol, member)
        self.is_off_its_limit = False


class MovingOrders:
    """The moving orders that this instance has heard of. After a restart, it hears of an older one at its next move."""

    def __init__(self) -> None:
        self._by_id: dict[str, _MovingOrder] = {}
        self._by_owner: dict[tuple[str, str], int] = {}
        self._off_their_limits: dict[str, int] = {}

    def count_of(self, symbol: str, member: str) -> int:
        return self._by_owner.get((symbol, member), 0)

    def events_at_most(self, symbol: str) -> int:
        """Returns the events that one command in the symbol is reckoned to cause: its own, and each order's move."""
        return 1 + self._off_their_limits.get(symbol, 0)

    def any_is_off_its_limit(self) -> bool:
        return len(self._off_their_limits) > 0

    def accept(self, event: Accepted) -> None:
        if has_moving_terms(event):
            self._order_of(event)

    def take_move(self, event: OrderEvent) -> None:
        self._set_off_its_limit(self._order_of(event), event.working_price is not None or event.waiting)

    def end(self, order_id: str) -> None:
        order = self._by_id.pop(order_id, None) if self._by_id else None
        if order is not None:
            self._set_off_its_limit(order, False)
            self._by_owner[order.owner] -= 1

    def _order_of(self, event: OrderEvent) -> _MovingOrder:
        order = self._by_id.get(event.order_id)
        if order is None:
            order = self._by_id[event.order_id] = _MovingOrder(event.symbol, event.member)
            self._by_owner[order.owner] = self._by_owner.get(order.owner, 0) + 1
        return order

    def _set_off_its_limit(self, order: _MovingOrder, is_off: bool) -> None:
        if is_off != order.is_off_its_limit:
            symbol, order.is_off_its_limit = order.owner[0], is_off
            self._off_their_limits[symbol] = self._off_their_limits.get(symbol, 0) + (1 if is_off else -1)
            if not self._off_their_limits[symbol]:
                del self._off_their_limits[symbol]
