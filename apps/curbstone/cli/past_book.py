"""`curbstone book`."""

from datetime import date

import msgspec

from curbstone.cli.options import moment_of
from curbstone.files.errors import InputError
from curbstone.messages.codec import encode
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.rulebook.hours import NEW_YORK, day_of
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database


def book_at(database: Database, symbol: str, at: str | None, with_orders: bool) -> str:
    history = SymbolHistory(StoreReader(database), symbol)

    def last_day() -> date:
        if (last := history.last_time()) is None:
            raise InputError(f"{symbol} is not listed")
        return day_of(last)

    time = None if at is None else moment_of("--at", at, last_day, end_of_day=True)
    state = history.book_at(time, with_orders)
    if state is None:
        if time is None:
            raise InputError(f"{symbol} is not listed")
        raise InputError(f"{symbol} was not listed at {time.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S} in New York")
    market = state.market
    book = msgspec.to_builtins(market.book(len(market.bids) + len(market.offers)))
    if with_orders:
        book["orders"] = state.orders
    return msgspec.json.format(encode(book)).decode()
