"""Reads the saved views from the database. Several instances may save them; the one furthest ahead wins."""

from typing import Any, Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.messages.events import Sale
from curbstone.order_entry.market_data.tables import markets, notices, sales
from curbstone.order_entry.market_data.view import Market, Notices
from curbstone.order_entry.orders.tables import orders
from curbstone.order_entry.orders.view import OrderView, Status
from curbstone.store.database import Database
from curbstone.store.positions import load_positions

CONSUMER: Final = "order-entry"
TABLES: Final = (orders, markets, sales, notices)

_order: Final = msgspec.json.Decoder(OrderView)
_market: Final = msgspec.json.Decoder(Market)
_sale: Final = msgspec.json.Decoder(Sale)


class SavedViews:
    """The queries on the saved orders, markets, sales and notices. Each one blocks."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self) -> tuple[dict[Log, int], list[OrderView], list[tuple[int, Market]], list[Notices]]:
        """Returns the log positions, the open orders, each market with its partition, and the auction notices."""
        with self._database.read() as connection:
            # The status is written as a literal, because a bound parameter would keep the database from using the
            # partial index on open orders.
            still_open = connection.scalars(sa.select(orders.c.state).where(sa.text("status = 'open'")))
            open_orders = [_order.decode(state) for state in still_open]
            rows = connection.execute(sa.select(markets.c.partition, markets.c.state))
            all_markets = [(partition, _market.decode(state)) for partition, state in rows]
            latest = [msgspec.json.decode(row, type=Notices) for row in connection.scalars(sa.select(notices.c.state))]
            return load_positions(connection, CONSUMER), open_orders, all_markets, latest

    def order(self, member: str, symbol: str, client_order_id: str) -> OrderView | None:
        """Returns the latest order with this client order id, which may also have been used on earlier days."""
        own = (
            orders.c.member == member,
            orders.c.symbol == symbol,
            orders.c.client_order_id == client_order_id,
        )
        found = self._orders(sa.select(orders.c.state).where(*own).order_by(orders.c.place.desc()).limit(1))
        return found[0] if found else None

    def orders(
        self, member: str, symbol: str | None, status: Status | None, after: str, limit: int, newest: bool
    ) -> list[OrderView]:
        query = sa.select(orders.c.state).where(orders.c.member == member)
        if after:
            query = query.where(orders.c.place < after if newest else orders.c.place > after)
        if symbol:
            query = query.where(orders.c.symbol == symbol)
        if status:
            query = query.where(orders.c.status == status)
        return self._orders(query.order_by(orders.c.place.desc() if newest else orders.c.place).limit(limit))

    def sales(self, symbol: str, after: int | None, limit: int) -> list[Sale]:
        """Returns the first `limit` sales after the sequence `after`, or the latest `limit` if it is None."""
        query = sa.select(sales.c.sale).where(sales.c.symbol == symbol, sales.c.sequence > (after or 0))
        query = query.order_by(sales.c.sequence.desc() if after is None else sales.c.sequence)
        with self._database.read() as connection:
            return [_sale.decode(sale) for sale in connection.scalars(query.limit(limit))]

    def _orders(self, query: sa.Select[Any]) -> list[OrderView]:
        with self._database.read() as connection:
            return [_order.decode(state) for state in connection.scalars(query)]
