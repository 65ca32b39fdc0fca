"""Brings matching's batches to the FIX sessions of one instance. Each session reads at its own pace."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import aclosing, contextmanager, suppress
from typing import Final

from curbstone.bus.interface import Bus, BusUnavailable
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.runtime.following.follower import POLL_S
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader

_RECENT_BYTES_MAX: Final = 8 << 20
# The bus takes a moment to begin, and until it has, the store is polled this often.
_FIRST_POLL_S: Final = 0.02
_FIRST_POLLS: Final = 100


class Feed:
    """The heads of matching's logs and their latest batches. It listens to the bus only while a session does."""

    def __init__(self, store: StoreReader, bus: Bus) -> None:
        self.heads: dict[int, int] = {}
        self._store, self._bus = store, bus
        self._recent: OrderedDict[tuple[int, int], Batch] = OrderedDict()
        self._recent_bytes = 0
        self._listeners: dict[Callable[[], None], bytes] = {}
        self._tasks: list[asyncio.Task[None]] = []

    @contextmanager
    def listening(self, wake: Callable[[], None], mark: bytes) -> Iterator[None]:
        """Calls `wake` during the block, for each new batch that has the mark or that only the store knows of."""
        if not self._listeners:
            self._tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._poll())]
        self._listeners[wake] = mark
        try:
            yield
        finally:
            del self._listeners[wake]
            if not self._listeners:
                for task in self._tasks:
                    task.cancel()
                self._recent, self._recent_bytes = OrderedDict(), 0

    async def read_heads(self) -> dict[int, int]:
        """Returns the last batch of each partition, as the store has it now."""
        stored = await self._store.database.ask(self._store.heads, MATCHING)
        heads = {log.partition: head.number for log, head in stored.items()}
        if news := {partition: last for partition, last in heads.items() if last > self.heads.get(partition, -1)}:
            self.heads |= news
            for wake in self._listeners:
                wake()
        return heads

    async def after(self, partition: int, number: int) -> list[Batch]:
        """Returns at least the batch that follows `number`, which must be before the partition's head."""
        if batch := self._recent.get((partition, number + 1)):
            return [batch]
        log, last = Log(MATCHING, partition), self.heads[partition]
        return [stored.batch() for stored in await self._store.database.query(self._store.page, log, number + 1, last)]

    async def _listen(self) -> None:
        while True:
            # Polling carries on through a failure, and the bus reports its own health.
            with suppress(BusUnavailable):
                async with aclosing(self._bus.subscribe()) as batches:
                    async for batch in batches:
                        if batch.log.service == MATCHING:
                            self._take(batch)
            await asyncio.sleep(POLL_S)

    def _take(self, batch: Batch) -> None:
        partition, head = batch.log.partition, self.heads.get(batch.log.partition, 0)
        if (partition, batch.number) not in self._recent:
            self._recent[partition, batch.number] = batch
            self._recent_bytes += len(batch.lines)
        while self._recent_bytes > _RECENT_BYTES_MAX:
            self._recent_bytes -= len(self._recent.popitem(last=False)[1].lines)
        self.heads[partition] = max(head, batch.number)
        for wake, mark in self._listeners.items():
            if batch.number > head + 1 or mark in batch.lines:
                wake()

    async def _poll(self) -> None:
        polls = 0
        while True:
            polls += 1
            await asyncio.sleep(_FIRST_POLL_S if polls < _FIRST_POLLS and not self._recent else POLL_S)
            with suppress(StoreUnavailable):
                await self.read_heads()
