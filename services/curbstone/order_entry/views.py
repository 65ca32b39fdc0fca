"""Order and market views: current in memory, saved behind, and read from both.

Memory holds the open orders and what is not saved yet, so it does not grow with history.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field

from curbstone.messages import events
from curbstone.messages.batch import AUCTION, MATCHING, Batch, Log
from curbstone.messages.codec import encode
from curbstone.order_entry.core.markets import Market, Notices
from curbstone.order_entry.core.orders import Orders, OrderView, Status
from curbstone.order_entry.saved_views import CONSUMER, TABLES, SavedViews
from curbstone.store.database import Database
from curbstone.store.views import Rows, save_rows


@dataclass
class _Unsaved:
    after: int
    last: int
    orders: dict[str, OrderView] = field(default_factory=dict)
    markets: dict[str, Market] = field(default_factory=dict)
    sales: list[events.Sale] = field(default_factory=list)
    notices: dict[tuple[str, str], Notices] = field(default_factory=dict)

    def rows(self, log: Log) -> Rows:
        orders = [
            (
                each.member,
                each.place(),
                each.symbol,
                each.client_order_id,
                each.status,
                log.partition,
                encode(each),
            )
            for each in self.orders.values()
        ]
        markets = [(symbol, log.partition, encode(market)) for symbol, market in self.markets.items()]
        sales = [(sale.symbol, sale.sequence, encode(sale)) for sale in self.sales]
        notices = [(*key, encode(each)) for key, each in self.notices.items()]
        return Rows(log, self.after, self.last, dict(zip(TABLES, (orders, markets, sales, notices), strict=True)))

    def absorb(self, later: "_Unsaved") -> None:
        self.last = later.last
        self.orders |= later.orders
        self.markets |= later.markets
        self.sales += later.sales
        self.notices |= later.notices


class Views:
    name = CONSUMER
    follows = (MATCHING, AUCTION)
    tables = TABLES
    urgent = False

    def __init__(self, database: Database) -> None:
        self.orders = Orders()
        self.markets: dict[str, Market] = {}
        self.partitions: dict[str, int] = {}
        self.notices: dict[tuple[str, str], Notices] = {}
        # Told of each private event just after the views have taken it in, and of each whole batch.
        self.on_book_event: Callable[[events.BookEvent], None] = lambda event: None
        self.on_batch: Callable[[Batch], None] = lambda batch: None
        self._database = database
        self._saved = SavedViews(database)
        self._unsaved: dict[Log, _Unsaved] = {}
        self._saving: dict[Log, _Unsaved] = {}

    async def load(self) -> dict[Log, int]:
        positions, open_orders, markets, notices = await self._database.call(self._saved.load)
        self.orders = Orders(open_orders)
        self.markets = {market.symbol: market for _, market in markets}
        self.partitions = {market.symbol: partition for partition, market in markets}
        self.notices = {(each.symbol, each.stream): each for each in notices}
        self._unsaved, self._saving = {}, {}
        return positions

    def apply(self, batch: Batch) -> None:
        unsaved = self._unsaved.setdefault(batch.log, _Unsaved(batch.number - 1, 0))
        unsaved.last = batch.number
        if batch.log.service == AUCTION:
            for event in batch.events:
                key = (event.symbol, event.stream)
                unsaved.notices[key] = self.notices.setdefault(key, Notices(*key))
                unsaved.notices[key].apply(event)
        else:
            for event in batch.events:
                self._apply(event, batch.log.partition, unsaved)
        self.on_batch(batch)

    def _apply(self, event: events.Event, partition: int, unsaved: _Unsaved) -> None:
        market = self.markets.get(event.symbol)
        if type(event) is events.Listed:
            market = self.markets[event.symbol] = Market.of(event)
            self.partitions[event.symbol] = partition
        if market is not None:
            unsaved.markets[event.symbol] = market
        if isinstance(event, events.BookEvent):
            if market is not None:
                market.book_sequence = event.sequence
                if isinstance(event, events.OrderEvent) or type(event) is events.Trade:
                    self.orders.apply(event, unsaved.orders)
                else:
                    market.note(event)
            self.on_book_event(event)
        elif market is not None:
            market.apply(event)
            if type(event) is events.Sale:
                unsaved.sales.append(event)

    def sequence(self, market: Market, stream: str) -> int:
        if stream in ("book", "market_data"):
            return market.book_sequence if stream == "book" else market.market_data_sequence
        return self.latest_notices(market, stream).sequence

    def latest_notices(self, market: Market, stream: str) -> Notices:
        return self.notices.get((market.symbol, stream), Notices(market.symbol, stream)).since(market.auctioned_at)

    async def save(self, final: bool) -> None:
        # Whatever a failed save left in `_saving` goes again.
        for log, later in self._unsaved.items():
            if self._saving.setdefault(log, later) is not later:
                self._saving[log].absorb(later)
        self._unsaved = {}
        if not self._saving:
            return
        await self._database.call(
            save_rows, self._database, CONSUMER, [each.rows(log) for log, each in self._saving.items()]
        )
        saved, self._saving = self._saving, {}
        for log, each in saved.items():
            changed_since = self._unsaved[log].orders if log in self._unsaved else {}
            for order_id, order in each.orders.items():
                if order_id not in changed_since:
                    self.orders.forget(order)

    async def order(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        return self.orders.find(member, symbol, client_order_id) or await self._database.ask(
            self._saved.order, member, symbol, client_order_id
        )

    async def order_page(
        self, member: str, symbol: str | None, status: Status | None, after: str, limit: int, newest: bool
    ) -> list[OrderView]:
        if status == "open":
            found = self.orders.open_orders(member)
        else:
            # Taken first: an order may be saved and forgotten while the query runs.
            recent = [order for each in self._pending() for order in each.orders.values() if order.member == member]
            found = await self._database.ask(self._saved.orders, member, symbol, status, after, limit, newest) + recent
        placed = {
            order.place(): order for order in found if symbol in (None, order.symbol) and status in (None, order.status)
        }
        places = [place for place in placed if not after or (place < after if newest else place > after)]
        return [placed[place] for place in (heapq.nlargest if newest else heapq.nsmallest)(limit, places)]

    async def sales(self, symbol: str, after: int | None, limit: int) -> list[events.Sale]:
        recent = [sale for each in self._pending() for sale in each.sales if sale.symbol == symbol]
        saved = await self._database.ask(self._saved.sales, symbol, after, limit)
        by_sequence = {sale.sequence: sale for sale in saved + recent if sale.sequence > (after or 0)}
        ordered = [by_sequence[sequence] for sequence in sorted(by_sequence)]
        return ordered[-limit:] if after is None else ordered[:limit]

    def _pending(self) -> list[_Unsaved]:
        return [*self._saving.values(), *self._unsaved.values()]
