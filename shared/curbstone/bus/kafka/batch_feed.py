"""One consumer of the batches topic for a whole process. It fetches only the partitions that someone wants."""

import asyncio
from collections.abc import AsyncGenerator, Collection
from contextlib import aclosing
from typing import Any, Final

from aiokafka import TopicPartition

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection, deadline
from curbstone.bus.kafka.records.batches import Assembler
from curbstone.bus.subscribers import Subscribers
from curbstone.messages.batch import Batch

_RETRY_S: Final = 0.5


class BatchFeed:
    """Fetches batches for the process's subscribers. What it misses, as in an outage, they find in the store."""

    def __init__(self, connection: Connection, gather_s: float) -> None:
        """`gather_s` is a pause between fetches, since one fetch costs as much as hundreds of records."""
        self._connection = connection
        self._gather_s = gather_s
        self._subscribers = Subscribers()
        self._fetching: asyncio.Task[None] | None = None

    async def subscribe(self, partitions: Collection[int]) -> AsyncGenerator[Batch]:
        if self._fetching is None or self._fetching.done():
            self._fetching = asyncio.create_task(self._keep_fetching())
        async with aclosing(self._subscribers.subscribe(partitions)) as batches:
            async for batch in batches:
                yield batch

    async def close(self) -> None:
        if self._fetching is not None:
            self._fetching.cancel()
            await asyncio.wait([self._fetching])

    async def _keep_fetching(self) -> None:
        while True:
            try:
                # Kafka's CRC check is skipped, because each batch has a checksum of its own.
                async with self._connection.consumer(auto_offset_reset="latest", check_crcs=False) as consumer:
                    await self._fetch(consumer)
            except BusUnavailable:
                # The bus reports its own health, and subscribers poll the store meanwhile.
                await asyncio.sleep(_RETRY_S)

    async def _fetch(self, consumer: Any) -> None:
        topic, assembler = self._connection.topic(topics.BATCHES), Assembler()
        # Each wanted partition is here, with the offset to go on from if a record of it has come.
        offsets: dict[int, int | None] = {}

        async def follow_subscribers() -> None:
            nonlocal offsets
            while True:
                self._subscribers.changed.clear()
                if (wanted := self._subscribers.partitions()) != offsets.keys():
                    offsets = {partition: offsets.get(partition) for partition in wanted}
                    consumer.assign([TopicPartition(topic, partition) for partition in wanted])
                    for partition, offset in offsets.items():
                        if offset is not None:
                            consumer.seek(TopicPartition(topic, partition), offset)
                await self._subscribers.changed.wait()

        following = asyncio.create_task(follow_subscribers())
        try:
            while not following.done():
                if not offsets:
                    await asyncio.sleep(0.05)
                    continue
                async with deadline():
                    fetched = await consumer.getmany(timeout_ms=1_000)
                for place, records in fetched.items():
                    if place.partition in offsets:
                        offsets[place.partition] = records[-1].offset + 1
                    for batch in assembler.take(records):
                        self._subscribers.offer(batch)
                await asyncio.sleep(self._gather_s)
        finally:
            following.cancel()
