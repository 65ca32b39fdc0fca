"""One service as a process of its own, on Kafka and PostgreSQL, and the commands that set those up."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing, closing
from typing import Final

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.files.text import InputError
from curbstone.launch.process import first_of, run_until_signalled
from curbstone.launch.services import SERVICES, Services
from curbstone.launch.views import update_views
from curbstone.messages.batch import MATCHING
from curbstone.rulebook.load import load_rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.http import HttpServer, listen, url_of
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.errors import StoreUnavailable
from curbstone.store.reader import StoreReader
from curbstone.store.schema import migrate
from curbstone.store.writer import create_logs

_RETRY_S: Final = 1.0


# These services pause between fetches, since nothing waits on them except an auction call.
_GATHER_S: Final = {"auction": 0.05, "surveillance": 0.1}


def _database(settings: Settings) -> Database:
    if settings.database_url is None:
        raise InputError("set CURBSTONE_DATABASE_URL, such as postgresql://USER:PASSWORD@HOST/DATABASE")
    return Database.postgresql(settings.database_url.get_secret_value())


async def _set_up(store: StoreReader, bus: KafkaBus) -> None:
    database = store.database
    await database.call(migrate, database)
    await bus.prepare(len(await database.call(store.heads, MATCHING)) or None)
    await database.call(create_logs, database, MATCHING, bus.partitions)


async def _persist(step: Callable[[], Awaitable[None]], health: Health) -> None:
    while True:
        try:
            await step()
        except (StoreUnavailable, BusUnavailable) as error:
            health.failed("set-up", error)
            await asyncio.sleep(_RETRY_S)
        else:
            health.well("set-up")
            return


async def _watch_store(store: StoreReader, health: Health) -> None:
    while True:
        try:
            await store.database.ask(store.heads)
            health.well("database")
        except StoreUnavailable as error:
            health.failed("database", error)
        await asyncio.sleep(_RETRY_S)


def run_service(name: str, settings: Settings) -> None:
    async def main(stop: asyncio.Event) -> None:
        store, bus, health = StoreReader(database), KafkaBus(settings, _GATHER_S.get(name, 0.0)), Health()
        rulebook = None if name == "order-entry" else load_rulebook(settings.rulebook)
        services = Services([name], ServiceContext(store, bus, health, settings, rulebook))
        health.starting("set-up")
        health.starting("Kafka")
        server, drained = HttpServer(services.http_app()), asyncio.Event()

        async def answer() -> None:
            serving = asyncio.create_task(server.serve([listener]))
            print(f"Curbstone {name} is at {url_of(listener)}", flush=True)
            await stop.wait()
            server.should_exit = True
            await serving
            drained.set()

        async def work() -> None:
            await _persist(services.show_first_operator_key, health)
            async with services.running():
                await drained.wait()

        async with aclosing(bus), asyncio.TaskGroup() as tasks:
            tasks.create_task(answer())
            await first_of(drained.wait(), _persist(lambda: _set_up(store, bus), health))
            if not drained.is_set():
                watch = bus.watch(lambda error: health.failed("Kafka", error) if error else health.well("Kafka"))
                await first_of(work(), watch, _watch_store(store, health))

    port = 8000 + list(SERVICES).index(name) if settings.port is None else settings.port
    with closing(_database(settings)) as database, listen(settings.host, port) as listener:
        run_until_signalled(main, name, settings)


def migrate_cluster(settings: Settings) -> int:
    async def main() -> int:
        async with aclosing(KafkaBus(settings)) as bus:
            await _set_up(StoreReader(database), bus)
            await update_views(StoreReader(database))
            return bus.partitions

    with closing(_database(settings)) as database:
        return asyncio.run(main())


def republish_events(database: Database, settings: Settings) -> int:
    async def main() -> int:
        store = StoreReader(database)
        heads = store.heads()
        async with aclosing(KafkaBus(settings)) as bus:
            await bus.prepare(len(store.heads(MATCHING)) or None)
            for log, head in heads.items():
                for stored in store.scan(log, 0, head.number):
                    await bus.publish(stored.batch())
        return sum(head.number for head in heads.values())

    return asyncio.run(main())
