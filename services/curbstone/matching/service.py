"""The matching service: keeps a writer running for each partition that this process holds."""

import asyncio
import logging
from typing import Final

from curbstone.bus.interface import BusUnavailable, CommandSource
from curbstone.matching.partition import CoreFault, Partition
from curbstone.messages.batch import MATCHING
from curbstone.runtime.garbage_collection import loading
from curbstone.runtime.service import ServiceContext
from curbstone.store.errors import Fenced, StoreUnavailable
from curbstone.store.writer import create_logs
from curbstone.telemetry.metrics import observe

logger = logging.getLogger(__name__)

_RETRY_S: Final = 0.5
# A fenced writer waits long enough to learn that its partition was reassigned. If it claimed the log again at once, it
# would fence its successor.
_FENCED_RETRY_S: Final = 3.0


class MatchingService:
    """Runs a `Partition` for each partition that the bus assigns, and rebuilds it from the store after a failure."""

    def __init__(self, context: ServiceContext) -> None:
        self._store = context.store
        self._bus = context.bus
        self._health = context.health
        self._rulebook = context.chosen_rulebook
        self._snapshot_interval = context.settings.snapshot_interval_commands
        self._clock = context.clock
        self._sources: list[CommandSource] = []
        observe("command_backlog", "Commands that wait for matching", "partition", self._backlogs)

    def _backlogs(self) -> dict[str, float]:
        return {str(source.partition): source.backlog for source in self._sources}

    async def run(self) -> None:
        await self._bus.share_commands(self._keep_writing)

    def stop(self) -> None:
        """Asks `run` to return, which it does once each partition has finished its batch and saved a snapshot."""
        self._bus.release_commands()

    async def finish(self) -> None:
        """Does nothing, because each partition saved its state as it stopped."""

    async def _keep_writing(self, source: CommandSource) -> None:
        part = f"{MATCHING}/{source.partition}"
        faults: set[tuple[int, int]] = set()
        self._health.starting(part)
        self._sources.append(source)
        try:
            while not source.revoked:
                # After any failure the books in memory may be ahead of the store, so they are dropped.
                try:
                    await self._write(source, part, faults)
                except (StoreUnavailable, BusUnavailable) as error:
                    self._health.failed(part, error)
                    await asyncio.sleep(_FENCED_RETRY_S if isinstance(error, Fenced) else _RETRY_S)
                except CoreFault as fault:
                    logger.exception("The core failed on a command in %s, which will be set aside", part)
                    faults.add(fault.place)
        finally:
            self._health.problems.pop(part, None)
            self._sources.remove(source)

    async def _write(self, source: CommandSource, part: str, faults: set[tuple[int, int]]) -> None:
        call = self._store.database.call
        await call(create_logs, self._store.database, MATCHING, self._bus.partitions)
        arguments = (await source.identity(), self._rulebook, self._snapshot_interval, self._clock)
        with loading():
            partition = await call(Partition, self._store, self._bus, source, *arguments)
        await partition.publish_backlog()
        self._health.started_well(part)
        while not source.revoked:
            await partition.step(faults)
            self._health.well(part)
        await partition.stop()
