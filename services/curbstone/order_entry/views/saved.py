"""Reads the saved views from the database. Several instances may save them; the one furthest ahead wins."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any, Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.messages.events import Sale
from curbstone.messages.order_view import OrderName, OrderView
from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.projection import Accounts, FillGroup
from curbstone.order_entry.views.accounts.saved import saved_fills, saved_groups, saved_positions
from curbstone.order_entry.views.accounts.tables import fills
from curbstone.order_entry.views.accounts.tables import positions as position_rows
from curbstone.order_entry.views.accounts.view import AccountFill, FillSelection, FillSortKey
from curbstone.order_entry.views.market_data.bars import BarSelection, SavedBar
from curbstone.order_entry.views.market_data.tables import bars, checkpoints, markets, notices, sales, symbol_batches
from curbstone.order_entry.views.market_data.view import Market, Notices
from curbstone.order_entry.views.orders.projection import OrderProjection
from curbstone.order_entry.views.orders.saved import OrderRow, SavedOrders, Selection, open_orders
from curbstone.order_entry.views.orders.sort_keys import number_of, symbol_of
from curbstone.order_entry.views.orders.tables import later_batches, orders, refusals
from curbstone.order_entry.views.packing import rows_needed, unpacker
from curbstone.order_entry.views.projection import TradingProjection
from curbstone.store.derived.positions import load_positions
from curbstone.store.derived.views import prefer_index_order, reset_if_emptied
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database

CONSUMER: Final = "order-entry"
# `Changes.rows` returns its lists in this order.
TABLES: Final = (
    orders,
    later_batches,
    refusals,
    markets,
    sales,
    notices,
    symbol_batches,
    checkpoints,
    bars,
    position_rows,
    fills,
)
_SYMBOLS_PER_QUERY: Final = 1_000

_market: Final = msgspec.json.Decoder(Market)
_notices: Final = msgspec.json.Decoder(Notices)
_sales: Final = msgspec.json.Decoder(list[Sale])


class SavedViews:
    """The queries on the saved orders, accounts and market data. Each one blocks."""

    def __init__(self, database: Database, store: StoreReader | None = None) -> None:
        """`store` has the batches, if they are in another database."""
        self._database = database
        self.order_rows = SavedOrders(database, store or StoreReader(database))

    def load(self, partition: int | None) -> tuple[dict[Log, int], TradingProjection, list[Notices]]:
        """Returns the log positions, the open orders, markets and accounts, and the auction notices.

        They are those of one partition, or with None of all.
        """
        reset_if_emptied(self._database, CONSUMER, TABLES)
        own = sa.true() if partition is None else markets.c.partition == partition
        others = sa.select(markets.c.symbol).where(~own)
        with self._database.read() as connection:
            positions = load_positions(connection, CONSUMER)
            own_markets = [_market.decode(state) for state in connection.scalars(_states(markets, own))]
            states = connection.scalars(_states(notices, notices.c.symbol.not_in(others)))
            latest = [_notices.decode(state) for state in states]
            book_sequences = {market.symbol: market.book_sequence for market in own_markets}
            still_open = OrderProjection(open_orders(connection, book_sequences, orders.c.symbol.not_in(others)))
            accounts = Accounts(saved_positions(connection, None if partition is None else [partition]))
            return positions, TradingProjection(still_open, own_markets, accounts), latest

    def positions(self) -> dict[Log, int]:
        with self._database.read() as connection:
            return load_positions(connection, CONSUMER)

    def lag(self, services: Collection[str]) -> int:
        """Returns the most batches by which the views trail a log of these services."""
        reset_if_emptied(self._database, CONSUMER, TABLES)
        heads, positions = StoreReader(self._database).heads(), self.positions()
        return max((heads[log].number - positions.get(log, 0) for log in heads if log.service in services), default=0)

    def of_symbols(
        self, symbols: Collection[str]
    ) -> tuple[dict[Log, int], dict[str, Market], dict[tuple[str, str], Notices]]:
        """Returns the log positions, and the symbols' markets and notices as of those."""
        ordered, found, latest = sorted(symbols), list[Market](), list[Notices]()
        with self._database.read() as connection:
            positions = load_positions(connection, CONSUMER)
            for start in range(0, len(ordered), _SYMBOLS_PER_QUERY):
                some = ordered[start : start + _SYMBOLS_PER_QUERY]
                found += map(_market.decode, connection.scalars(_states(markets, markets.c.symbol.in_(some))))
                latest += map(_notices.decode, connection.scalars(_states(notices, notices.c.symbol.in_(some))))
        return positions, {each.symbol: each for each in found}, {(each.symbol, each.stream): each for each in latest}

    def of_partitions(self, partitions: Collection[int]) -> tuple[dict[Log, int], list[Market]]:
        """Returns the log positions, and the partitions' markets as of those."""
        with self._database.read() as connection:
            positions = load_positions(connection, CONSUMER)
            states = connection.scalars(_states(markets, markets.c.partition.in_(partitions)))
            return positions, [_market.decode(state) for state in states]

    def rows(self, order_ids: Iterable[str]) -> list[OrderRow]:
        numbers: dict[str, list[int]] = defaultdict(list)
        for order_id in order_ids:
            numbers[symbol_of(order_id)].append(number_of(order_id))
        return [row for symbol, some in numbers.items() for row in self.order_rows.numbered(symbol, some)]

    def named(self, names: Collection[OrderName]) -> list[OrderView]:
        """Returns the latest order with each of these names, where there is one."""
        return self.views(self.rows(self.order_rows.latest_ids(names)))

    def orders(self, selection: Selection, limit: int, left_out: Collection[str]) -> list[OrderView]:
        """Returns the first `limit` orders of the selection, not counting those whose ids are `left_out`."""
        rows = self.order_rows.page(selection, limit + len(left_out))
        return self.views([row for row in rows if row.order_id not in left_out][:limit])

    def sales(self, symbol: str, after: int | None, limit: int) -> list[Sale]:
        """Returns the first `limit` sales after the sequence `after`, or the latest `limit` if it is None."""
        later = (sales.c.symbol == symbol, sales.c.sequence > (after or 0))
        order = sales.c.sequence.desc() if after is None else sales.c.sequence
        with self._database.read() as connection:
            prefer_index_order(connection)
            counts = connection.execute(sa.select(sales.c["count"]).where(*later).order_by(order).limit(limit))
            needed = rows_needed(counts.scalars().all(), limit)
            packed = connection.scalars(sa.select(sales.c.sales).where(*later).order_by(order).limit(needed)).all()
        unpack = unpacker()
        rows = reversed(packed) if after is None else packed
        found = [sale for row in rows for sale in _sales.decode(unpack(row)) if sale.sequence > (after or 0)]
        return found[-limit:] if after is None else found[:limit]

    def bars(self, selection: BarSelection) -> list[SavedBar]:
        """Returns, oldest first, enough saved bars to make the selection's."""
        (start, end), seconds, newest = selection.span(), selection.saved_seconds, selection.start is None
        query = sa.select(bars).where(bars.c.symbol == selection.symbol, bars.c.seconds == seconds)
        query = query.where(bars.c.time >= start, bars.c.time < end, bars.c.volume > 0)
        query = query.order_by(bars.c.time.desc() if newest else bars.c.time)
        with self._database.read() as connection:
            prefer_index_order(connection)
            rows = connection.execute(query.limit(selection.limit * selection.seconds // seconds)).all()
        return [SavedBar.of_row(row) for row in (reversed(rows) if newest else rows)]

    def account(self, member: str, partitions: Collection[int]) -> tuple[dict[Log, int], list[Position]]:
        """Returns the log positions, and the member's positions in the partitions' symbols as of those."""
        with self._database.read() as connection:
            return load_positions(connection, CONSUMER), saved_positions(connection, partitions, member)

    def fills(self, selection: FillSelection, limit: int) -> dict[FillSortKey, AccountFill]:
        with self._database.read() as connection:
            return saved_fills(connection, selection, limit)

    def groups_since(self, member: str, symbol: str, sequence: int, time: datetime) -> list[FillGroup]:
        with self._database.read() as connection:
            return saved_groups(connection, member, symbol, sequence, time)

    def views(self, rows: list[OrderRow]) -> list[OrderView]:
        partitions: dict[str, int] = {}
        if symbols := {row.symbol for row in rows if not row.state}:
            query = sa.select(markets.c.symbol, markets.c.partition).where(markets.c.symbol.in_(symbols))
            with self._database.read() as connection:
                partitions = {row.symbol: row.partition for row in connection.execute(query)}
        return self.order_rows.views(rows, partitions)


def _states(table: sa.Table, wanted: sa.ColumnElement[bool]) -> sa.Select[Any]:
    return sa.select(table.c.state).where(wanted)
