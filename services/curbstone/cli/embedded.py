"""Every service in one process, on one database and no broker."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from curbstone.bus.embedded import EmbeddedBus
from curbstone.matching.service import MatchingService
from curbstone.order_entry.desk import Desk
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.errors import StoreUnavailable
from curbstone.store.reader import StoreReader

logger = logging.getLogger(__name__)


@asynccontextmanager
async def embedded_exchange(database: Database, settings: Settings, rulebook: Rulebook | None) -> AsyncIterator[Desk]:
    """Enters once the services have recovered, and leaves once they have saved their state."""
    store, bus, health = StoreReader(database), EmbeddedBus(), Health()
    matching = MatchingService(store, bus, health, rulebook, settings.snapshot_interval_commands)
    desk = Desk(store, bus, health, settings)
    async with asyncio.TaskGroup() as tasks:
        matching_task = tasks.create_task(matching.run())
        following = tasks.create_task(desk.follower.run(bus))
        await health.started()
        yield desk
        matching.stop()
        await matching_task
        following.cancel()
    try:
        await desk.follower.catch_up()
        await desk.follower.save()
    except StoreUnavailable as error:
        logger.warning("The views were not saved, and will catch up at the next start: %s", error)
