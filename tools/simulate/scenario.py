"""One seed: the real services through three trading days, while processes crash and freeze."""

import asyncio
import random
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta

from curbstone.launch.services import SERVICES
from curbstone.messages.codec import convert_command
from curbstone.routing.venues.simulator import Simulator
from curbstone.rulebook.settings import EDITIONS
from curbstone.runtime.health import Health
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import Settings, SimulatedVenue
from curbstone.runtime.web.problems import Problem
from curbstone.store.log.reader import StoreReader
from tools.simulate import checks
from tools.simulate.flows import Everything
from tools.simulate.world import Process, VirtualLoop, World

DAYS, COMMANDS_A_DAY = 3, 64
SETTINGS = Settings(snapshot_interval_commands=150, schedule="calendar", answer_timeout_ms=2_000)


class CountingVenue(Simulator):
    """Outlives the router, as a real venue does."""

    def __init__(self, name, seed):
        terms = {"latency_ms": 300, "fade_percent": 25, "part_fill_percent": 25, "silence_percent": 15}
        super().__init__(name, SimulatedVenue(kind="simulator", seed=seed, quote_interval_ms=10**9, **terms))
        self.received = Counter()

    async def send(self, route):
        self.received[route.route_id] += 1
        return await super().send(route)


class Scenario:
    def __init__(self, seed):
        self.flow, self.chance = Everything(seed), random.Random(-seed)
        self.rulebook = EDITIONS["legacy" if self.flow.legacy else "amended"]
        self.venues = {name: CountingVenue(name, seed) for name in ("ARCA", "IEX")}
        self.running, self.outcomes, self.tally = {}, [], Counter()

    def run(self):
        with asyncio.Runner(loop_factory=VirtualLoop) as runner:
            runner.run(self._main())
        return self.tally

    async def _main(self):
        self.world = World(self.chance, datetime.fromisoformat("2026-03-02T09:00:00-05:00"))
        async with asyncio.TaskGroup() as self._tasks:
            for name in SERVICES:
                self._start(name)
            self.world.fault_rate = self.chance.choice((0, 0.002, 0.01, 0.02))
            await self._trade()
            self.world.fault_rate = 0
            await asyncio.sleep(9)
            for name in sorted(self.running, key=lambda each: each != "matching"):
                _, service, task = self.running[name]
                service.stop()
                await task
        await checks.check(self, StoreReader(Process(self.world).database))

    def _start(self, name):
        process = Process(self.world)
        store = StoreReader(process.database)
        service = SERVICES[name](
            ServiceContext(store, process.bus, Health(), SETTINGS, self.rulebook, self.world.clock)
        )
        if name == "routing":
            service.venues = self.venues
        self.running[name] = (process, service, self._tasks.create_task(service.run()))

    async def _trade(self):
        burst = []
        for fields in self.flow.days(DAYS, COMMANDS_A_DAY):
            moment = datetime.fromisoformat(fields.pop("time"))
            # The calendar opens and closes; the flow only says when to let it.
            bell = {"open": moment.replace(hour=9, minute=30, second=0), "close": moment}.get(fields["type"])
            if bell or moment - self.world.clock() > timedelta(minutes=5) or len(burst) >= self.chance.randint(2, 14):
                await self._send(burst)
                burst = []
            self.world.jump_to(bell or moment)
            if bell:
                await asyncio.sleep(self.chance.choice((0.1, 1.5)))
            else:
                burst.append(fields)
        await self._send(burst)

    async def _send(self, burst):
        """Like a careful client: whatever is not answered is sent again."""
        if self.chance.random() < 0.3:
            self._tasks.create_task(self._strike(self.chance.choice(list(SERVICES)), self.chance.uniform(0, 0.3)))
        for _ in range(200):
            with suppress(Problem):
                outcomes = await self.running["order-entry"][1].gateway.submit(
                    [convert_command(each) for each in burst]
                )
                self.outcomes += [each for each in outcomes if each.known]
                burst = [fields for fields, each in zip(burst, outcomes, strict=True) if not each.known]
            if not burst:
                return
            await asyncio.sleep(0.5)
        raise AssertionError("the exchange stopped answering")

    async def _strike(self, name, after_s):
        await asyncio.sleep(after_s)
        process, _, task = self.running[name]
        if task.cancelling() or not process.awake.is_set():
            return
        if self.chance.random() < 0.5:
            self.tally["crashes"] += 1
            task.cancel()
            await asyncio.sleep(self.chance.uniform(0, 1.5))
            self._start(name)
            return
        # A zombie: its successor starts, and it wakes and works on for a while before it is put down.
        self.tally["zombies"] += 1
        process.awake.clear()
        await asyncio.sleep(self.chance.uniform(0.1, 1))
        self._start(name)
        await asyncio.sleep(self.chance.uniform(0.1, 2))
        process.awake.set()
        await asyncio.sleep(self.chance.uniform(0.1, 1))
        task.cancel()
