"""Takes events to a log and on to the bus, in pieces of bounded size."""

import asyncio
from typing import Final

from curbstone.bus.interface import Bus, BusUnavailable
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode_lines
from curbstone.messages.events import Event
from curbstone.store.log.compression import compress
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter
from curbstone.store.sql.database import Database

# No row, record or read holds more events than this, however large an auction is.
BATCH_EVENTS_MAX: Final = 10_000
_PUBLISH_EVERY_S: Final = 0.025
# Matching waits for the publishing once it is this far ahead.
_WAITING_BYTES_MAX: Final = 4 << 20


async def take_overflow(database: Database, events: list[Event]) -> list[bytes]:
    """Removes the events that do not fit in one batch, and returns them as compressed pieces for `LogWriter.append`.

    It works from the end, so that each piece's events are freed as soon as they are compressed.
    """
    pieces = []
    while len(events) > BATCH_EVENTS_MAX:
        start = (len(events) - 1) // BATCH_EVENTS_MAX * BATCH_EVENTS_MAX
        pieces.append(await database.call(compress, encode_lines(events[start:])))
        del events[start:]
    return pieces[::-1]


async def publish_backlog(store: StoreReader, bus: Bus, writer: LogWriter) -> None:
    """Sends, byte for byte and in order, whatever is committed and not known to be published."""
    while writer.published < writer.head.number:
        for stored in await store.database.call(store.page, writer.log, writer.published + 1, writer.head.number):
            batch = stored.batch()
            await bus.announce(batch)
            await bus.publish([batch])
            writer.published = stored.number


class Publisher:
    """Announces each of a log's batches at once, and publishes their events in the background.

    No answer waits for the consumers outside the exchange, and a busy log's batches share each write to them.
    """

    def __init__(self, store: StoreReader, bus: Bus, writer: LogWriter) -> None:
        self._store, self._bus, self._writer = store, bus, writer
        self._waiting: list[Batch] = []
        self._waiting_bytes = 0
        self._publishing: asyncio.Task[None] | None = None
        self._failure: BusUnavailable | None = None

    async def put(self, batch: Batch) -> None:
        """Takes the log's next batch. After BusUnavailable, call `catch_up` before the next."""
        if self._waiting_bytes > _WAITING_BYTES_MAX:
            await self._wait()
        self.check()
        await self._bus.announce(batch)
        self.check()
        self._waiting.append(batch)
        self._waiting_bytes += len(batch.lines)
        if self._publishing is None or self._publishing.done():
            self._publishing = asyncio.create_task(self._publish())

    def check(self) -> None:
        """Raises whatever has stopped the publishing in the background."""
        if self._publishing is not None and self._publishing.done():
            self._publishing.result()
        if self._failure is not None:
            raise BusUnavailable(str(self._failure)) from self._failure

    async def catch_up(self) -> None:
        """Returns once all that the log holds is published."""
        await self._wait()
        self._waiting, self._waiting_bytes = [], 0
        await publish_backlog(self._store, self._bus, self._writer)
        self._failure = None

    def cancel(self) -> None:
        if self._publishing is not None:
            self._publishing.cancel()

    async def _wait(self) -> None:
        if self._publishing is not None:
            await self._publishing

    async def _publish(self) -> None:
        while self._waiting:
            batches, self._waiting, self._waiting_bytes = self._waiting, [], 0
            try:
                await self._bus.publish(batches)
            except BusUnavailable as error:
                self._failure = error
                return
            self._writer.published = batches[-1].number
            await asyncio.sleep(_PUBLISH_EVERY_S)
