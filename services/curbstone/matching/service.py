"""The matching service: keeps a writer running for each partition that this process holds."""

import asyncio
from typing import Final

from curbstone.bus.interface import BusUnavailable, CommandSource, Lease
from curbstone.matching.conducted_partition import ConductedPartition
from curbstone.matching.conductor import Carryover
from curbstone.matching.faults import CoreFault, Faults
from curbstone.matching.partition import Partition
from curbstone.messages.batch import MATCHING
from curbstone.runtime.garbage_collection import loading
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.sharing import Share
from curbstone.store.errors import StoreUnavailable, StoreWentBack
from curbstone.store.log.writer import create_logs
from curbstone.telemetry.failures import count_skipped
from curbstone.telemetry.metrics import observe

_RETRY_S: Final = 0.5
_RECONNECT_S: Final = 0.2


class MatchingService:
    """Runs a `Partition` for each partition that the bus assigns, and rebuilds it from the store after a failure."""

    def __init__(self, context: ServiceContext) -> None:
        self._store = context.store
        self._bus = context.bus
        self._health = context.health
        self._rulebook = context.chosen_rulebook
        self._snapshot_interval = context.settings.snapshot_interval_commands
        self._clock, self._market_clock = context.clock, context.market_clock
        self._carryover = Carryover()
        count_skipped("timers", 0)
        self._share = Share(MATCHING, context)
        self._sources: dict[int, CommandSource] = {}
        observe("command_backlog", "Commands that wait for matching", "partition", self._backlogs)
        self._partitions: dict[int, Partition] = {}
        observe("time_ahead_seconds", "How far exchange time is ahead of the clock", "partition", self._times_ahead)
        # For each partition, this is the last batch that this process knows to have been committed.
        self._committed: dict[int, int] = {}

    def _backlogs(self) -> dict[str, float]:
        return {str(partition): source.backlog for partition, source in self._sources.items()}

    def _times_ahead(self) -> dict[str, float]:
        return {str(number): partition.ahead_s for number, partition in self._partitions.items()}

    async def run(self) -> None:
        await self._share.run(self._keep_writing)

    def stop(self) -> None:
        """Asks `run` to return, which it does once each partition has finished its batch and saved a snapshot."""
        self._share.stop()

    async def _keep_writing(self, lease: Lease) -> None:
        part = f"{MATCHING}/{lease.partition}"
        faults = Faults() if self._market_clock is None else self._carryover.faults
        self._health.starting(part)
        self._sources[lease.partition] = source = self._bus.commands(lease)
        try:
            while not lease.revoked:
                # After a failure of the store or the core, the books may be ahead of the store, so they are dropped.
                try:
                    try:
                        await self._write(lease, source, part, faults)
                    except CoreFault as fault:
                        await faults.note(fault, source)
                except (StoreUnavailable, BusUnavailable) as error:
                    self._health.failed(part, error)
                    await asyncio.sleep(_RETRY_S)
        finally:
            self._health.problems.pop(part, None)
            del self._sources[lease.partition]
            await source.close()

    async def _write(self, lease: Lease, source: CommandSource, part: str, faults: Faults) -> None:
        call = self._store.database.call
        await call(create_logs, self._store.database, MATCHING, self._bus.partitions)
        arguments = (await source.identity(), self._rulebook, self._snapshot_interval, self._clock)
        if not await lease.confirm():
            return
        with loading():
            kind = Partition if self._market_clock is None else ConductedPartition
            partition = await call(kind, self._store, self._bus, lease.partition, source, *arguments)
            if isinstance(partition, ConductedPartition):
                await call(partition.begin, self._market_clock, self._carryover)
        if partition.last_batch < self._committed.get(lease.partition, 0):
            raise StoreWentBack(part, partition.last_batch, self._committed[lease.partition])
        self._partitions[lease.partition] = partition
        try:
            await partition.publish_backlog()
            await partition.halt_where_timers_failed(faults)
            self._health.started_well(part)
            while not lease.revoked:
                try:
                    await partition.step(faults)
                    self._health.well(part)
                except BusUnavailable as error:
                    self._health.failed(part, error)
                    if not await self._reconnect(lease, source, partition, part):
                        return
            await partition.stop()
        finally:
            partition.drop()
            self._committed[lease.partition] = self._partitions.pop(lease.partition).last_batch

    async def _reconnect(self, lease: Lease, source: CommandSource, partition: Partition, part: str) -> bool:
        """Waits out a failure of the bus, and returns False if the offset in the partition has lost its meaning.

        The books are kept meanwhile, because replaying them from a snapshot would add seconds to each failover.
        """
        while not lease.revoked:
            await asyncio.sleep(_RECONNECT_S)
            try:
                if await source.identity() != partition.identity:
                    return False
                await partition.publish_backlog()
                break
            except BusUnavailable as error:
                self._health.failed(part, error)
        return True
