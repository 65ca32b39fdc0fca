"""What a close of very many orders costs matching's shell: the largest row, the longest pause and the memory."""

import asyncio
import gc
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import sqlalchemy as sa

from benchmarks.flow import BenchFlow
from benchmarks.memory import peak_megabytes
from curbstone.bus.embedded import EmbeddedBus
from curbstone.matching.service import MatchingService
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.commands import AuctionPrice, Close, ListSecurity, NewOrder
from curbstone.messages.events import AuctionCalled, Event, SessionSet
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.garbage_collection import collect_rarely
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings
from curbstone.store.log.reader import StoreReader
from curbstone.store.schema import migrate
from curbstone.store.sql.database import Database
from curbstone.store.tables import batches
from deploy.local.cluster import scratch_folder
from deploy.local.postgres import Postgres

_LOG = Log(MATCHING, 0)
_ORDERS_A_SEND = 2_000


async def _close(database: Database, orders: int) -> str:
    bus, store = EmbeddedBus(), StoreReader(database)
    settings = Settings(snapshot_interval_commands=10**9)
    running = asyncio.create_task(MatchingService(ServiceContext(store, bus, Health(), settings, Rulebook())).run())
    published = bus.subscribe()

    async def until(kind: type[Event]) -> Event:
        while not (found := [each for each in (await anext(published)).events if type(each) is kind]):
            pass
        return found[0]

    await bus.send([ListSecurity(symbol="XYZ", previous_close="20.00", phase="continuous")])
    await until(SessionSet)
    for start in range(0, orders, _ORDERS_A_SEND):
        await bus.send(
            [
                NewOrder(
                    symbol="XYZ", member="A", client_order_id=str(n), side="buy", quantity=100, price=f"19.{n % 100:02}"
                )
                for n in range(start, start + _ORDERS_A_SEND)
            ]
        )
        await anext(published)
    await bus.send([Close(symbol="XYZ")])
    call = await until(AuctionCalled)
    gc.freeze()
    first, memory, started = store.heads()[_LOG].number, peak_megabytes(), time.perf_counter()
    await bus.send([AuctionPrice(symbol="XYZ", call=call.sequence, price=None)])
    heard, pause = asyncio.create_task(until(SessionSet)), 0.0
    while not heard.done():
        before = time.perf_counter()
        await asyncio.sleep(0.001)
        pause = max(pause, time.perf_counter() - before)
    seconds = time.perf_counter() - started
    running.cancel()
    pieces = [len(batch.events) for batch in store.scan(_LOG, first, store.heads()[_LOG].number)]
    with database.read() as connection:
        largest_row = connection.scalar(sa.select(sa.func.max(sa.func.length(batches.c.events))))
    return (
        f"{seconds:5.1f} s, {len(pieces):4} batches of at most {max(pieces) / 1e6:.1f} MB, largest row "
        f"{largest_row / 1e3:.0f} KB, longest pause {1000 * pause:.0f} ms, "
        f"peak memory from {memory:,.0f} to {peak_megabytes():,.0f} MB"
    )


def _measure(url: str, orders: int) -> str:
    collect_rarely()
    with closing(Database.postgresql(url)) as database:
        migrate(database)
        return asyncio.run(_close(database, orders))


def run(flow: BenchFlow) -> None:
    with scratch_folder() as folder:
        postgres = Postgres(folder)
        try:
            postgres.start()
            for orders in (200_000, 2_000_000):
                # Each has a process of its own, so that the peak memory is its own.
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    print(f"{orders:9,} orders: {pool.submit(_measure, postgres.new_database(), orders).result()}")
        finally:
            postgres.stop()
