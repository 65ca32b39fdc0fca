"""Brings the audience the batches of the partitions that it watches, wherever this instance's own views do not."""

import asyncio
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import aclosing, contextmanager, suppress
from typing import Final

from curbstone.bus.interface import BusUnavailable
from curbstone.messages.batch import Batch, Log
from curbstone.order_entry.views.audience import Audience
from curbstone.order_entry.views.trading import TradingViews, logs_of
from curbstone.runtime.following.follower import POLL_S
from curbstone.runtime.following.overdue import Overdue
from curbstone.runtime.service import ServiceContext
from curbstone.store.errors import StoreUnavailable
from curbstone.telemetry.metrics import observe

# A partition stays watched for this long after its last use, because starting to watch costs a query.
LINGER_S: Final = 10.0
# The bus takes a moment to begin on a partition, and until it has, the store is polled this often and then less.
_FIRST_POLL_S: Final = 0.005
_POLL_GROWTH: Final = 1.3


class Relay:
    """Follows a partition's raw batches while commands or stream readers need them and no views here keep pace."""

    def __init__(self, context: ServiceContext, audience: Audience, held: Mapping[int, TradingViews]) -> None:
        self._store, self._bus, self._audience, self._held = context.store, context.bus, audience, held
        self._answer_timeout_s = context.settings.answer_timeout_ms / 1000
        # While this is set, every partition is held and watched, and a command needs neither `using` nor `watch`.
        self.watches_all = False
        self._users: Counter[int] = Counter()
        # This has each watched partition, with the time up to which it is known to be used.
        self._watched: dict[int, float] = {}
        self._listeners: dict[int, asyncio.Task[None]] = {}
        self._changed = asyncio.Event()
        self._overdue = Overdue()
        observe("entry_partitions", "Partitions held, and others that are fetched", "how", self._counts)

    def _counts(self) -> dict[str, float]:
        return {"held": len(self._held), "relayed": len(self._listeners)}

    @contextmanager
    def using(self, partitions: Collection[int]) -> Iterator[None]:
        """Keeps the partitions watched during the block, from when `watch` has returned."""
        for partition in partitions:
            self._users[partition] += 1
        try:
            yield
        finally:
            now = asyncio.get_running_loop().time()
            for partition in partitions:
                self._users[partition] -= 1
                if partition in self._watched:
                    self._watched[partition] = max(self._watched[partition], now)

    async def watch(self, partitions: Collection[int]) -> None:
        """Returns once the audience is sure to hear every batch that these partitions commit afterwards."""
        if all(map(self._watched.__contains__, partitions)):
            return
        heads = await self._store.database.ask(self._store.heads)
        for partition in set(partitions) - self._watched.keys():
            self._watched[partition] = asyncio.get_running_loop().time()
            applied = self._held[partition].positions if partition in self._held else None
            for log in logs_of(partition):
                self._audience.heard[log] = max(heads[log].number if log in heads else 0, (applied or {}).get(log, 0))
        self.look_again()

    def look_again(self) -> None:
        """Call it when a partition is no longer held."""
        self.watches_all = False
        self._changed.set()

    async def run(self) -> None:
        pause_s = POLL_S
        async with asyncio.TaskGroup() as tasks:
            while True:
                self._changed.clear()
                self._review_watched()
                relayed = {each for each in self._watched if not all(map(self._views_keep_pace, logs_of(each)))}
                for partition in self._listeners.keys() - relayed:
                    self._listeners.pop(partition).cancel()
                for partition in sorted(relayed - self._listeners.keys()):
                    self._listeners[partition], pause_s = tasks.create_task(self._listen(partition)), _FIRST_POLL_S
                if relayed:
                    await self._poll(relayed, pause_s < POLL_S)
                with suppress(TimeoutError):
                    async with asyncio.timeout(pause_s):
                        await self._changed.wait()
                pause_s = min(_POLL_GROWTH * pause_s, POLL_S)

    def _review_watched(self) -> None:
        now = asyncio.get_running_loop().time()
        self.watches_all = len(self._held) == len(self._watched) == self._bus.partitions
        for partition, used in list(self._watched.items()):
            if partition in self._held:
                # A command that is sent now may still be waiting after the partition has moved.
                self._watched[partition] = now + self._answer_timeout_s
            elif used < now - LINGER_S and not self._users[partition]:
                del self._watched[partition]
                for log in logs_of(partition):
                    self._audience.forget(log)

    def _views_keep_pace(self, log: Log) -> bool:
        """Says whether views in this instance will apply the audience's next batch as their own next one."""
        positions = self._held[log.partition].positions if log.partition in self._held else None
        return positions is not None and positions.get(log, 0) == self._audience.heard.get(log)

    async def _listen(self, partition: int) -> None:
        while True:
            # Polling carries on through a failure, and the bus and the store report their own health.
            with suppress(BusUnavailable, StoreUnavailable):
                async with aclosing(self._bus.subscribe([partition])) as batches:
                    async for batch in batches:
                        self._overdue.note_delivery(batch.log)
                        await self._refill(batch.log, batch.number - 1)
                        self._pass_on(batch)
            await asyncio.sleep(POLL_S)

    async def _poll(self, partitions: Collection[int], eager: bool) -> None:
        with suppress(StoreUnavailable):
            heads = await (self._store.database.ask(self._store.heads) if eager else self._store.recent_heads())
            for log, head in heads.items():
                if log.partition in partitions:
                    await self._refill(log, self._overdue.up_to(log, head.number))

    async def _refill(self, log: Log, last: int) -> None:
        while (heard := self._audience.heard.get(log, last)) < last and not self._views_keep_pace(log):
            for stored in await self._store.database.call(self._store.page, log, heard + 1, last):
                self._pass_on(stored.batch())

    def _pass_on(self, batch: Batch) -> None:
        if self._audience.is_next(batch) and not self._views_keep_pace(batch.log):
            self._audience.hear_from_relay(batch)
