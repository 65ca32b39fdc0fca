"""Shares the partitions among the instances of a service.

The consumer group only says who holds what; the partitions are read by other consumers. So a
rebalance disturbs only the partitions that move, and recovery never holds up a heartbeat. Safety does not
rest on any of this: the store's epoch fences a writer that has been replaced.
"""

import asyncio
import logging
import time
from collections.abc import Callable
from typing import Any, Final

from aiokafka import ConsumerRebalanceListener
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from curbstone.bus.interface import BusUnavailable, Lease, PartitionWorker
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection, deadline

logger = logging.getLogger(__name__)

# This is the least that a broker allows by default, and it makes up most of the failover time.
_SESSION_TIMEOUT_MS: Final = 6_000
_STOP_TIMEOUT_S: Final = 20.0
# Half a session is left for a claim to reach the store.
_CERTAIN_S: Final = _SESSION_TIMEOUT_MS / 2_000


class _Standing:
    """Whether this instance can be sure of its share.

    The group moves a partition only after its holder has joined a rebalance, or has been silent for a whole session.
    """

    def __init__(self) -> None:
        self.rebalancing = True
        self._heard_at = 0.0

    def note_heard(self, at: float) -> None:
        self._heard_at = max(self._heard_at, at)

    def is_certain(self) -> bool:
        return not self.rebalancing and time.monotonic() - self._heard_at < _CERTAIN_S


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    """Tells the `Group` which partitions this instance holds after each rebalance."""

    def __init__(self, consumer: Any, standing: _Standing, assigned: Callable[[set[int]], None]) -> None:
        self._consumer = consumer
        self._standing = standing
        self._assigned = assigned

    def on_partitions_revoked(self, revoked: Any) -> None:
        """Most partitions come straight back, so none stops until the new assignment is known."""
        self._standing.rebalancing = True

    def on_partitions_assigned(self, assigned: Any) -> None:
        self._consumer.pause(*assigned)
        self._assigned({place.partition for place in assigned})
        self._standing.rebalancing = False
        self._standing.note_heard(time.monotonic())


class Group:
    """This instance's membership of the consumer group. It runs a worker for each partition that it is assigned."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.released = asyncio.Event()
        self._connection = connection
        self._name = name
        self._standing = _Standing()
        self._leases: dict[int, Lease] = {}
        self._workers: dict[int, asyncio.Task[None]] = {}

    async def run(self, worker: PartitionWorker, joined: Callable[[], None] | None) -> None:
        async with asyncio.TaskGroup() as tasks:

            def assigned(partitions: set[int]) -> None:
                logger.info("This instance of %s holds partitions %s", self._name, sorted(partitions))
                self._keep_only(partitions)
                for partition in partitions - self._leases.keys():
                    self._leases[partition] = lease = Lease(partition, self._standing.is_certain)
                    work = self._work(worker, lease, self._workers.get(partition))
                    self._workers[partition] = tasks.create_task(work)
                if joined is not None:
                    asyncio.get_running_loop().call_soon(joined)

            membership = tasks.create_task(self._stay_joined(assigned))
            await self.released.wait()
            # The workers save their snapshots before this instance leaves, so that its successor has nothing to replay.
            self._keep_only(set())
            if self._workers:
                await asyncio.wait(self._workers.values(), timeout=_STOP_TIMEOUT_S)
            for task in (membership, *self._workers.values()):
                task.cancel()

    def _keep_only(self, partitions: set[int]) -> None:
        for partition in self._leases.keys() - partitions:
            self._leases.pop(partition).revoke()

    async def _work(self, worker: PartitionWorker, lease: Lease, earlier: asyncio.Task[None] | None) -> None:
        if earlier is not None and not earlier.done():
            await asyncio.wait([earlier])
        await worker(lease)

    async def _stay_joined(self, assigned: Callable[[set[int]], None]) -> None:
        options = {
            "group_id": self._connection.topic(self._name),
            "auto_offset_reset": "latest",
            "session_timeout_ms": _SESSION_TIMEOUT_MS,
            "rebalance_timeout_ms": _SESSION_TIMEOUT_MS,
            "heartbeat_interval_ms": 500,
            # aiokafka keeps a member's last share on the assignor's class, so each group needs a class of its own.
            "partition_assignment_strategy": (type("Sticky", (StickyPartitionAssignor,), {}),),
        }

        def unless_released(partitions: set[int]) -> None:
            if not self.released.is_set():
                assigned(partitions)

        while True:
            try:
                async with self._connection.consumer(self._standing.note_heard, **options) as consumer, deadline(None):
                    listener = _Listener(consumer, self._standing, unless_released)
                    consumer.subscribe([self._connection.topic(topics.COMMANDS)], listener=listener)
                    while True:
                        await consumer.getmany(timeout_ms=1_000)
            except BusUnavailable as error:
                self._standing.rebalancing = True
                logger.warning("Joining the consumer group again: %s", error)
                await asyncio.sleep(1)
