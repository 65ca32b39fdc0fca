"""The routing service: feeds quotes in, sends each route once, and reports what became of it."""

import asyncio

from curbstone.bus.interface import Lease
from curbstone.messages.batch import ROUTING
from curbstone.routing import feeds
from curbstone.routing.partition import RoutingPartition
from curbstone.routing.venues import Venue
from curbstone.routing.venues.peer import Peer
from curbstone.routing.venues.simulator import Simulator
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import PeerVenue
from curbstone.runtime.sharing import Share
from curbstone.telemetry.metrics import observe


class RoutingService:
    """Routes for each partition that this process holds. Whoever holds partition 0 also runs the venues' feeds."""

    def __init__(self, context: ServiceContext) -> None:
        self.venues: dict[str, Venue] = {
            name: Peer(name, each) if isinstance(each, PeerVenue) else Simulator(name, each)
            for name, each in context.settings.venues.items()
        }
        self._context = context
        self._share = Share(ROUTING, context)
        self._partitions: dict[int, RoutingPartition] = {}
        self._silences: dict[str, int] = {}
        observe("routing", "Open routes, and venues under self-help", "what", self._standing)

    def _standing(self) -> dict[str, float]:
        first = self._partitions.get(0)
        return {
            "open_routes": sum(len(each.router.open) for each in self._partitions.values()),
            # Every partition knows of self-help, and only one may report it.
            "self_help_venues": 0 if first is None else sum(first.router.venues.self_help.values()),
        }

    async def run(self) -> None:
        await self._share.run(self._work_on)

    def stop(self) -> None:
        self._share.stop()

    async def _work_on(self, lease: Lease) -> None:
        context = self._context
        partition = self._partitions[lease.partition] = RoutingPartition(
            lease.partition, context, self.venues, self._silences
        )
        follower = Follower(partition, context.store, context.health, [lease.partition])
        duties = [partition.run()]
        if lease.partition == 0:
            duties += [
                self._withdraw_former_venues(partition),
                *(feeds.feed(context.bus, *each) for each in self.venues.items()),
            ]
        try:
            async with asyncio.TaskGroup() as tasks:
                running = [tasks.create_task(duty) for duty in duties]
                await follower.run_while_held(context.bus, lease)
                await partition.wait_for_answers()
                for task in running:
                    task.cancel()
        finally:
            del self._partitions[lease.partition]

    async def _withdraw_former_venues(self, partition: RoutingPartition) -> None:
        while True:
            fed = partition.router.venues.fed
            for name in sorted(set(fed) - set(self.venues)):
                await feeds.withdraw_quotes(self._context.bus, name, "it is no longer in the settings")
                fed.remove(name)
            await asyncio.sleep(0.1)
