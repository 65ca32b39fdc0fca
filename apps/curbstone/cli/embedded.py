"""Every service in one process, on one database and no broker."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from curbstone.auction.service import AuctionService
from curbstone.bus.embedded import EmbeddedBus
from curbstone.matching.service import MatchingService
from curbstone.order_entry.service import OrderEntryService
from curbstone.routing.service import RoutingService
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.reader import StoreReader
from curbstone.surveillance.service import SurveillanceService


@asynccontextmanager
async def embedded_exchange(
    database: Database, settings: Settings, rulebook: Rulebook | None
) -> AsyncIterator[OrderEntryService]:
    """Enters once the services have recovered, and leaves once they have saved their state.

    With no rulebook, only order entry and matching run, under the stored one.
    """
    store, bus, health = StoreReader(database), EmbeddedBus(), Health()
    matching = MatchingService(store, bus, health, rulebook, settings.snapshot_interval_commands)
    desk = OrderEntryService(store, bus, health, settings)
    others: list[RoutingService | AuctionService | SurveillanceService] = []
    if rulebook is not None:
        others = [
            kind(store, bus, health, settings, rulebook)
            for kind in (RoutingService, AuctionService, SurveillanceService)
        ]
    async with asyncio.TaskGroup() as tasks:
        matching_task = tasks.create_task(matching.run())
        following = [tasks.create_task(work) for work in (desk.run(bus), *(service.run() for service in others))]
        await health.started()
        yield desk
        matching.stop()
        await matching_task
        for task in following:
            task.cancel()
    for follower in [service.follower for service in others] + desk.followers():
        await follower.finish()
