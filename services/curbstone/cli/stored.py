"""`curbstone events`, `verify`, `rebuild` and `book`."""

import asyncio
from collections.abc import Iterator
from datetime import datetime
from typing import BinaryIO

import msgspec

from curbstone.files.text import InputError
from curbstone.matching.history import History, Verified
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import encode
from curbstone.messages.events import BookEvent, Event, Listed
from curbstone.order_entry.core.markets import Market
from curbstone.order_entry.core.orders import Orders, OrderView
from curbstone.order_entry.saved_views import SavedViews
from curbstone.order_entry.views import Views
from curbstone.runtime.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.database import Database
from curbstone.store.reader import StoreReader


def print_events(database: Database, out: BinaryIO) -> None:
    store = StoreReader(database)
    for log, head in store.heads().items():
        for batch in store.checked_scan(log, 0, head):
            out.write(batch.events)
    out.flush()


def verify(database: Database) -> Iterator[str]:
    """A line for each sound log. Raises at the first that is not."""
    store = StoreReader(database)
    for log, head in store.heads(MATCHING).items():
        yield _describe(log, History(store, log, head).verify()) + f"; head {head.hash or 'empty'}"


def rebuild(database: Database) -> Iterator[str]:
    store = StoreReader(database)
    for log, head in store.heads(MATCHING).items():
        yield _describe(log, History(store, log, head).rebuild_snapshot())
    asyncio.run(_rebuild_views(store))
    yield "Rebuilt the snapshots, and the order, book and tape views."


async def _rebuild_views(store: StoreReader) -> None:
    SavedViews(store.database).clear()
    follower = Follower(Views(store.database), store, Health())
    await follower.catch_up()
    await follower.save()


def book_at(database: Database, symbol: str, time: datetime | None, with_orders: bool) -> str:
    market, orders = None, Orders()
    for event in _events_of(StoreReader(database), symbol, time):
        if isinstance(event, Listed):
            market = Market(symbol, event.round_lot)
        elif isinstance(event, BookEvent):
            changed: dict[str, OrderView] = {}
            orders.apply(event, changed)
            for order in changed.values():
                orders.forget(order)
        elif market is not None:
            market.apply(event)
    if market is None:
        raise InputError(f"{symbol} was not listed at that time" if time else f"{symbol} is not listed")
    book = msgspec.to_builtins(market.book(len(market.bids) + len(market.offers)))
    if with_orders:
        book["orders"] = sorted(orders.open_orders(), key=OrderView.place)
    return msgspec.json.format(encode(book)).decode()


def _events_of(store: StoreReader, symbol: str, until: datetime | None) -> Iterator[Event]:
    mark = f'"symbol":"{symbol}"'.encode()
    for log, head in store.heads(MATCHING).items():
        for stored in store.scan(log, 0, head.number):
            for event in stored.batch().events if mark in stored.events else ():
                if event.symbol == symbol and event.sequence:
                    if until is not None and event.time > until:
                        return
                    yield event


def _describe(log: Log, result: Verified) -> str:
    text = f"{log}: {result.batches:,} batches, {result.commands:,} commands, {result.events:,} events"
    if result.not_replayed:
        text += f" (the first {result.not_replayed:,} batches, under older rules, checked by hash alone)"
    return text
