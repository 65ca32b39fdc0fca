"""The Bus interface on Kafka: one JSON message a record, keyed by symbol, and whole batches for our services."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Sequence
from typing import Final

from aiokafka import TopicPartition

from curbstone.bus.interface import BusUnavailable, PartitionWorker
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.batches import Assembler, records_of
from curbstone.bus.kafka.commands import KafkaCommands
from curbstone.bus.kafka.connection import Connection, deadline
from curbstone.bus.kafka.group import Group
from curbstone.bus.kafka.sender import Record, Sender
from curbstone.bus.settings import KafkaSettings
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, SymbolCommand

_PROBE_EVERY_S: Final = 1.0
_PUBLIC_TOPICS: Final = {stream: topic for topic, (_, stream) in topics.PUBLIC.items()}


class KafkaBus:
    """A `Bus` on Kafka, for services that run as separate processes."""

    def __init__(self, settings: KafkaSettings, gather_s: float = 0.0) -> None:
        """`gather_s` is a pause between fetches, since one fetch costs as much as hundreds of records."""
        self._gather_s = gather_s
        self.partitions = settings.partitions
        self._connection = Connection(settings)
        self._sender = Sender(self._connection)
        self._group = Group(
            self._connection,
            lambda partition: KafkaCommands(self._connection, self._sender, partition, self.partitions),
        )
        self.joined = self._group.joined

    async def prepare(self, partitions: int | None = None) -> None:
        """Makes any missing topic. `partitions` is the count that the store already has."""
        self.partitions = await topics.create_topics(self._connection, partitions or self.partitions, bool(partitions))

    async def watch(self, report: Callable[[BusUnavailable | None], None]) -> None:
        """Calls `report` about once a second with an error, or with None if the brokers and topics are there.

        It raises if a topic's partition count changes.
        """
        while True:
            try:
                await self.prepare(self.partitions)
                async with self._connection.admin() as admin:
                    while True:
                        counts = await topics.partition_counts(self._connection, admin)
                        topics.check_counts(self._connection, counts, self.partitions)
                        report(None)
                        await asyncio.sleep(_PROBE_EVERY_S)
            except BusUnavailable as error:
                report(error)
                self._sender.discard()
                await asyncio.sleep(_PROBE_EVERY_S)

    async def aclose(self) -> None:
        await self._sender.close()

    async def send(self, commands: Sequence[Command]) -> None:
        records: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for command in commands:
            if isinstance(command, SymbolCommand):
                home = topics.partition_of(command.symbol, self.partitions)
                records[topics.COMMANDS, home].append((command.symbol.encode(), encode(command), ()))
            else:
                for partition in range(self.partitions):
                    records[topics.COMMANDS, partition].append((None, encode(command), ()))
        await self._sender.send(records)

    async def share_commands(self, worker: PartitionWorker) -> None:
        await self._group.run(worker)

    def release_commands(self) -> None:
        self._group.released.set()

    async def publish(self, batch: Batch) -> None:
        partition, whole = batch.log.partition, topics.OF_SERVICE[batch.log.service]
        records: dict[tuple[str, int], list[Record]] = defaultdict(list)
        records[topics.BATCHES, partition] = records_of(batch)
        for event, line in zip(batch.events, batch.lines.split(b"\n"), strict=False):
            record = (event.symbol.encode(), line, ())
            records[whole, partition].append(record)
            if event.stream in _PUBLIC_TOPICS:
                records[_PUBLIC_TOPICS[event.stream], partition].append(record)
        await self._sender.send(records)

    async def subscribe(self) -> AsyncGenerator[Batch]:
        topic, assembler = self._connection.topic(topics.BATCHES), Assembler()
        # Kafka's CRC check is skipped, because each batch has a checksum of its own.
        async with self._connection.consumer(auto_offset_reset="latest", check_crcs=False) as consumer:
            consumer.assign([TopicPartition(topic, partition) for partition in range(self.partitions)])
            while True:
                async with deadline():
                    fetched = await consumer.getmany(timeout_ms=1_000)
                for records in fetched.values():
                    for batch in assembler.take(records):
                        yield batch
                if self._gather_s:
                    await asyncio.sleep(self._gather_s)
