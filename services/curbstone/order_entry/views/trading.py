"""A partition's views of orders and markets. They are updated in memory and saved later.

Memory holds the open orders, the positions and what is not saved yet, so it does not grow with history.
"""

import asyncio
from collections.abc import Mapping
from typing import Final

from msgspec.structs import replace

from curbstone.messages import events
from curbstone.messages.batch import AUCTION, BUST_MARK, MATCHING, Batch, Log
from curbstone.messages.order_fold import orders_named
from curbstone.messages.order_view import OrderName, OrderView
from curbstone.order_entry.views.accounts.projection import FillGroup
from curbstone.order_entry.views.market_data.view import Notices, SymbolState
from curbstone.order_entry.views.orders.projection import OPEN, IndexedOrder, OrderProjection
from curbstone.order_entry.views.orders.saved import OrderRow, Selection
from curbstone.order_entry.views.orders.sort_keys import microseconds, number_of
from curbstone.order_entry.views.orders.tables import orders
from curbstone.order_entry.views.packing import packer
from curbstone.order_entry.views.projection import Changes, Past, Row, TradingProjection
from curbstone.order_entry.views.saved import CONSUMER, TABLES, SavedViews
from curbstone.order_entry.views.saving import save_ahead, save_or_skip
from curbstone.store.derived.views import Rows
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database
from curbstone.telemetry.failures import count_skipped

# A large save costs less for each order.
_UNSAVED_ORDERS_MAX: Final = 10_000


def logs_of(partition: int) -> tuple[Log, Log]:
    return Log(MATCHING, partition), Log(AUCTION, partition)


