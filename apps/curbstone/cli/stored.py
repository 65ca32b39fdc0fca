"""`curbstone events`, `verify` and `rebuild`."""

import asyncio
from collections.abc import Iterator
from typing import BinaryIO

from curbstone.launch.views import update_views
from curbstone.matching.history import History, Verified
from curbstone.messages.batch import CONTROL_MARK, MATCHING, ROUTING, Log
from curbstone.order_entry.views.checking import check_views
from curbstone.store.derived.snapshots import Snapshots
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database


def print_events(database: Database, out: BinaryIO, control: bool) -> None:
    store = StoreReader(database)
    for log, head in sorted(store.heads().items(), key=lambda each: each[0].service != MATCHING):
        for batch in store.checked_scan(log, 0, head):
            lines = batch.events
            if not control and CONTROL_MARK in lines:
                lines = b"".join(line for line in lines.splitlines(keepends=True) if CONTROL_MARK not in line)
            out.write(lines)
    out.flush()


def verify(database: Database) -> Iterator[str]:
    """Yields a line about each sound log and about the views, and raises at the first thing that is not sound."""
    store = StoreReader(database)
    for log, head in store.heads().items():
        if log.service == MATCHING:
            yield _describe(log, History(store, log, head).verify()) + f"; head {head.hash or 'empty'}"
        elif log.service != ROUTING:
            events = sum(batch.events.count(b"\n") for batch in store.checked_scan(log, 0, head))
            yield f"{log}: {head.number:,} batches, {events:,} events, checked by hash; head {head.hash or 'empty'}"
    if rows := asyncio.run(check_views(store)):
        yield f"views: {rows:,} rows agree with the events"


def rebuild(database: Database) -> Iterator[str]:
    store = StoreReader(database)
    # A snapshot may be all that lets a damaged store start, so none is discarded until every log is known to be whole.
    for log, head in store.heads().items():
        for _ in store.checked_scan(log, 0, head):
            pass
    for log, head in sorted(store.heads().items(), key=lambda item: item[0].service != MATCHING):
        if log.service == MATCHING:
            yield _describe(log, History(store, log, head).rebuild_snapshot())
        else:
            # Without its snapshots, the service replays matching's events when it next starts.
            Snapshots(database, log).discard(None)
    asyncio.run(update_views(store, from_scratch=True))
    yield "Rebuilt matching's snapshots, and the order, market and compliance views."


def _describe(log: Log, result: Verified) -> str:
    text = f"{log}: {result.batches:,} batches, {result.commands:,} commands, {result.events:,} events"
    if result.not_replayed:
        text += f" ({result.not_replayed:,} batches from an earlier release's rules were checked by hash alone)"
    return text
