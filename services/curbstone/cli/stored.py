"""`curbstone events`, `verify` and `rebuild`."""

import asyncio
from collections.abc import Iterator
from typing import BinaryIO

from curbstone.matching.history import History, Verified
from curbstone.messages.batch import MATCHING, Log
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


def _describe(log: Log, result: Verified) -> str:
    text = f"{log}: {result.batches:,} batches, {result.commands:,} commands, {result.events:,} events"
    if result.not_replayed:
        text += f" (the first {result.not_replayed:,} batches, under older rules, checked by hash alone)"
    return text
