"""The Bus interface on Kafka: one JSON message a record, keyed by symbol, and whole batches for our services."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Collection, Sequence
from typing import Final

from curbstone.bus.interface import BusUnavailable, Lease, PartitionWorker
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.batch_feed import BatchFeed
from curbstone.bus.kafka.batches import records_of
from curbstone.bus.kafka.commands import KafkaCommands
from curbstone.bus.kafka.connection import Connection
from curbstone.bus.kafka.group import Group
from curbstone.bus.kafka.oversized import fitted
from curbstone.bus.kafka.sender import Record, Sender
from curbstone.bus.settings import KafkaSettings
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, SymbolCommand
from curbstone.telemetry.failures import count_skipped

_PROBE_EVERY_S: Final = 1.0
_PUBLIC_TOPICS: Final = {stream: topic for topic, (_, stream) in topics.PUBLIC.items()}


class KafkaBus:
    """A `Bus` on Kafka, for services that run as separate processes."""

    def __init__(self, settings: KafkaSettings, gather_s: float = 0.0) -> None:
        self.partitions = settings.partitions
        self._connection = Connection(settings)
        self._sender = Sender(self._connection)
        self._feed = BatchFeed(self._connection, gather_s)
        self._groups: dict[str, Group] = {}
        count_skipped("kafka", 0)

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
        await self._feed.close()
        await self._sender.close()

    async def send(self, commands: Sequence[Command], partitions: Collection[int] | None = None) -> None:
        records: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for command in commands:
            if isinstance(command, SymbolCommand):
                home = topics.partition_of(command.symbol, self.partitions)
                records[topics.COMMANDS, home].append((command.symbol.encode(), encode(command), ()))
            else:
                for partition in range(self.partitions) if partitions is None else partitions:
                    records[topics.COMMANDS, partition].append((None, encode(command), ()))
        await self._sender.send(records)

    def partition_of(self, symbol: str) -> int:
        return topics.partition_of(symbol, self.partitions)

    async def share(self, group: str, worker: PartitionWorker, joined: Callable[[], None] | None = None) -> None:
        await self._group(group).run(worker, joined)

    def release(self, group: str) -> None:
        self._group(group).released.set()

    def _group(self, name: str) -> Group:
        if name not in self._groups:
            self._groups[name] = Group(self._connection, name)
        return self._groups[name]

    def commands(self, lease: Lease) -> KafkaCommands:
        return KafkaCommands(self._connection, self._sender, lease.partition, self.partitions)

    async def publish(self, batch: Batch) -> None:
        partition, whole = batch.log.partition, topics.OF_SERVICE[batch.log.service]
        records: dict[tuple[str, int], list[Record]] = defaultdict(list)
        records[topics.BATCHES, partition] = records_of(batch)
        for event, line in zip(batch.events, batch.lines.split(b"\n"), strict=False):
            record = (event.symbol.encode(), fitted(line), ())
            records[whole, partition].append(record)
            if event.stream in _PUBLIC_TOPICS:
                records[_PUBLIC_TOPICS[event.stream], partition].append(record)
        await self._sender.send(records)

    def subscribe(self, partitions: Collection[int] | None = None) -> AsyncGenerator[Batch]:
        return self._feed.subscribe(range(self.partitions) if partitions is None else partitions)
