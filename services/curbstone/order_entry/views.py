"""The views of orders and markets. They are updated in memory, saved later, and read from both places.

Memory holds the open orders and what is not saved yet, so it does not grow with history.
"""

import heapq
from collections.abc import Callable
from typing import Final

from curbstone.messages import events
from curbstone.messages.batch import AUCTION, MATCHING, Batch, Log
from curbstone.order_entry.market_data.view import Market, Notices
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.places import place_of
from curbstone.order_entry.orders.projection import OrderProjection
from curbstone.order_entry.orders.saved import Selection
from curbstone.order_entry.orders.view import OrderView
from curbstone.order_entry.packing import packer
from curbstone.order_entry.projection import Changes, TradingProjection
from curbstone.order_entry.saved_views import CONSUMER, TABLES, SavedViews
from curbstone.store.database import Database
from curbstone.store.views import Rows, save_rows

# On SQLite a commit of orders waits behind a save, so a save must be short.
_UNSAVED_ORDERS_MAX: Final = 2_000


class TradingViews:
    """The consumer that keeps the views of orders, markets, sales and notices, and answers queries about them."""

    name = CONSUMER
    follows = (MATCHING, AUCTION)
    tables = TABLES
    urgent = False

    def __init__(self, database: Database) -> None:
        self._show(TradingProjection(OrderProjection(), []))
        self.notices: dict[tuple[str, str], Notices] = {}
        self.pending = PendingCommands()
        # This is called with each batch just after the views have applied it.
        self.on_batch: Callable[[Batch], None] = lambda batch: None
        self._database = database
        self.saved = SavedViews(database)
        self._pack = packer()
        self._unsaved: dict[Log, Changes] = {}
        self._saving: dict[Log, Changes] = {}

    async def load(self) -> dict[Log, int]:
        positions, orders, markets, notices = await self._database.call(self.saved.load)
        self._show(TradingProjection(orders, markets))
        self.notices = {(each.symbol, each.stream): each for each in notices}
        self._unsaved, self._saving = {}, {}
        return positions

    def _show(self, projection: TradingProjection) -> None:
        self._projection = projection
        self.orders, self.markets, self.partitions = projection.orders, projection.markets, projection.partitions

    def apply(self, batch: Batch) -> None:
        unsaved = self._unsaved.get(batch.log)
        if unsaved is None:
            unsaved = self._unsaved[batch.log] = Changes(batch.log.partition, batch.number - 1)
        unsaved.last = batch.number
        if batch.log.service == AUCTION:
            for event in batch.events:
                key = (event.symbol, event.stream)
                unsaved.notices[key] = self.notices.setdefault(key, Notices(*key))
                unsaved.notices[key].apply(event)
        else:
            self._projection.take(batch.events, unsaved, self.pending)
        self.urgent = len(unsaved.orders) >= _UNSAVED_ORDERS_MAX
        self.on_batch(batch)

    def sequence(self, market: Market, stream: str) -> int:
        if stream in ("book", "market_data"):
            return market.book_sequence if stream == "book" else market.market_data_sequence
        return self.latest_notices(market, stream).sequence

    def latest_notices(self, market: Market, stream: str) -> Notices:
        return self.notices.get((market.symbol, stream), Notices(market.symbol, stream)).since(market.auctioned_at)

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
        await self._database.call(save_rows, self._database, CONSUMER, rows)
        saved, self._saving = self._saving, {}
        for log, each in saved.items():
            self.orders.forget(each.orders, self._unsaved[log].orders if log in self._unsaved else {})

    async def order(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        return self.orders.find_unsaved(member, symbol, client_order_id) or await self._database.ask(
            self.saved.order, member, symbol, client_order_id
        )

    async def order_page(self, selection: Selection, limit: int) -> list[OrderView]:
        # The unsaved orders are collected before the query, because one may be saved and dropped from memory while the
        # query runs.
        recent = {
            order_id: order
            for each in self._pending()
            for order_id, order in each.orders.items()
            if order.member == selection.member and selection.symbol in (None, order.symbol)
        }
        # An order that was saved as open may have finished since, and must not take up room in a page of open ones.
        stale = recent if selection.status == "open" else {}
        saved = await self._database.query(self.saved.orders, selection, limit, stale)
        placed = {place_of(order): order for order in (*saved, *recent.values())}
        places = [place for place, order in placed.items() if selection.includes(order, place)]
        return [placed[place] for place in (heapq.nlargest if selection.newest else heapq.nsmallest)(limit, places)]

    async def sales(self, symbol: str, after: int | None, limit: int) -> list[events.Sale]:
        groups = [sales for each in self._pending() for key, sales in each.sales.items() if key[0] == symbol]
        recent = [sale for sales in groups for sale in sales]
        saved = await self._database.query(self.saved.sales, symbol, after, limit)
        by_sequence = {sale.sequence: sale for sale in saved + recent if sale.sequence > (after or 0)}
        ordered = [by_sequence[sequence] for sequence in sorted(by_sequence)]
        return ordered[-limit:] if after is None else ordered[:limit]

    def _pending(self) -> list[Changes]:
        return [*self._saving.values(), *self._unsaved.values()]
