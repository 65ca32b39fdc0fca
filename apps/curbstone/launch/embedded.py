"""Every service in one process, on SQLite and with no broker."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from socket import socket

from curbstone.bus.embedded import EmbeddedBus
from curbstone.launch.services import Services
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.clock import Clock
from curbstone.runtime.clock_guard import GuardedClock
from curbstone.runtime.health import Health
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import HttpServer
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database


def checked_wall_clock(database: Database, settings: Settings) -> GuardedClock:
    clock = GuardedClock(settings)
    clock.check(StoreReader(database))
    return clock


@asynccontextmanager
async def embedded_services(
    names: Collection[str],
    database: Database,
    settings: Settings,
    rulebook: Rulebook | None,
    market_clock: MarketClock | None = None,
) -> AsyncIterator[Services]:
    """Runs the named services on an embedded bus. The block begins once they have recovered."""
    clock: Clock | None = market_clock
    if clock is None:
        clock = await database.call(checked_wall_clock, database, settings)
    context = ServiceContext(StoreReader(database), EmbeddedBus(), Health(), settings, rulebook, clock)
    services = Services(names, context)
    try:
        async with services.running():
            await context.health.started()
            yield services
    finally:
        if market_clock is not None:
            market_clock.script.close()


@asynccontextmanager
async def serving(services: Services, settings: Settings, listener: socket) -> AsyncIterator[None]:
    """Answers requests during the block, and ends once the last of them is answered."""
    server = HttpServer(services.http_app(), settings)
    async with asyncio.TaskGroup() as tasks, services.accepting_fix():
        # The key is shown only once, so it waits until every port is bound. It comes before the first answer, since a
        # script may look for it as soon as the exchange is ready.
        await services.show_first_operator_key()
        tasks.create_task(server.serve([listener]))
        try:
            yield
        finally:
            server.should_exit = True
