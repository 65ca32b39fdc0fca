"""Delivers every batch of the logs that a consumer follows, exactly once and in order.

The bus is only the fast way to hear of a batch. A repeat is dropped, a gap is refilled from the store, and the store's
heads are polled, so a batch that was committed and never published arrives too.
"""

import asyncio
import logging
from collections.abc import Collection
from contextlib import aclosing, suppress
from typing import Final, Protocol

from curbstone.bus.interface import Bus, BusUnavailable, Lease
from curbstone.messages.batch import Batch, Log
from curbstone.runtime.following.overdue import Overdue
from curbstone.runtime.garbage_collection import loading
from curbstone.runtime.health import Health
from curbstone.store.derived.positions import PositionLost
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.current import CurrentBatches
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import Head
from curbstone.telemetry.metrics import observe, stop_observing
from curbstone.telemetry.progress import progress_bar

logger = logging.getLogger(__name__)

POLL_S: Final = 0.5
_PROGRESS_STEP: Final = 20
_UNSAVED_BYTES_MAX: Final = 16 << 20


class Consumer(Protocol):
    """State that is derived from logs. A `Follower` loads it, feeds it batches and tells it when to save."""

    name: str
    # The consumer sets this to be saved at once, rather than at the next poll.
    urgent: bool

    @property
    def follows(self) -> Collection[str]:
        """The services whose logs it reads."""

    async def load(self) -> dict[Log, int]:
        """Drops whatever is in memory, reads the saved state, and returns the last batch in it per log."""

    def apply(self, batch: Batch) -> None: ...

    async def save(self, final: bool) -> None:
        """Makes the effect of all applied batches durable, with their positions, in one transaction."""