class TradingViews:
    """The consumer that keeps the views of orders, accounts and market data, for one partition or for all."""

    name = CONSUMER
    follows = (MATCHING, AUCTION)
    tables = TABLES
    urgent = False

    def __init__(
        self,
        database: Database,
        partition: int | None = None,
        saving: asyncio.Lock | None = None,
        store: StoreReader | None = None,
    ) -> None:
        """`saving` is locked during each save. `store` has the batches, if they are in another database."""
        self._saved = SavedViews(database, store)
        self._show(TradingProjection(OrderProjection(), []))
        self.notices: dict[tuple[str, str], Notices] = {}
        # This has the last batch that was applied of each log. It is None while the views load.
        self.positions: dict[Log, int] | None = None
        self._database, self._partition = database, partition
        self._turn = saving or asyncio.Lock()
        self._advanced = asyncio.Event()
        self._pack = packer()
        self._unsaved: dict[Log, Changes] = {}
        self._saving: dict[Log, Changes] = {}
        count_skipped(CONSUMER, 0)

    async def load(self) -> dict[Log, int]:
        self.positions = None
        positions, projection, notices = await self._database.call(self._saved.load, self._partition)
        self._show(projection)
        self.notices = {(each.symbol, each.stream): each for each in notices}
        self.positions, self._unsaved, self._saving = dict(positions), {}, {}
        return positions

    def _show(self, projection: TradingProjection) -> None:
        self._projection = projection
        self.orders, self.markets, self.accounts = projection.orders, projection.markets, projection.accounts

    def apply(self, batch: Batch) -> None:
        has_bust = batch.may_have(BUST_MARK, {events.Busted})
        if has_bust:
            self._projection.past = self._past_of(batch)
        unsaved = self._unsaved.get(batch.log)
        if unsaved is None:
            unsaved = self._unsaved[batch.log] = Changes(batch.log.partition, batch.number - 1)
        assert self.positions is not None
        unsaved.last = self.positions[batch.log] = batch.number
        if batch.log.service == AUCTION:
            for event in batch.events:
                key = (event.symbol, event.stream)
                unsaved.notices[key] = self.notices.setdefault(key, Notices(*key))
                unsaved.notices[key].apply(event)
        else:
            self._projection.take(batch.events, unsaved)
        if has_bust:
            self._projection.past = Past()
            unsaved.forget_names()
        self.urgent = len(unsaved.orders) >= _UNSAVED_ORDERS_MAX
        self._advanced.set()

    def _past_of(self, batch: Batch) -> Past:
        """It blocks, which a bust is rare enough to allow. It changes nothing, so a failed read does no harm."""
        past = Past()
        for bust in (event for event in batch.events if type(event) is events.Busted):
            for member, _, order_id in orders_named(bust):
                past.groups += self._saved.groups_since(member, bust.symbol, bust.final_before, bust.time)
                past.groups += self.unsaved_fills(member)
                if order_id not in self.orders.open_in(bust.symbol):
                    past.orders |= self._ended_order(order_id, bust.symbol, batch.log.partition)
        return past

    def _ended_order(self, order_id: str, symbol: str, partition: int) -> dict[str, IndexedOrder]:
        """Returns a copy of the order by its id, or nothing if it is accepted only in the coming batch."""
        found: list[tuple[OrderView | OrderRow, bytes]] = [(row, row.batches) for row in self._saved.rows([order_id])]
        unsaved = (changes.orders[order_id] for changes in self._pending() if order_id in changes.orders)
        found += [(_view_or_row(order), order.batches) for order in unsaved]
        if not found:
            return {}
        order, batches = found[-1]
        view = self._saved.order_rows.views([order], {symbol: partition})[0] if isinstance(order, OrderRow) else order
        return {order_id: IndexedOrder(replace(view), order_id, batches, True)}

    def has_reached(self, heads: Mapping[Log, int]) -> bool:
        positions = self.positions
        own = heads if self._partition is None else logs_of(self._partition)
        return positions is not None and all(positions.get(log, 0) >= heads.get(log, 0) for log in own)

    async def reach(self, heads: Mapping[Log, int]) -> None:
        while not self.has_reached(heads):
            self._advanced.clear()
            await self._advanced.wait()

    def state(self, symbol: str) -> SymbolState:
        return SymbolState(self.markets[symbol], self.notices, self.positions or {})

    async def save(self, final: bool) -> None:
        # Changes that a failed save left in `_saving` are saved again, along with the newer ones.
        for log, later in self._unsaved.items():
            if self._saving.setdefault(log, later) is not later:
                self._saving[log].absorb(later)
        self._unsaved = {}
        if not self._saving:
            return
        rows, new_orders = [], list[Row]()
        for log, changes in self._saving.items():
            new, others = changes.rows(self._pack)
            rows.append(Rows(log, changes.after, changes.last, dict(zip(TABLES, others, strict=True))))
            (new_orders if self._database.has_one_writer else rows[-1].by_table[orders]).extend(new)
        async with self._turn:
            await self._database.call(self._write, new_orders, rows)
        saved, self._saving = self._saving, {}
        for changes in saved.values():
            self.orders.note_saved(changes.orders)

    def _write(self, new_orders: list[Row], rows: list[Rows]) -> None:
        save_ahead(self._database, CONSUMER, orders, new_orders)
        save_or_skip(self._database, CONSUMER, rows)

    def order_count(self) -> int:
        """Returns how many orders are in memory."""
        unsaved = (order for changes in self._pending() for order in changes.orders.values())
        return self.orders.count() + sum(order.status != OPEN for order in unsaved)

    def unsaved_order(self, name: OrderName) -> OrderView | OrderRow | None:
        found = (changes.order_named(name) for changes in reversed(self._pending()))
        return next((_view_or_row(order) for order in found if order is not None), None)

    def unsaved_orders(self, selection: Selection) -> dict[str, OrderView | OrderRow]:
        """Returns, by id, the orders of the selection's member and symbol that have changed since they were saved."""
        return {
            order_id: _view_or_row(order)
            for changes in self._pending()
            for order_id, order in changes.orders.items()
            if order.member == selection.member and selection.symbol in (None, order.symbol)
        }

    def unsaved_sales(self, symbol: str) -> list[events.Sale]:
        groups = [sales for each in self._pending() for key, sales in each.sales.items() if key[0] == symbol]
        return [sale for sales in groups for sale in sales]

    def unsaved_fills(self, member: str) -> list[FillGroup]:
        return [group for each in self._pending() for group in each.accounts.groups if group.member == member]

    def _pending(self) -> list[Changes]:
        return [*self._saving.values(), *self._unsaved.values()]


def _view_or_row(order: IndexedOrder) -> OrderView | OrderRow:
    if order.history is not None:
        return order.history.view()
    sort_key = (microseconds(order.accepted_at), number_of(order.order_id), order.symbol)
    return OrderRow(*sort_key, order.batches, b"", order.status)
