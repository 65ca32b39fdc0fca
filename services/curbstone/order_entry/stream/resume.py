"""Finds what a stream reader missed, in the event store."""

from collections.abc import AsyncIterator

from curbstone.messages.batch import Log
from curbstone.messages.events import Event
from curbstone.runtime.web.problems import Problem
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import StoredBatch
from curbstone.store.log.search import marked_events, symbol_mark

# Cursors give the last sequence that the reader has seen, by symbol and stream.
Cursors = dict[tuple[str, str], int]


async def first_missed_batch(store: StoreReader, log: Log, last: int, cursors: Cursors, bytes_max: int) -> int:
    """Returns the number of the earliest batch with an event that the reader missed.

    It searches back from `last`, since a reader is usually only a little behind.
    """
    wanted = {(symbol, stream, sequence + 1) for (symbol, stream), sequence in cursors.items()}
    symbols = {symbol for symbol, _ in cursors}
    searched = 0
    while last > 0 and searched <= bytes_max:
        for stored, found in await store.database.query(_page, store, log, last, 1, symbols):
            searched += len(stored.events)
            wanted -= {(event.symbol, event.stream, event.sequence) for event in found}
            if not wanted:
                return stored.number
            last = stored.number - 1
    raise Problem(410, "too_old", "That sequence is too far back; connect without `after`, and read your orders again.")


async def missed_events(store: StoreReader, log: Log, first: int, last: int, cursors: Cursors) -> AsyncIterator[Event]:
    symbols = {symbol for symbol, _ in cursors}
    while first <= last:
        for stored, found in await store.database.query(_page, store, log, first, last, symbols):
            for event in found:
                if event.sequence > cursors.get((event.symbol, event.stream), event.sequence):
                    yield event
            first = stored.number + 1


def _page(
    store: StoreReader, log: Log, first: int, last: int, symbols: set[str]
) -> list[tuple[StoredBatch, list[Event]]]:
    """Returns a page of batches, each with the symbols' events in it, and perhaps others."""
    marks = [symbol_mark(symbol) for symbol in symbols]
    return [(stored, marked_events(stored.events, marks)) for stored in store.page(log, first, last)]
