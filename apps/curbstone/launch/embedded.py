"""`curbstone serve`: every service in one process, on SQLite and with no broker."""

import asyncio
import threading
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from msgspec.structs import replace

from curbstone.bus.embedded import EmbeddedBus
from curbstone.launch.demo import Demo
from curbstone.launch.process import run_until_signalled
from curbstone.launch.services import SERVICES, Services
from curbstone.matching.core import engine
from curbstone.rulebook.load import load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.clock_guard import GuardedClock
from curbstone.runtime.health import Health
from curbstone.runtime.http import HttpServer, listen, url_of
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.folder import own_folder
from curbstone.store.reader import StoreReader


def core_form() -> str:
    return "interpreted" if engine.__file__.endswith(".py") else "compiled"


@asynccontextmanager
async def embedded_services(
    names: Collection[str], database: Database, settings: Settings, rulebook: Rulebook | None
) -> AsyncIterator[Services]:
    """Runs the named services on an embedded bus. The block begins once they have recovered."""
    store, clock = StoreReader(database), GuardedClock(settings)
    await database.call(clock.check, store)
    context = ServiceContext(store, EmbeddedBus(), Health(), settings, rulebook, clock)
    services = Services(names, context)
    async with services.running():
        await context.health.started()
        yield services


def serve(settings: Settings, demo: bool) -> None:
    rulebook = load_rulebook(settings.rulebook)
    if demo:
        # Without this, a visitor's mistyped price would pause a stock for the rest of the day.
        rulebook = replace(rulebook, limit_price_protection=True)

    async def main(stop: asyncio.Event) -> None:
        async with embedded_services(SERVICES, database, settings, rulebook) as services, asyncio.TaskGroup() as tasks:
            await services.show_first_operator_key()
            server = HttpServer(services.http_app(), settings)
            tasks.create_task(server.serve([listener]))
            url = url_of(listener)
            print(
                f"Curbstone is at {url} (API docs at /docs; {core_form()} core; data in {settings.data})",
                flush=True,
            )
            stop_demo = threading.Event()
            trading = (
                asyncio.to_thread(Demo(url, services.order_entry.keyring.lend_operator_key(), stop_demo).run)
                if demo
                else asyncio.sleep(0)
            )
            demo_task = tasks.create_task(trading)
            try:
                await stop.wait()
            finally:
                stop_demo.set()
            await demo_task
            server.should_exit = True

    with (
        own_folder(settings.data) as database,
        listen(settings.host, 8000 if settings.port is None else settings.port) as listener,
    ):
        run_until_signalled(main, "curbstone", settings)
