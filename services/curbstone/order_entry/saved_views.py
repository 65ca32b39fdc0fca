"""Reads the saved views from the database. Several instances may save them; the one furthest ahead wins."""

from collections.abc import Collection, Iterable
from typing import Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.messages.events import Sale
from curbstone.order_entry.market_data.tables import checkpoints, markets, notices, sales, symbol_batches
from curbstone.order_entry.market_data.view import Market, Notices
from curbstone.order_entry.orders.projection import OrderProjection
from curbstone.order_entry.orders.saved import OrderRow, SavedOrders, Selection, open_orders
from curbstone.order_entry.orders.tables import later_batches, orders, refusals
from curbstone.order_entry.orders.view import OrderView
from curbstone.order_entry.packing import unpacker
from curbstone.store.database import Database
from curbstone.store.positions import load_positions
from curbstone.store.reader import StoreReader
from curbstone.store.views import prefer_index_order, reset_if_emptied

CONSUMER: Final = "order-entry"
# `Changes.rows` returns its lists in this order.
TABLES: Final = (orders, later_batches, refusals, markets, sales, notices, symbol_batches, checkpoints)

_market: Final = msgspec.json.Decoder(Market)
_sales: Final = msgspec.json.Decoder(list[Sale])


class SavedViews:
    """The queries on the saved orders, markets, sales and notices. Each one blocks."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._orders = SavedOrders(StoreReader(database))

    def load(self) -> tuple[dict[Log, int], OrderProjection, list[tuple[int, Market]], list[Notices]]:
        """Returns the log positions, the open orders, each market with its partition, and the auction notices."""
        reset_if_emptied(self._database, CONSUMER, TABLES)
        with self._database.read() as connection:
            positions = load_positions(connection, CONSUMER)
            rows = connection.execute(sa.select(markets.c.partition, markets.c.state))
            all_markets = [(partition, _market.decode(state)) for partition, state in rows]
            latest = [msgspec.json.decode(row, type=Notices) for row in connection.scalars(sa.select(notices.c.state))]
            return positions, OrderProjection(open_orders(connection)), all_markets, latest

    def order(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        """Returns the latest order with this client order id, which may also have been used on earlier days."""
        found = self._views(self._orders.named(symbol, client_order_id, member, 1))
        return found[0] if found else None

    def orders(self, selection: Selection, limit: int, left_out: Collection[str]) -> list[OrderView]:
        """Returns the first `limit` orders of the selection, not counting those whose ids are `left_out`."""
        rows = self._orders.page(selection, limit + len(left_out))
        return self._views([row for row in rows if row.order_id not in left_out][:limit])

    def open_orders(self, symbol: str) -> list[OrderView]:
        with self._database.read() as connection:
            return [order for order, _ in open_orders(connection, symbol)]

    def sales(self, symbol: str, after: int | None, limit: int) -> list[Sale]:
        """Returns the first `limit` sales after the sequence `after`, or the latest `limit` if it is None."""
        later = (sales.c.symbol == symbol, sales.c.sequence > (after or 0))
        order = sales.c.sequence.desc() if after is None else sales.c.sequence
        with self._database.read() as connection:
            prefer_index_order(connection)
            counts = connection.execute(sa.select(sales.c["count"]).where(*later).order_by(order).limit(limit))
            needed = _rows_needed(counts.scalars().all(), limit)
            packed = connection.scalars(sa.select(sales.c.sales).where(*later).order_by(order).limit(needed)).all()
        unpack = unpacker()
        rows = reversed(packed) if after is None else packed
        found = [sale for row in rows for sale in _sales.decode(unpack(row)) if sale.sequence > (after or 0)]
        return found[-limit:] if after is None else found[:limit]

    def _views(self, rows: list[OrderRow]) -> list[OrderView]:
        partitions: dict[str, int] = {}
        if symbols := {row.symbol for row in rows if not row.state}:
            query = sa.select(markets.c.symbol, markets.c.partition).where(markets.c.symbol.in_(symbols))
            with self._database.read() as connection:
                partitions = {row.symbol: row.partition for row in connection.execute(query)}
        return self._orders.views(rows, partitions)


def _rows_needed(counts: Iterable[int], limit: int) -> int:
    """Returns how many rows of sales are sure to hold `limit` of them, if only one of the first row's counts."""
    rows = total = 0
    for count in counts:
        if total >= limit:
            break
        total += count if rows else 1
        rows += 1
    return rows
