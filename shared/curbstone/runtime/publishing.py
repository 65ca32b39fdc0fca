"""Publishes a log's committed batches to the bus."""

from curbstone.bus.interface import Bus
from curbstone.store.reader import StoreReader
from curbstone.store.writer import LogWriter


async def publish_backlog(store: StoreReader, bus: Bus, writer: LogWriter) -> None:
    """Sends, byte for byte and in order, whatever is committed and not known to be published."""
    while writer.published < writer.head.number:
        for stored in await store.database.call(store.page, writer.log, writer.published + 1, writer.head.number):
            await bus.publish(stored.batch())
            writer.published = stored.number
