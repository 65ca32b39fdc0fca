"""A partition's views of orders and markets. They are updated in memory and saved later.

Memory holds the open orders, the positions and what is not saved yet, so it does not grow with history.
"""

import asyncio
from collections.abc import Mapping
from typing import Final

from curbstone.messages import events
from curbstone.messages.batch import AUCTION, MATCHING, Batch, Log
from curbstone.order_entry.accounts.projection import FillGroup
from curbstone.order_entry.market_data.view import Notices, SymbolState
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.projection import OrderProjection
from curbstone.order_entry.orders.saved import Selection
from curbstone.order_entry.orders.view import OrderView
from curbstone.order_entry.packing import packer
from curbstone.order_entry.projection import Changes, TradingProjection
from curbstone.order_entry.views.audience import Audience
from curbstone.order_entry.views.saved import CONSUMER, TABLES, SavedViews
from curbstone.order_entry.views.saving import save_or_skip
from curbstone.store.derived.views import Rows
from curbstone.store.sql.database import Database
from curbstone.telemetry.failures import count_skipped

# A large save costs less for each order. Where there is one writer, though, a commit of orders waits behind it.
_UNSAVED_ORDERS_MAX: Final = 10_000
_UNSAVED_ORDERS_MAX_WITH_ONE_WRITER: Final = 2_000
_NO_COMMANDS: Final = PendingCommands()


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
        audience: Audience | None = None,
        saving: asyncio.Lock | None = None,
    ) -> None:
        """`saving` is held during each save."""
        self._show(TradingProjection(OrderProjection(), []))
        self.notices: dict[tuple[str, str], Notices] = {}
        # This has the last batch that was applied of each log. It is None while the views load.
        self.positions: dict[Log, int] | None = None
        self._database, self._partition = database, partition
        self._audience, self._turn = audience or Audience(), saving or asyncio.Lock()
        self._advanced = asyncio.Event()
        self._pack = packer()
        self._unsaved_max = _UNSAVED_ORDERS_MAX_WITH_ONE_WRITER if database.has_one_writer else _UNSAVED_ORDERS_MAX
        self._unsaved: dict[Log, Changes] = {}
        self._saving: dict[Log, Changes] = {}
        count_skipped(CONSUMER, 0)

    async def load(self) -> dict[Log, int]:
        self.positions = None
        saved = SavedViews(self._database)
        positions, projection, notices = await self._database.call(saved.load, self._partition)
        self._show(projection)
        self.notices = {(each.symbol, each.stream): each for each in notices}
        self.positions, self._unsaved, self._saving = dict(positions), {}, {}
        return positions

    def _show(self, projection: TradingProjection) -> None:
        self._projection = projection
        self.orders, self.markets, self.accounts = projection.orders, projection.markets, projection.accounts

    def apply(self, batch: Batch) -> None:
        unsaved = self._unsaved.get(batch.log)
        if unsaved is None:
            unsaved = self._unsaved[batch.log] = Changes(batch.log.partition, batch.number - 1)
        assert self.positions is not None
        unsaved.last = self.positions[batch.log] = batch.number
        is_news = self._audience.is_next(batch)
        if batch.log.service == AUCTION:
            for event in batch.events:
                key = (event.symbol, event.stream)
                unsaved.notices[key] = self.notices.setdefault(key, Notices(*key))
                unsaved.notices[key].apply(event)
        else:
            self._projection.take(batch.events, unsaved, self._audience.pending if is_news else _NO_COMMANDS)
        self.urgent = len(unsaved.orders) >= self._unsaved_max
        if is_news:
            self._audience.hear_from_views(batch)
        self._advanced.set()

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
        rows = [
            Rows(log, each.after, each.last, dict(zip(TABLES, each.rows(self.orders, self._pack), strict=True)))
            for log, each in self._saving.items()
        ]
        async with self._turn:
            await self._database.call(save_or_skip, self._database, CONSUMER, rows)
        saved, self._saving = self._saving, {}
        for log, each in saved.items():
            self.orders.forget(each.orders, self._unsaved[log].orders if log in self._unsaved else {})

    def unsaved_orders(self, selection: Selection) -> list[OrderView]:
        """Returns the orders of the selection's member and symbol that have changed since they were saved."""
        return [
            order
            for each in self._pending()
            for order in each.orders.values()
            if order.member == selection.member and selection.symbol in (None, order.symbol)
        ]

    def unsaved_sales(self, symbol: str) -> list[events.Sale]:
        groups = [sales for each in self._pending() for key, sales in each.sales.items() if key[0] == symbol]
        return [sale for sales in groups for sale in sales]

    def unsaved_fills(self, member: str) -> list[FillGroup]:
        return [group for each in self._pending() for group in each.accounts.groups if group.member == member]

    def _pending(self) -> list[Changes]:
        return [*self._saving.values(), *self._unsaved.values()]
