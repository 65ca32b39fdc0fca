"""A clock, a store and a bus that exist only in one thread, and fail by a seed."""

import asyncio
import selectors
import sqlite3
from datetime import timedelta
from functools import cache

import sqlalchemy as sa

from curbstone.bus.interface import BusUnavailable, Delivery, Lease
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode, read_command
from curbstone.store.errors import StoreUnavailable
from curbstone.store.schema import migrate
from curbstone.store.sql.database import Database


class _NeverWaits(selectors.SelectSelector):
    def __init__(self):
        super().__init__()
        self.now = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "every task is waiting for another"
        self.now += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """Time jumps to the next timer whenever nothing can run."""

    def __init__(self):
        self._waits = _NeverWaits()
        super().__init__(self._waits)

    def time(self):
        return self._waits.now


def _engine(connection):
    return sa.create_engine("sqlite://", creator=lambda: connection, poolclass=sa.StaticPool)


@cache
def _empty_store():
    connection = sqlite3.connect(":memory:", isolation_level=None)
    migrate(Database(_engine(connection)))
    return connection


@cache
def _shared_store():
    """One for all runs, so that SQLAlchemy compiles each statement once."""
    connection = sqlite3.connect(":memory:", isolation_level=None)
    return connection, _engine(connection)


class World:
    def __init__(self, chance, start):
        self.chance, self.start = chance, start
        self.fault_rate = 0.0
        connection, self.engine = _shared_store()
        _empty_store().backup(connection)
        self.commands, self.published, self.subscribers = [], [], []

    def clock(self):
        return self.start + timedelta(seconds=round(asyncio.get_running_loop().time(), 6))

    def jump_to(self, moment):
        """The wall clock alone, so that a day takes seconds of the event loop's time."""
        self.start += max(moment - self.clock(), timedelta())

    def fails(self, weight=1):
        return self.chance.random() < self.fault_rate * weight


class Process:
    """One process's view of the world. While it is frozen, nothing that it asks for is answered."""

    def __init__(self, world):
        self.world = world
        self.awake = asyncio.Event()
        self.awake.set()
        self.database, self.bus = _Store(self), _Bus(self)

    async def pause(self):
        await asyncio.sleep(self.world.chance.uniform(0, 0.3) if self.world.fails(3) else 0)
        await self.awake.wait()


class _Store(Database):
    def __init__(self, process):
        super().__init__(process.world.engine)
        self._process = process

    async def query(self, function, *arguments):
        return await self.call(function, *arguments)

    async def call(self, function, *arguments):
        await self._process.pause()
        # A forked snapshot is collected through here too, and that is no call to a database.
        fails = self._process.world.fails if "serialise_in_child" not in getattr(function, "__qualname__", "") else bool
        if fails():
            raise StoreUnavailable("a simulated failure before the call")
        result = function(*arguments)
        await self._process.pause()
        if fails():
            raise StoreUnavailable("a simulated failure after the call")
        return result


class _Source:
    backlog = 0

    def __init__(self, process):
        self._process = process

    async def identity(self):
        return "simulated"

    async def read(self, offset, limit, timeout_s):
        world = self._process.world
        for _ in range(max(1, int(timeout_s / 0.1))):
            if len(world.commands) <= offset:
                await asyncio.sleep(min(timeout_s, 0.1) or 0.001)
        waiting = world.commands[offset : offset + world.chance.choice((1, 5, limit))]
        await self._process.pause()
        return Delivery([read_command(each) for each in waiting], offset + len(waiting))

    async def dead_letter(self, command, cause):
        raise AssertionError(f"{cause}: {command}")

    async def close(self):
        pass


class _Bus:
    partitions = 1

    def __init__(self, process):
        self._process, self._world, self._lease = process, process.world, Lease(0)

    async def _may_fail(self):
        await self._process.pause()
        if self._world.fails():
            raise BusUnavailable("a simulated failure")

    async def send(self, commands):
        await self._may_fail()
        records = [encode(command) for command in commands]
        self._world.commands += records
        if self._world.fails(3):
            asyncio.get_running_loop().call_later(
                self._world.chance.uniform(0, 2), self._world.commands.extend, records
            )
        await self._may_fail()

    def partition_of(self, symbol):
        return 0

    async def share(self, group, worker, joined=None):
        if joined is not None:
            asyncio.get_running_loop().call_soon(joined)
        await worker(self._lease)

    def release(self, group):
        self._lease.revoke()

    def commands(self, lease):
        return _Source(self._process)

    async def publish(self, batches):
        for batch in batches:
            await self._may_fail()
            self._world.published.append(Batch(batch.log, batch.number, batch.lines))
        await self._may_fail()

    async def announce(self, batch):
        await self._may_fail()
        world, copy = self._world, Batch(batch.log, batch.number, batch.lines)
        for queue in world.subscribers:
            for _ in range(world.chance.choice((0, 2)) if world.fails(5) else 1):
                asyncio.get_running_loop().call_later(
                    world.chance.uniform(0, 1) if world.fails(3) else 0, queue.put_nowait, copy
                )
        await self._may_fail()

    async def subscribe(self, partitions=None):
        queue = asyncio.Queue()
        self._world.subscribers.append(queue)
        try:
            while True:
                yield await queue.get()
        finally:
            self._world.subscribers.remove(queue)
