"""Turns one security's recorded orders into commands, in the way that the file's depth allows.

An execution becomes an IOC against the side that it hit, so our own rules decide whose order is filled.
"""

from abc import ABC, abstractmethod
from typing import Final

from curbstone.formats.market_data import records
from curbstone.formats.market_data.records import Record
from curbstone.formats.market_data.source import Depth
from curbstone.formats.replaying.mirror import Mirror
from curbstone.formats.replaying.steps import StepWriter

_UNKNOWN_ORDER: Final = "messages about orders that the file never added"
_CROSSING: Final = "orders that crossed the source's own book, held back until they no longer did"


class OrderFlow(ABC):
    """The base of the three ways."""

    def __init__(self, out: StepWriter) -> None:
        self._out = out

    @abstractmethod
    def take(self, record: Record) -> str | None:
        """Writes the record's commands, or returns the reason why it is skipped."""


class UncheckedLevels(OrderFlow):
    """Messages about the top prices, with nothing to check them by. Each becomes one command."""

    def __init__(self, out: StepWriter) -> None:
        super().__init__(out)
        # This holds each order's total and open shares, as the source has them.
        self._orders: dict[str, tuple[int, int]] = {}

    def take(self, record: Record) -> str | None:
        if isinstance(record, records.Added):
            self._orders[record.order_id] = (record.shares, record.shares)
            self._out.add(record.order_id, record.buys, record.price, record.shares)
            return None
        assert isinstance(record, (records.Deleted, records.Reduced, records.Executed))
        if record.order_id not in self._orders:
            return _UNKNOWN_ORDER
        total, still_open = self._orders.pop(record.order_id)
        if isinstance(record, records.Deleted):
            self._out.cancel(record.order_id, only_if_open=False)
            return None
        if isinstance(record, records.Reduced):
            total = max(0, total - record.shares)
            self._out.reduce(record.order_id, record.shares, total, only_if_open=False)
        else:
            self._out.execute(record.number, record.buys, record.price, record.shares, record.order_id)
        if still_open > record.shares:
            self._orders[record.order_id] = (total, still_open - record.shares)
        return None


class CheckedLevels(OrderFlow):
    """Messages about the top prices, each followed by the book there. That shows what came and went unseen."""

    def __init__(self, out: StepWriter) -> None:
        super().__init__(out)
        self._mirror = Mirror(out)
        # This has the few orders whose ids were taken already, with the names that they got instead.
        self._renamed: dict[str, str] = {}

    def take(self, record: Record) -> str | None:
        mirror = self._mirror
        if isinstance(record, records.BookShown):
            mirror.show(record.bids, record.offers)
        elif isinstance(record, records.Added):
            if mirror.would_cross(record.buys, record.price):
                return _CROSSING
            name = self._out.new_name("again-") if mirror.has(record.order_id) else self._out.unique(record.order_id)
            if name != record.order_id:
                self._renamed[record.order_id] = name
            mirror.add(name, record.buys, record.price, record.shares)
        elif isinstance(record, records.Deleted):
            mirror.reduce(self._renamed.pop(record.order_id, record.order_id))
        elif isinstance(record, records.Reduced):
            mirror.reduce(self._renamed.get(record.order_id, record.order_id), record.shares)
        elif isinstance(record, records.Executed):
            name = self._renamed.get(record.order_id, record.order_id)
            mirror.execute(record.number, record.buys, record.price, record.shares, name)
        return None


class _SourceOrder:
    """An order as the source has it, and our name for it."""

    def __init__(self, name: str, buys: bool, price: int) -> None:
        self.name = name
        self.buys = buys
        self.price = price
        self.shares = 0


class WholeBook(OrderFlow):
    """Every displayed order. The shares at each price are kept equal to the source's, whichever order was filled."""

    def __init__(self, out: StepWriter) -> None:
        super().__init__(out)
        self._mirror = Mirror(out)
        self._orders: dict[str, _SourceOrder] = {}
        self._shares: dict[tuple[bool, int], int] = {}
        # These prices may have other shares here than in the source.
        self._unsettled: dict[tuple[bool, int], None] = {}

    def take(self, record: Record) -> str | None:
        skipped = None
        if isinstance(record, records.Added):
            skipped = self._add(record.order_id, record.buys, record.price, record.shares)
        elif isinstance(record, records.Modified):
            skipped = self._modify(record)
        elif isinstance(record, (records.Deleted, records.Reduced, records.Executed)):
            skipped = self._reduce(record)
        else:
            self._mirror.clear()
            self._orders, self._shares = {}, {}
        self._unsettled = {
            place: None for place in self._unsettled if not self._mirror.set_level(*place, self._shares.get(place, 0))
        }
        return skipped

    def _add(self, order_id: str, buys: bool, price: int, shares: int, was_named: str | None = None) -> str | None:
        if order_id in self._orders:
            self._cancel(order_id, self._orders[order_id].shares)
        order = self._orders[order_id] = _SourceOrder(self._out.unique(order_id), buys, price)
        self._change(order_id, shares)
        if self._mirror.has(order.name):
            order.name = self._out.new_name("again-")
        if self._mirror.would_cross(buys, price):
            return _CROSSING
        self._mirror.add(order.name, buys, price, shares, was_named)
        return None

    def _modify(self, record: records.Modified) -> str | None:
        order = self._orders.get(record.order_id)
        if order is None:
            if record.buys is None:
                return _UNKNOWN_ORDER
            return self._add(record.order_id, record.buys, record.price, record.shares)
        if (record.new_order_id, record.price) == (record.order_id, order.price) and record.shares <= order.shares:
            self._cancel(record.order_id, order.shares - record.shares)
            return None
        self._cancel(record.order_id, order.shares)
        return self._add(record.new_order_id, order.buys, record.price, record.shares, order.name)

    def _reduce(self, record: records.Deleted | records.Reduced | records.Executed) -> str | None:
        order = self._orders.get(record.order_id)
        if order is None:
            return _UNKNOWN_ORDER
        shares = order.shares if isinstance(record, records.Deleted) else min(order.shares, record.shares)
        if isinstance(record, records.Executed) and shares:
            for price in self._mirror.execute(record.number, order.buys, order.price, shares, order.name):
                self._unsettled[order.buys, price] = None
            self._change(record.order_id, -shares)
        else:
            self._cancel(record.order_id, shares)
        return None

    def _cancel(self, order_id: str, shares: int) -> None:
        if shares:
            order = self._orders[order_id]
            self._mirror.reduce(order.name, None if shares == order.shares else shares)
            self._change(order_id, -shares)

    def _change(self, order_id: str, shares: int) -> None:
        order = self._orders[order_id]
        place = (order.buys, order.price)
        order.shares += shares
        self._shares[place] = self._shares.get(place, 0) + shares
        self._unsettled[place] = None
        if not self._shares[place]:
            del self._shares[place]
        if not order.shares:
            del self._orders[order_id]
            self._mirror.disown(order.name)


FLOWS: Final[dict[Depth, type[OrderFlow]]] = {
    "whole_book": WholeBook,
    "checked_levels": CheckedLevels,
    "unchecked_levels": UncheckedLevels,
}
