"""One service as a process of its own, on Kafka and PostgreSQL, and the commands that set those up."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing, closing
from typing import Final, Protocol

from fastapi import FastAPI

from curbstone.auction.service import AuctionService
from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.cli.process import first_of, run_until_signalled
from curbstone.cli.serve import show_first_operator_key
from curbstone.files.text import InputError
from curbstone.matching.service import MatchingService
from curbstone.messages.batch import MATCHING
from curbstone.order_entry.app import create_app
from curbstone.order_entry.service import OrderEntryService
from curbstone.routing.service import RoutingService
from curbstone.rulebook.load import load_rulebook
from curbstone.runtime.health import Health
from curbstone.runtime.http import HttpServer, add_probes, listen, url_of
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.errors import StoreUnavailable
from curbstone.store.reader import StoreReader
from curbstone.store.schema import migrate
from curbstone.store.writer import create_logs
from curbstone.surveillance.service import SurveillanceService

_RETRY_S: Final = 1.0


class _Service(Protocol):
    app: FastAPI

    def __init__(self, store: StoreReader, bus: KafkaBus, health: Health, settings: Settings) -> None: ...

    async def run(self, stop: asyncio.Event) -> None:
        """Called once the tables and topics exist. `stop` is set after the last request is answered."""


def _probes_only(health: Health) -> FastAPI:
    app = FastAPI(openapi_url=None)
    add_probes(app, health)
    return app


class _OrderEntry:
    def __init__(self, store: StoreReader, bus: KafkaBus, health: Health, settings: Settings) -> None:
        self._bus = bus
        self._desk = OrderEntryService(store, bus, health, settings)
        self.app = create_app(self._desk)

    async def run(self, stop: asyncio.Event) -> None:
        await _persist(lambda: show_first_operator_key(self._desk), self._desk.health)
        await first_of(stop.wait(), self._desk.run(self._bus))


class _Matching:
    def __init__(self, store: StoreReader, bus: KafkaBus, health: Health, settings: Settings) -> None:
        self._bus = bus
        self._health = health
        rulebook = load_rulebook(settings.rulebook)
        self._matching = MatchingService(store, bus, health, rulebook, settings.snapshot_interval_commands)
        self.app = _probes_only(health)
        health.starting("consumer group")

    async def run(self, stop: asyncio.Event) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._matching.run())
            await first_of(stop.wait(), self._bus.joined.wait())
            self._health.well("consumer group")
            await stop.wait()
            self._matching.stop()


class _Following:
    """Routing, auction or surveillance."""

    kind: type[RoutingService | AuctionService | SurveillanceService]

    def __init__(self, store: StoreReader, bus: KafkaBus, health: Health, settings: Settings) -> None:
        self._service = self.kind(store, bus, health, settings, load_rulebook(settings.rulebook))
        self.app = _probes_only(health)

    async def run(self, stop: asyncio.Event) -> None:
        await first_of(stop.wait(), self._service.run())
        await self._service.follower.finish()


class _Routing(_Following):
    kind = RoutingService


class _Auction(_Following):
    kind = AuctionService


class _Surveillance(_Following):
    kind = SurveillanceService


# In the order of their default ports, from 8000.
_SERVICES: Final[dict[str, type[_Service]]] = {
    "order-entry": _OrderEntry,
    "matching": _Matching,
    "routing": _Routing,
    "auction": _Auction,
    "surveillance": _Surveillance,
}


# No order waits on these, but for an auction call.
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
        service = _SERVICES[name](store, bus, health, settings)
        health.starting("set-up")
        health.starting("Kafka")
        server, drained = HttpServer(service.app), asyncio.Event()

        async def answer() -> None:
            serving = asyncio.create_task(server.serve([listener]))
            print(f"Curbstone {name} is at {url_of(listener)}", flush=True)
            await stop.wait()
            server.should_exit = True
            await serving
            drained.set()

        async with aclosing(bus), asyncio.TaskGroup() as tasks:
            tasks.create_task(answer())
            await first_of(drained.wait(), _persist(lambda: _set_up(store, bus), health))
            if not drained.is_set():
                watch = bus.watch(lambda error: health.failed("Kafka", error) if error else health.well("Kafka"))
                await first_of(service.run(drained), watch, _watch_store(store, health))

    port = 8000 + list(_SERVICES).index(name) if settings.port is None else settings.port
    with closing(_database(settings)) as database, listen(settings.host, port) as listener:
        run_until_signalled(main, name, settings)


def migrate_cluster(settings: Settings) -> int:
    async def main() -> int:
        async with aclosing(KafkaBus(settings)) as bus:
            await _set_up(StoreReader(database), bus)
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
