"""The Bus interface on Kafka: one JSON message a record, keyed by symbol, and whole batches for our services."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Collection, Sequence

from curbstone.bus.interface import BusRefused, BusUnavailable, Lease, PartitionWorker
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.batch_feed import BatchFeed
from curbstone.bus.kafka.client.connection import Connection
from curbstone.bus.kafka.client.sender import Record, Sender
from curbstone.bus.kafka.client.write_queue import WriteQueue
from curbstone.bus.kafka.commands import KafkaCommands
from curbstone.bus.kafka.group import Group
from curbstone.bus.kafka.provisioning import create_topics
from curbstone.bus.kafka.records.batches import records_of
from curbstone.bus.kafka.records.event_records import event_records
from curbstone.bus.settings import KafkaSettings
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, SymbolCommand
from curbstone.telemetry.failures import count_skipped


class KafkaBus:
    """A `Bus` on Kafka, for services that run as separate processes."""

    def __init__(self, settings: KafkaSettings, gather_s: float = 0.0) -> None:
        self.partitions = settings.partitions
        self.connection = Connection(settings, topics.ALL)
        self.sender = Sender(self.connection)
        self._feed = BatchFeed(self.connection, gather_s)
        self._command_queues: dict[int, WriteQueue] = {}
        self._groups: dict[str, Group] = {}
        count_skipped("kafka", 0)

    async def prepare(self, partitions: int | None = None) -> list[str]:
        """Makes any missing topics, and returns their names. `partitions` is the count that the store already has."""
        self.partitions, made = await create_topics(self.connection, partitions or self.partitions, bool(partitions))
        return made

    async def aclose(self) -> None:
        for queue in self._command_queues.values():
            await queue.close()
        await self._feed.close()
        await self.connection.aclose()

    async def send(self, commands: Sequence[Command], partitions: Collection[int] | None = None) -> None:
        records: dict[int, list[Record]] = defaultdict(list)
        for command in commands:
            if isinstance(command, SymbolCommand):
                home = topics.partition_of(command.symbol, self.partitions)
                records[home].append((command.symbol.encode(), encode(command), ()))
            else:
                for partition in range(self.partitions) if partitions is None else partitions:
                    records[partition].append((None, encode(command), ()))
        writes = [self._command_queue(partition).add(some) for partition, some in records.items()]
        if len(writes) == 1:
            return await writes[0]
        if failures := [error for error in await asyncio.gather(*writes, return_exceptions=True) if error]:
            # The commands are known not to have gone only if every partition refused its own.
            is_refused = len(failures) == len(writes) and all(isinstance(error, BusRefused) for error in failures)
            if isinstance(failures[0], BusRefused) and not is_refused:
                raise BusUnavailable(*failures[0].args)
            raise failures[0]

    def _command_queue(self, partition: int) -> WriteQueue:
        if partition not in self._command_queues:
            self._command_queues[partition] = WriteQueue(self.sender, topics.COMMANDS, partition)
        return self._command_queues[partition]

    def partition_of(self, symbol: str) -> int:
        return topics.partition_of(symbol, self.partitions)

    async def share(self, group: str, worker: PartitionWorker, joined: Callable[[], None] | None = None) -> None:
        await self._group(group).run(worker, joined)

    def release(self, group: str) -> None:
        self._group(group).released.set()

    def _group(self, name: str) -> Group:
        if name not in self._groups:
            self._groups[name] = Group(self.connection, name)
        return self._groups[name]

    def commands(self, lease: Lease) -> KafkaCommands:
        return KafkaCommands(self.connection, self.sender, lease.partition, self.partitions)

    async def announce(self, batch: Batch) -> None:
        await self.sender.send({(topics.BATCHES, batch.log.partition): records_of(batch)})

    async def publish(self, batches: Sequence[Batch]) -> None:
        records: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for batch in batches:
            for topic, some in event_records(batch).items():
                records[topic, batch.log.partition] += some
        await self.sender.send(records)

    def subscribe(self, partitions: Collection[int] | None = None) -> AsyncGenerator[Batch]:
        return self._feed.subscribe(range(self.partitions) if partitions is None else partitions)
