"""One service as a process of its own, on Kafka and PostgreSQL, and the commands that set those up."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Collection
from contextlib import aclosing, closing, suppress
from functools import partial
from typing import Final

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.kafka.provisioning import TooFewBrokers, TopicCheck
from curbstone.bus.kafka.watch import LOOK_EVERY_S, KafkaWatch
from curbstone.files.errors import InputError
from curbstone.launch.lost_topics import LostTopics
from curbstone.launch.market_terms import OtherTerms, change_terms, check_terms
from curbstone.launch.process import run_until_signalled
from curbstone.launch.restores import accept_restore, refuse_a_restore
from curbstone.launch.services import SERVICES, Services
from curbstone.launch.views import update_views
from curbstone.messages.batch import AUCTION, MATCHING, Log
from curbstone.rulebook.load import load_rulebook
from curbstone.runtime.clock_guard import GuardedClock
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.runtime.tasks import first_of
from curbstone.runtime.web.http import HttpServer, listen, url_of
from curbstone.store.errors import StoreUnavailable, StoreUnusable, StoreWentBack
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import create_logs
from curbstone.store.notes import probe_writes
from curbstone.store.schema import migrate
from curbstone.store.sql.database import Database

logger = logging.getLogger(__name__)

_RETRY_S: Final = 1.0
_PROBE_EVERY_S: Final = 2.0
# This is how long a command waits for Kafka to replace a broker that has failed.
_FAILOVER_S: Final = 45.0

# These services pause between fetches, since nothing waits on them except a route or an auction call.
_GATHER_S: Final = {"routing": 0.02, "auction": 0.05, "surveillance": 0.1}


def _database(settings: Settings) -> Database:
    if settings.database_url is None:
        raise InputError("set CURBSTONE_DATABASE_URL, such as postgresql://USER:PASSWORD@HOST/DATABASE")
    return Database.postgresql(settings.database_url.get_secret_value())


async def _prepare(store: StoreReader, bus: KafkaBus, lost: LostTopics) -> None:
    await lost.note(await bus.prepare(len(await store.database.call(store.heads, MATCHING)) or None))


async def _set_up(store: StoreReader, bus: KafkaBus, lost: LostTopics, logs: Collection[str]) -> None:
    """`logs` names the services whose events in Kafka must all be in the store."""
    database = store.database
    await database.call(migrate, database)
    await _prepare(store, bus, lost)
    await database.call(create_logs, database, MATCHING, bus.partitions)
    await refuse_a_restore(store, bus, logs)


async def _follow_brokers(bus: KafkaBus) -> None:
    """Keeps the clients away from a broker that has failed, while no `KafkaWatch` is doing so."""
    while True:
        await asyncio.sleep(LOOK_EVERY_S)
        with suppress(BusUnavailable):
            await bus.connection.describe()


async def _despite_failover(bus: KafkaBus, step: Callable[[], Awaitable[None]]) -> None:
    """Repeats a step while Kafka answers but cannot yet do it. If no broker answers, that is an error at once."""
    give_up_at = asyncio.get_running_loop().time() + _FAILOVER_S
    while True:
        try:
            return await step()
        except BusUnavailable as error:
            if isinstance(error, TooFewBrokers) or asyncio.get_running_loop().time() > give_up_at:
                raise
            await bus.connection.describe()
            logger.warning("Trying again: %s", error)
            await asyncio.sleep(LOOK_EVERY_S)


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


async def _watch_store(store: StoreReader, health: Health, check_rules: Callable[[], None]) -> None:
    """Never returns. It raises if a log gets shorter or the rules are changed, since this process is then wrong."""
    seen: dict[Log, int] = {}
    while True:
        try:
            # The write comes first, so that a replica that lags is reported as read-only and not as a restore.
            await store.database.ask(probe_writes, store.database)
            numbers = {log: head.number for log, head in (await store.database.ask(store.heads)).items()}
            for log, number in seen.items():
                if numbers.get(log, 0) < number:
                    raise StoreWentBack(log, numbers.get(log, 0), number)
            seen = numbers
            await store.database.ask(check_rules)
            health.well("database")
        except OtherTerms as error:
            raise StoreUnusable(str(error)) from None
        except StoreUnavailable as error:
            health.failed("database", error)
        await asyncio.sleep(_RETRY_S if "database" in health.problems else _PROBE_EVERY_S)


def run_service(name: str, settings: Settings) -> None:
    async def main(stop: asyncio.Event) -> None:
        store, bus, health = StoreReader(database), KafkaBus(settings, _GATHER_S.get(name, 0.0)), Health()
        rulebook = None if name == "order-entry" else load_rulebook(settings.rulebook)
        clock, lost = GuardedClock(settings), LostTopics(store, bus.connection)
        services = Services([name], ServiceContext(store, bus, health, settings, rulebook, clock))
        for part in ("set-up", "Kafka", "Kafka writes", "database"):
            health.starting(part)
        server, drained = HttpServer(services.http_app(), settings), asyncio.Event()

        def check_rules() -> None:
            if rulebook is not None:
                check_terms(database, rulebook, settings.schedule if name == AUCTION else None)

        async def set_up() -> None:
            await _set_up(store, bus, lost, {MATCHING, name} & topics.OF_SERVICE.keys())
            await database.call(check_rules)
            _warn_of_other_partitions(settings, bus)
            # Matching stamps the commands, and auction chooses the trading day.
            if name in (MATCHING, AUCTION):
                await database.call(clock.check, store)

        async def note_topics(made: list[str]) -> None:
            # `_watch_store` reports the database's failures.
            with suppress(StoreUnavailable):
                await lost.note(made)

        async def answer() -> None:
            async with services.accepting_fix():
                serving = asyncio.create_task(server.serve([listener]))
                services.show_fix_address()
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
            await first_of(drained.wait(), _persist(set_up, health), _follow_brokers(bus))
            if not drained.is_set():
                watch = KafkaWatch(bus, topics.WRITTEN_BY[name], health.report, note_topics)
                await first_of(work(), watch.run(), _watch_store(store, health, check_rules))

    port = 8000 + list(SERVICES).index(name) if settings.port is None else settings.port
    with closing(_database(settings)) as database, listen(settings.host, port) as listener:
        run_until_signalled(main, name, settings)


def _warn_of_other_partitions(settings: Settings, bus: KafkaBus) -> None:
    if "partitions" in settings.model_fields_set and settings.partitions != bus.partitions:
        text = "partitions = %d is ignored: this cluster has %d, and the count is fixed for its life"
        logger.warning(text, settings.partitions, bus.partitions)


def migrate_cluster(settings: Settings, change_rules: bool = False) -> int:
    async def main() -> int:
        async with aclosing(KafkaBus(settings)) as bus:
            store = StoreReader(database)
            set_up = partial(_set_up, store, bus, LostTopics(store, bus.connection), topics.OF_SERVICE)
            await first_of(_despite_failover(bus, set_up), _follow_brokers(bus))
            await _despite_failover(bus, TopicCheck(bus.connection).compare)
            _warn_of_other_partitions(settings, bus)
            await update_views(store)
            if change_rules:
                change_terms(database, load_rulebook(settings.rulebook), settings.schedule)
            return bus.partitions

    _log_plainly()
    with closing(_database(settings)) as database:
        return asyncio.run(main())


def mend_topics(
    database: Database, settings: Settings, restored: bool, republish: bool, say: Callable[[str], None]
) -> None:
    """Accepts a restored database, or sends every stored event to Kafka again, or both."""

    async def mend(store: StoreReader, bus: KafkaBus) -> None:
        await _despite_failover(bus, partial(_prepare, store, bus, LostTopics(store, bus.connection)))
        if restored:
            say(await accept_restore(store, bus))
        if republish:
            # Old batches at the end of a topic would hide the marks that show a restore.
            await refuse_a_restore(store, bus, topics.OF_SERVICE)
            heads = store.heads()
            for log, head in heads.items():
                for stored in store.scan(log, 0, head.number):
                    await _despite_failover(bus, partial(bus.publish, [stored.batch()]))
            say(f"Published {sum(head.number for head in heads.values()):,} batches.")

    async def main() -> None:
        async with aclosing(KafkaBus(settings)) as bus:
            await first_of(mend(StoreReader(database), bus), _follow_brokers(bus))

    _log_plainly()
    asyncio.run(main())


def _log_plainly() -> None:
    logging.basicConfig(format="curbstone: %(message)s")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
