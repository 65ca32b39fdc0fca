"""Takes events to a log and on to the bus, in pieces of bounded size."""

from typing import Final

from curbstone.bus.interface import Bus
from curbstone.messages.codec import encode_lines
from curbstone.messages.events import Event
from curbstone.store.compression import compress
from curbstone.store.database import Database
from curbstone.store.reader import StoreReader
from curbstone.store.writer import LogWriter

# No row, record or read holds more events than this, however large an auction is.
BATCH_EVENTS_MAX: Final = 10_000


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
            await bus.publish(stored.batch())
            writer.published = stored.number