class Follower:
    """Keeps one consumer up to date with its logs, and saves it regularly."""

    def __init__(
        self, consumer: Consumer, store: StoreReader, health: Health, partitions: Collection[int] | None = None
    ) -> None:
        """With `partitions`, it follows only those."""
        self._partitions = partitions
        self._part = consumer.name if partitions is None else f"{consumer.name}/{','.join(map(str, partitions))}"
        self.positions: dict[Log, int] = {}
        self._consumer = consumer
        self._store = store
        self._health = health
        self._loaded = self._cut_short = False
        self._unsaved_bytes = 0
        self._refilling = asyncio.Lock()
        self._saving = asyncio.Lock()
        self._hurry = asyncio.Event()
        self._heads: dict[Log, int] = {}
        self._heads_at_start: dict[Log, int] = {}
        self._overdue = Overdue()
        self._readers: dict[Log, CurrentBatches] = {}
        health.starting(self._part)
        observe("consumer_lag_batches", "Committed batches not yet applied", "consumer", self._lag, source=self._part)

    async def run(self, bus: Bus | None, lease: Lease | None = None) -> None:
        """Follows until it is cancelled. With no bus it only polls, which costs less where a delay does no harm."""
        async with asyncio.TaskGroup() as tasks:
            if bus is not None:
                tasks.create_task(self._listen(bus))
            tasks.create_task(self._poll(lease))

    async def run_while_held(self, bus: Bus | None, lease: Lease) -> None:
        """Follows until the lease is revoked, and then saves for the last time."""
        try:
            async with asyncio.TaskGroup() as tasks:
                following = tasks.create_task(self.run(bus, lease))
                await lease.wait_until_revoked()
                # A save or a load that is under way ends first, so that what is in memory can still be trusted.
                async with self._refilling, self._saving:
                    following.cancel()
            # Loading again would claim the log back from its next holder.
            if self._loaded:
                await self.finish()
        finally:
            self._loaded, self._heads = False, {}
            self._health.problems.pop(self._part, None)
            stop_observing("consumer_lag_batches", self._part)

    async def catch_up(self) -> None:
        """Returns once every batch that was committed before the call has been applied."""
        await self._catch_up_to(await self._store.database.ask(self._store.heads))

    async def _catch_up_to(self, heads: dict[Log, Head], only_overdue: bool = False) -> None:
        starting = not self._loaded
        if starting:
            self._heads_at_start = {log: head.number for log, head in heads.items()}
            async with self._refilling, self._saving:
                if not self._loaded:
                    with loading():
                        self.positions = await self._consumer.load()
                    self._loaded = True
        self._heads = {log: head.number for log, head in heads.items() if self._follows(log)}
        for log, last in self._heads.items():
            if starting:
                await self._refill_with_progress(log, last)
            await self._refill(log, self._overdue.up_to(log, last) if only_overdue and not starting else last)

    async def _refill_with_progress(self, log: Log, last: int) -> None:
        """After a migration or a `rebuild`, a consumer has its whole log to read."""
        first = self.positions.get(log, 0)
        if last - first > _PROGRESS_STEP:
            logger.info("%s is reading %d batches of %s", self._consumer.name, last - first, log)
            with progress_bar(f"Reading {log} into {self._consumer.name}", last - first) as show:
                for number in range(first, last, _PROGRESS_STEP):
                    await self._refill(log, number)
                    show(number - first)

    def _follows(self, log: Log) -> bool:
        return log.service in self._consumer.follows and (self._partitions is None or log.partition in self._partitions)

    def _lag(self) -> dict[str, float]:
        return {
            self._consumer.name: sum(max(0, last - self.positions.get(log, 0)) for log, last in self._heads.items())
        }

    async def save(self, final: bool = False) -> None:
        async with self._saving:
            if self._loaded:
                self._unsaved_bytes = 0
                try:
                    await self._consumer.save(final)
                except PositionLost:
                    self._loaded = False
                    raise
                except asyncio.CancelledError:
                    self._cut_short = True
                    raise

    async def finish(self) -> None:
        """Catches up and saves for the last time. Call it in a clean stop, after `run` has been cancelled."""
        try:
            # A save that was cut short may have left the state in memory ahead of the store.
            self._loaded = self._loaded and not self._cut_short
            await self.catch_up()
            await self.save(final=True)
        except StoreUnavailable as error:
            logger.warning("%s was not saved, and will catch up at the next start: %s", self._consumer.name, error)

    async def _listen(self, bus: Bus) -> None:
        while True:
            try:
                async with aclosing(bus.subscribe(self._partitions)) as batches:
                    async for batch in batches:
                        if self._loaded and self._follows(batch.log):
                            self._overdue.note_delivery(batch.log)
                            # A batch from before the start may be an earlier release's, so it is read from the store.
                            is_earlier = batch.number <= self._heads_at_start.get(batch.log, 0)
                            await self._refill(batch.log, batch.number if is_earlier else batch.number - 1)
                            self._apply(batch)
                            await self._save_if_large()
            except (BusUnavailable, StoreUnavailable):
                # Nothing is reported here: polling carries on and reports the store's health, and the bus reports its
                # own.
                await asyncio.sleep(POLL_S)

    async def _poll(self, lease: Lease | None) -> None:
        while True:
            try:
                heads = await self._store.recent_heads()
                # Loading claims the consumer's own log, if it has one.
                if not self._loaded and lease is not None and not await lease.confirm():
                    return
                await self._catch_up_to(heads, only_overdue=True)
                await self.save()
                self._health.well(self._part)
                await self._save_on_demand()
            except StoreUnavailable as error:
                self._health.failed(self._part, error)
                await asyncio.sleep(POLL_S)

    async def _save_on_demand(self) -> None:
        """Waits until the next poll is due, and saves meanwhile whenever the consumer is `urgent`."""
        next_poll = asyncio.get_running_loop().time() + POLL_S
        while asyncio.get_running_loop().time() < next_poll:
            with suppress(TimeoutError):
                async with asyncio.timeout_at(next_poll):
                    await self._hurry.wait()
            if self._hurry.is_set():
                self._hurry.clear()
                await self.save()

    async def _refill(self, log: Log, last: int) -> None:
        while self.positions.get(log, 0) < last:
            async with self._refilling:
                if not self._loaded:
                    raise StoreUnavailable(f"{self._consumer.name} is loading its state again")
                first = self.positions.get(log, 0) + 1
                if first <= last:
                    # A read that is cancelled goes on in its thread, so its reader must not be used again.
                    reader = self._readers.pop(log, None) or CurrentBatches(self._store, log)
                    page = await self._store.database.call(reader.page, first, last)
                    self._readers[log] = reader
                    for batch in page:
                        self._apply(batch)
            await self._save_if_large()

    async def _save_if_large(self) -> None:
        if self._unsaved_bytes > _UNSAVED_BYTES_MAX:
            await self.save()

    def _apply(self, batch: Batch) -> None:
        if self._loaded and batch.number == self.positions.get(batch.log, 0) + 1:
            try:
                self._consumer.apply(batch)
            except PositionLost:
                self._loaded = False
                raise
            self.positions[batch.log] = batch.number
            self._unsaved_bytes += len(batch.lines)
            if self._consumer.urgent:
                self._hurry.set()
