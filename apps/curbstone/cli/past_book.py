"""`curbstone book`."""

from datetime import datetime

import msgspec

from curbstone.files.text import InputError
from curbstone.messages.codec import encode
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.store.database import Database
from curbstone.store.reader import StoreReader


def book_at(database: Database, symbol: str, time: datetime | None, with_orders: bool) -> str:
    state = SymbolHistory(StoreReader(database), symbol).book_at(time, with_orders)
    if state is None:
        raise InputError(f"{symbol} was not listed at that time" if time else f"{symbol} is not listed")
    market = state.market
    book = msgspec.to_builtins(market.book(len(market.bids) + len(market.offers)))
    if with_orders:
        book["orders"] = state.orders
    return msgspec.json.format(encode(book)).decode()
