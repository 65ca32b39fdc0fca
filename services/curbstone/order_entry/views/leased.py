"""The partitions whose views this instance keeps."""

import asyncio
from typing import Final

from curbstone.bus.interface import Lease
from curbstone.order_entry.views.saved import CONSUMER, SavedViews
from curbstone.order_entry.views.trading import TradingViews
from curbstone.runtime.following.follower import POLL_S, Follower
from curbstone.runtime.service import ServiceContext
from curbstone.store.errors import StoreUnavailable

_PART: Final = "saved views"
# An instance is ready once no query would have to read more batches than this beyond the saved views.
_READY_LAG_BATCHES: Final = 1_000


class LeasedViews:
    """Runs the views of each partition that the consumer group gives to this instance.

    A lease only shares out the work. If two instances act on one, they save the same rows, and the one ahead wins.
    """

    def __init__(self, context: ServiceContext) -> None:
        self.by_partition: dict[int, TradingViews] = {}
        self._context = context
        # Saves take turns, so that they cannot occupy all of the store's threads.
        self._saving = asyncio.Lock()
        self._started = False
        context.health.starting(_PART)

    async def run(self) -> None:
        """Returns after `stop`, once every partition's views are saved."""
        async with asyncio.TaskGroup() as tasks:
            starting = tasks.create_task(self._become_ready())
            await self._context.bus.share(CONSUMER, self._keep)
            starting.cancel()

    def stop(self) -> None:
        self._context.bus.release(CONSUMER)

    async def _become_ready(self) -> None:
        """An instance can answer without a partition of its own, so it does not wait for the group."""
        database, health = self._context.store.database, self._context.health
        while not self._started:
            try:
                self._started = (
                    await database.call(SavedViews(database).lag, TradingViews.follows) <= _READY_LAG_BATCHES
                )
            except StoreUnavailable as error:
                health.failed(_PART, error)
            await asyncio.sleep(0 if self._started else POLL_S / 5)
        health.well(_PART)

    async def _keep(self, lease: Lease) -> None:
        context, partition = self._context, lease.partition
        views = self.by_partition[partition] = TradingViews(context.store.database, partition, self._saving)
        follower = Follower(views, context.store, context.health, [partition])
        if self._started:
            # The partition is answered for as any other is while its views load, so the instance stays ready.
            context.health.started_well(f"{CONSUMER}/{partition}")
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(follower.run_while_held(context.bus, lease))
            await lease.wait_until_revoked()
            del self.by_partition[partition]
