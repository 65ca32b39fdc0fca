"""`curbstone book`."""

from datetime import datetime

import msgspec

from curbstone.files.text import InputError
from curbstone.messages.codec import encode
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.projection import OrderCursors, OrderProjection
from curbstone.order_entry.projection import Changes, TradingProjection
from curbstone.store.database import Database
from curbstone.store.reader import StoreReader
from curbstone.store.search import events_of


def book_at(database: Database, symbol: str, time: datetime | None, with_orders: bool) -> str:
    projection, pending = TradingProjection(OrderProjection(), []), PendingCommands()
    for event in events_of(StoreReader(database), symbol, time):
        changes = Changes(0, 0)
        projection.take([event], changes, pending)
        projection.orders.forget(changes.orders, {})
    market = projection.markets.get(symbol)
    if market is None:
        raise InputError(f"{symbol} was not listed at that time" if time else f"{symbol} is not listed")
    book = msgspec.to_builtins(market.book(len(market.bids) + len(market.offers)))
    if with_orders:
        book["orders"] = sorted(projection.orders.open_orders(), key=OrderCursors().of)
    return msgspec.json.format(encode(book)).decode()
