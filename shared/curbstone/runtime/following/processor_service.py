"""Runs a service whose core turns matching's events into its own: auction, or surveillance."""

import asyncio
import itertools
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import datetime
from typing import Final, Generic

from curbstone.bus.interface import BusUnavailable, Lease
from curbstone.messages import commands
from curbstone.messages.batch import Log
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.following.processor_partition import ProcessorPartition, R, start_counting
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.sharing import Share

_LOOK_EVERY_S: Final = 0.1
_REPEAT_EVERY_LOOKS: Final = 30


class ProcessorService(Generic[R]):
    """Runs a core for each partition that this process holds."""

    def __init__(
        self, name: str, make: Callable[[bytes], R], context: ServiceContext, snapshot_version: int = 1
    ) -> None:
        self._snapshot_version = snapshot_version
        self.name, self.context = name, context
        self._make = make
        self._share = Share(name, context)
        self._partitions: dict[int, ProcessorPartition[R]] = {}
        start_counting(name)

    def cores(self) -> list[R]:
        return [each.core for each in self._partitions.values()]

    def holds(self, partition: int) -> bool:
        return partition in self._partitions

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            duties = [tasks.create_task(duty) for duty in self.duties()]
            await self._share.run(self._work_on)
            for duty in duties:
                duty.cancel()

    def stop(self) -> None:
        self._share.stop()

    def duties(self) -> list[Coroutine[None, None, None]]:
        """Returns the work that goes on beside the partitions' own, for as long as the service runs."""
        return [self._prompt_matching()]

    async def _work_on(self, lease: Lease) -> None:
        context = self.context
        partition = self._partitions[lease.partition] = ProcessorPartition(
            Log(self.name, lease.partition), self._make, context, self._snapshot_version
        )
        try:
            await Follower(partition, context.store, context.health, [lease.partition]).run_while_held(
                context.bus, lease
            )
        finally:
            del self._partitions[lease.partition]

    async def _prompt_matching(self) -> None:
        """Sends matching a `Clock` command when a core's deadline is due.

        A core takes its time from events, so in a quiet market nothing else would move it past the deadline.
        """
        prompted: datetime | None = None
        for looks in itertools.count(1):
            if looks % _REPEAT_EVERY_LOOKS == 0:
                prompted = None
                for partition in self._partitions.values():
                    partition.send_again()
            due = min(filter(None, (core.next_deadline() for core in self.cores())), default=None)
            if due is not None and due != prompted and due <= self.context.clock() and not self.context.health.problems:
                tick = commands.Clock(command_id=f"{self.name}:{due.isoformat()}:{looks // _REPEAT_EVERY_LOOKS}")
                with suppress(BusUnavailable):
                    await self.context.bus.send([tick])
                    prompted = due
            await asyncio.sleep(_LOOK_EVERY_S)
