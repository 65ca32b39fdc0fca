"""Finds one symbol's events in the store, without decoding the others."""

from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Final

from curbstone.messages.batch import Log
from curbstone.messages.codec import decode_events, encode
from curbstone.messages.events import Event
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import StoredBatch

# Beyond this many searches through a batch, it is quicker to decode all of it.
_MARKS_MAX: Final = 8
_READ_AHEAD_BATCHES: Final = 200


def marked_events(lines: bytes, marks: Collection[bytes]) -> list[Event]:
    """Decodes, in order, every line that contains one of the marks, and perhaps others."""
    if len(marks) > _MARKS_MAX:
        return decode_events(lines)
    ends: dict[int, int] = {}
    for mark in marks:
        found = lines.find(mark)
        while found >= 0:
            end = ends[lines.rfind(b"\n", 0, found) + 1] = lines.index(b"\n", found) + 1
            found = lines.find(mark, end)
    return decode_events(b"".join([lines[start : ends[start]] for start in sorted(ends)]))


def symbol_mark(symbol: str) -> bytes:
    return f'"symbol":"{symbol}"'.encode(errors="replace")


def member_mark(member: str) -> bytes:
    """Returns bytes that are in every line about the member's orders, on either side of a trade."""
    return b'member":%s' % encode(member)


def symbol_events(batch: StoredBatch, symbol: str) -> list[Event]:
    """Returns the symbol's events in the batch, apart from refusals that came before it was listed."""
    found = marked_events(batch.events, [symbol_mark(symbol)])
    return [event for event in found if event.symbol == symbol and event.sequence]


def read_batches(store: StoreReader, log: Log, numbers: Iterable[int]) -> Iterator[StoredBatch]:
    """Yields the batches with these ascending numbers. They are read a page at a time, however far apart."""
    remaining = iter(numbers)
    while some := list(islice(remaining, _READ_AHEAD_BATCHES)):
        while some:
            page = store.page_of(log, some)
            yield from page
            del some[: len(page)]
