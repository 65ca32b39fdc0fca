"""Brings every batch of matching's and the auction service's logs to this instance, once and in order."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Final

from curbstone.bus.interface import Bus
from curbstone.messages.batch import AUCTION, MATCHING, Batch, Log
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.log.current import CurrentBatches
from curbstone.store.log.reader import StoreReader

_RECENT_BYTES_MAX: Final = 8 << 20

Listener = Callable[[Batch], None]


class Feed:
    """A follower's consumer that begins at the logs' ends and saves nothing. The gateway and the doors listen to it."""

    name = "feed"
    follows = (MATCHING, AUCTION)
    urgent = False

    def __init__(self, store: StoreReader, health: Health) -> None:
        # This has the last batch of each log that the listeners have had.
        self.heads: dict[Log, int] = {}
        self._store = store
        self._follower = Follower(self, store, health)
        self._listeners: list[Listener] = []
        # A reader that goes at its own pace is usually only a few batches behind, so those are kept for it.
        self._readers = 0
        self._recent: OrderedDict[tuple[Log, int], Batch] = OrderedDict()
        self._recent_bytes = 0

    async def run(self, bus: Bus) -> None:
        await self._follower.run(bus)

    def listen(self, listener: Listener) -> None:
        self._listeners.append(listener)

    @contextmanager
    def reading(self, listener: Listener) -> Iterator[None]:
        """Tells the listener of each batch during the block, and keeps the latest ones for `page`."""
        self._readers += 1
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)
            self._readers -= 1
            if not self._readers:
                self._recent, self._recent_bytes = OrderedDict(), 0

    async def catch_up(self) -> dict[Log, int]:
        """Returns the heads, once the listeners have had every batch that was committed before the call."""
        await self._follower.catch_up()
        return dict(self.heads)

    def reader(self, log: Log) -> CurrentBatches:
        return CurrentBatches(self._store, log)

    async def page(self, reader: CurrentBatches, after: int) -> list[Batch]:
        """Returns the next few batches, if the reader is ready. `after` must be before the log's head."""
        if batch := self._recent.get((reader.log, after + 1)):
            return [batch]
        return await self._store.database.query(reader.page, after + 1, self.heads[reader.log])

    async def load(self) -> dict[Log, int]:
        stored = await self._store.database.ask(self._store.heads)
        self.heads = {log: head.number for log, head in stored.items() if log.service in self.follows}
        return dict(self.heads)

    def apply(self, batch: Batch) -> None:
        self.heads[batch.log] = batch.number
        if self._readers:
            self._recent[batch.log, batch.number] = batch
            self._recent_bytes += len(batch.lines)
            while self._recent_bytes > _RECENT_BYTES_MAX:
                self._recent_bytes -= len(self._recent.popitem(last=False)[1].lines)
        for listener in self._listeners:
            listener(batch)

    async def save(self, final: bool) -> None:
        """There is nothing to save: whoever missed a batch while this instance was down finds it in the store."""
