"""Finds what stream readers missed, in the event store. All of them together get a small part of the process's time."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from typing import Final

from curbstone.messages.batch import Log
from curbstone.messages.events import Event
from curbstone.order_entry.access.allowances import STRANGER, note_throttled
from curbstone.runtime.web.problems import Problem
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.search import marked_events, symbol_mark

# Cursors give the last sequence that the reader has seen, by symbol and stream.
Cursors = dict[tuple[str, str], int]

_RESUMES_PER_CALLER: Final = 2
_WAIT_MAX_S: Final = 30.0
_SEND_MAX_S: Final = 10.0
_PAGE_BYTES: Final = 128 << 10
# After each page, reading rests for this many times as long as the page took.
_REST: Final = 3


class Resumes:
    """Reads one page at a time for all resumes. A caller has two under way at most, as do all who have no key."""

    def __init__(self, store: StoreReader, bytes_max: int) -> None:
        self._store, self._bytes_max = store, bytes_max
        self._turns: defaultdict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(_RESUMES_PER_CALLER))
        self._reading = asyncio.Lock()
        self._rested_at = 0.0

    async def resume(
        self, caller: str, log: Log, last: int, cursors: Cursors, send: Callable[[list[Event]], Awaitable[None]]
    ) -> None:
        """Sends the events that follow the cursors, up to batch `last`."""
        turn = self._turns[caller]
        if turn.locked():
            note_throttled(caller, "resumes")
        try:
            await asyncio.wait_for(turn.acquire(), _WAIT_MAX_S)
        except TimeoutError:
            whose = "Callers with no key" if caller == STRANGER else "You"
            detail = f"{whose} may have {_RESUMES_PER_CALLER} streams catching up at once; connect again with `after`."
            raise Problem(429, "too_many_resumes", detail) from None
        try:
            first = await self._first_missed_batch(log, last, cursors)
            while first <= last:
                page = await self._page(log, first, last, cursors)
                missed = [
                    e
                    for _, _, found in page
                    for e in found
                    if e.sequence > cursors.get((e.symbol, e.stream), e.sequence)
                ]
                await asyncio.wait_for(send(missed), _SEND_MAX_S)
                first = page[-1][0] + 1
        except TimeoutError:
            raise Problem(
                429, "too_slow", "You stopped reading while catching up; connect again with `after`."
            ) from None
        finally:
            turn.release()

    async def _first_missed_batch(self, log: Log, last: int, cursors: Cursors) -> int:
        """It searches back from `last`, since a reader is usually only a little behind."""
        wanted = {(symbol, stream, sequence + 1) for (symbol, stream), sequence in cursors.items()}
        searched = 0
        while last > 0 and searched <= self._bytes_max:
            for number, size, found in await self._page(log, last, 1, cursors):
                searched += size
                wanted -= {(event.symbol, event.stream, event.sequence) for event in found}
                if not wanted:
                    return number
                last = number - 1
        detail = "That sequence is too far back; connect without `after`, and read your orders again."
        raise Problem(410, "too_old", detail)

    async def _page(self, log: Log, first: int, last: int, cursors: Cursors) -> list[tuple[int, int, list[Event]]]:
        """Returns a few batches' numbers and sizes, each with the cursors' symbols' events, and perhaps others."""
        marks, now = {symbol_mark(symbol) for symbol, _ in cursors}, asyncio.get_running_loop().time

        def read() -> list[tuple[int, int, list[Event]]]:
            page = self._store.page(log, first, last, _PAGE_BYTES)
            return [(stored.number, len(stored.events), marked_events(stored.events, marks)) for stored in page]

        async with self._reading:
            await asyncio.sleep(max(0, self._rested_at - now()))
            started = now()
            try:
                return await self._store.database.query(read)
            finally:
                self._rested_at = now() + min(1, _REST * (now() - started))
