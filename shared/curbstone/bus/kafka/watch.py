"""Learns whether Kafka would take a service's writes, even while the service has nothing to write."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from typing import Final

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.kafka.client.sender import Record
from curbstone.bus.kafka.provisioning import TopicCheck

# This bounds how long a client goes on waiting for a broker after Kafka has replaced it.
LOOK_EVERY_S: Final = 0.5
_PROBE_EVERY_S: Final = 2.0
_PROBE_AGAIN_S: Final = 0.2
_CONFIGS_EVERY_S: Final = 4.0

# A report takes the name of a part, and the cause of its failure or None.
Report = Callable[[str, object | None], None]


class KafkaWatch:
    """Looks at the topics, and writes probes. `on_topics` is given the names of those that it had to make again."""

    def __init__(
        self, bus: KafkaBus, written: Collection[str], report: Report, on_topics: Callable[[list[str]], Awaitable[None]]
    ) -> None:
        self._bus, self._connection, self._written = bus, bus.connection, written
        self._report, self._on_topics = report, on_topics
        self._check = TopicCheck(bus.connection)

    async def run(self) -> None:
        """Never returns. It raises if a topic's partition count changes."""
        async with asyncio.TaskGroup() as tasks:
            for loop in (self._keep_looking, self._keep_probing, self._keep_comparing):
                tasks.create_task(loop())

    async def _keep_looking(self) -> None:
        while True:
            try:
                await self._on_topics(await self._bus.prepare(self._bus.partitions))
                self._report("Kafka", self._unwritable() or self._bus.sender.refusal() or None)
            except BusUnavailable as error:
                self._report("Kafka", error)
            await asyncio.sleep(LOOK_EVERY_S)

    def _unwritable(self) -> str:
        for name in self._written:
            topic = self._connection.state.topics.get(name)
            if too_small := self._check.size_problem(name):
                return too_small
            needed = self._check.min_in_sync(name)
            for number, partition in enumerate(topic.partitions if topic else ()):
                place = f"{self._connection.topic(name)}/{number}"
                if partition.leader < 0:
                    return f"LEADER_NOT_AVAILABLE: {place} has no leader"
                if len(partition.in_sync) < min(needed, len(partition.replicas)):
                    return f"NOT_ENOUGH_REPLICAS: {place} has {len(partition.in_sync)} in sync, and needs {needed}"
        return ""

    async def _keep_probing(self) -> None:
        while True:
            try:
                await self._probe()
            except BusUnavailable as error:
                self._report("Kafka writes", error)
                self._connection.brokers.prefer_another()
                await asyncio.sleep(_PROBE_AGAIN_S)
            else:
                self._report("Kafka writes", None)
                await asyncio.sleep(_PROBE_EVERY_S)

    async def _probe(self) -> None:
        """Writes one record through each broker that leads a partition of the probes."""
        topic = self._connection.state.topics.get(topics.PROBES)
        led = {each.leader: number for number, each in enumerate(topic.partitions if topic else ())}
        record: Record = (None, b"%d" % time.time(), ())
        await self._bus.sender.send({(topics.PROBES, number): [record] for number in led.values() or [0]})

    async def _keep_comparing(self) -> None:
        while True:
            try:
                await self._check.compare()
                await asyncio.sleep(_CONFIGS_EVERY_S)
            except BusUnavailable:
                # `_keep_looking` reports the outage.
                await asyncio.sleep(LOOK_EVERY_S)
