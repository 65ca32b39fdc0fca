"""The routing service: feeds quotes in, sends each route once, and reports what became of it."""

import asyncio
import logging
import secrets
import time
from collections.abc import Sequence
from contextlib import aclosing, suppress
from datetime import timedelta
from typing import Final

from curbstone.bus.interface import BusUnavailable
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command, RouteFill, WithdrawQuotes
from curbstone.messages.events import Applied, Routed, RouteEvent
from curbstone.routing import intents
from curbstone.routing.core.router import Router
from curbstone.routing.venues import Venue, VenueUnavailable
from curbstone.routing.venues.peer import Peer
from curbstone.routing.venues.simulator import Scripted, Simulator
from curbstone.runtime.follower import Follower
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.settings import PeerVenue
from curbstone.store.errors import StoreUnavailable
from curbstone.store.positions import PositionLost
from curbstone.telemetry.metrics import meter, observe, record_stage
from curbstone.telemetry.traces import tracing

logger = logging.getLogger(__name__)

# A route is sent within `_SEND_WITHIN_S` of being recorded, or never. A query about it waits longer than that, so the
# query cannot reach the venue before the route does.
_SEND_WITHIN_S: Final = 1.0
_ASK_AFTER_S: Final = 2.0
# An older route is not sent, because the quote that it was meant for is long gone.
_ROUTE_AGE_MAX: Final = timedelta(seconds=10)
_RETRY_S: Final = 1.0

_routes: Final = meter.create_counter("curbstone.routes", description="Routes answered, by venue and outcome")


class RoutingService:
    """Follows matching's log for routes, sends each to its venue at most once, and forwards the venues' feeds."""

    name = intents.CONSUMER
    follows = (MATCHING,)

    def __init__(self, context: ServiceContext) -> None:
        settings = context.settings
        self.urgent = False
        self.follower = Follower(self, context.store, context.health)
        self.venues: dict[str, Venue] = {
            name: Peer(name, each) if isinstance(each, PeerVenue) else Simulator(name, each)
            for name, each in settings.venues.items()
        }
        self._simulates_others = settings.simulate_unknown_venues
        self._database, self._bus = context.store.database, context.bus
        self._rulebook, self._clock = context.rulebook, context.clock
        self._router = Router(self._rulebook)
        self._spans: dict[Log, tuple[int, int]] = {}
        self._opened: list[tuple[Log, Routed]] = []
        self._closed: list[str] = []
        self._handled: set[str] = set()
        self._tasks: asyncio.TaskGroup | None = None
        _routes.add(0, {"venue": "simulated", "outcome": "filled"})
        observe("routing", "Open routes, and venues under self-help", "what", self._standing)

    def _standing(self) -> dict[str, float]:
        return {"open_routes": len(self._router.open), "self_help_venues": sum(self._router.venues.self_help.values())}

    async def run(self) -> None:
        async with asyncio.TaskGroup() as self._tasks:
            self._tasks.create_task(self.follower.run(self._bus))
            self._tasks.create_task(self._watch_venues())
            for name, venue in self.venues.items():
                self._tasks.create_task(self._feed(name, venue))

    async def finish(self) -> None:
        await self.follower.finish()

    async def load(self) -> dict[Log, int]:
        positions, routes, venues = await self._database.call(intents.load, self._database)
        venues.fed = sorted({*venues.fed, *self.venues})
        self._router = Router(self._rulebook, venues)
        self._spans, self._opened, self._closed = {}, [], []
        for route in routes:
            self._router.take(route)
            self._start(route, None)
        return positions

    def apply(self, batch: Batch) -> None:
        self._spans[batch.log] = (self._spans.get(batch.log, (batch.number - 1, 0))[0], batch.number)
        if b'"venue"' not in batch.lines:
            return
        for event in batch.events:
            # Every partition reports a market-wide command; one report is enough.
            if isinstance(event, RouteEvent) or (type(event) is Applied and batch.log.partition == 0):
                self._router.take(event)
                if type(event) is Routed:
                    self._opened.append((batch.log, event))
                    self.urgent = True
                elif isinstance(event, RouteEvent):
                    self._closed.append(event.route_id)

    async def save(self, final: bool) -> None:
        spans, closed = self._spans, self._closed
        opened = [each for each in self._opened if each[1].route_id in self._router.open]
        self._spans, self._opened, self._closed, self.urgent = {}, [], [], False
        if not spans:
            return
        started = asyncio.get_running_loop().time()
        try:
            mine = await self._database.call(
                intents.save, self._database, spans, opened, closed, encode(self._router.venues)
            )
        except StoreUnavailable as error:
            # The routes may have been recorded despite the error. A reload finds those, and asks their venues.
            raise PositionLost(str(error)) from error
        for route in mine:
            self._start(route, started + _SEND_WITHIN_S)
        # Another instance recorded the rest, and may die before it has their answers.
        for _, route in opened:
            self._start(route, None)

    def _start(self, route: Routed, send_by: float | None) -> None:
        if self._tasks is not None and route.route_id not in self._handled:
            self._handled.add(route.route_id)
            with suppress(RuntimeError):  # The service is stopping; it asks the venue when it next starts.
                self._tasks.create_task(self._handle(route, send_by))

    async def _handle(self, route: Routed, send_by: float | None) -> None:
        try:
            started = time.time_ns()
            fills = await self._outcome(route, send_by)
            tracing.record(tracing.contexts([route.command_id]), "route", started, time.time_ns(), venue=route.venue)
            record_stage("route", (time.time_ns() - started) / 1e9)
            if fills is None:
                return
            shares = sum(fill.quantity for fill in fills)
            outcome = "filled" if shares == route.quantity else "part_filled" if shares else "returned"
            _routes.add(1, {"venue": route.venue if route.venue in self.venues else "simulated", "outcome": outcome})
            commands = self._router.answered(route, fills)
            pause_s = _RETRY_S
            while route.route_id in self._router.open:
                await self._tell(commands)
                await asyncio.sleep(pause_s)
                pause_s = min(2 * pause_s, 60)
        finally:
            self._handled.discard(route.route_id)

    async def _outcome(self, route: Routed, send_by: float | None) -> list[RouteFill] | None:
        """Sends the route or asks its venue about it. Returns its fills, or None if an operator settled it first."""
        if route.venue not in self.venues and not self._simulates_others:
            return []
        if (
            send_by is not None
            and asyncio.get_running_loop().time() < send_by
            and self._clock() - route.time < _ROUTE_AGE_MAX
        ):
            self._router.sent(route, self._clock())
            with suppress(VenueUnavailable):
                return await self._venue(route).send(route)
        while True:
            await asyncio.sleep(_ASK_AFTER_S)
            if route.route_id not in self._router.open:
                return None
            with suppress(VenueUnavailable):
                return await self._venue(route).ask(route)

    def _venue(self, route: Routed) -> "Venue | Scripted":
        return self.venues.get(route.venue) or Scripted(self._router)

    async def _watch_venues(self) -> None:
        while True:
            for declaration in self._router.time_out(self._clock()):
                logger.warning("Declaring self-help against %s", declaration.venue)
                await self._tell([declaration])
            fed = self._router.venues.fed
            for name in sorted(set(fed) - set(self.venues)):
                logger.warning("Withdrawing the quotes of %s, which is no longer in the settings", name)
                await self._tell([WithdrawQuotes(venue=name, command_id=secrets.token_urlsafe(12))])
                fed.remove(name)
            await asyncio.sleep(0.1)

    async def _feed(self, name: str, venue: Venue) -> None:
        lost = False
        while True:
            try:
                async with aclosing(venue.feed()) as feed:
                    async for command in feed:
                        lost = False
                        command.command_id = secrets.token_urlsafe(12)
                        await self._bus.send([command])
            except (VenueUnavailable, BusUnavailable) as error:
                if not lost:
                    logger.warning("Withdrawing the quotes of %s: %s", name, error)
                    await self._tell([WithdrawQuotes(venue=name, command_id=secrets.token_urlsafe(12))])
                lost = True
                await asyncio.sleep(_RETRY_S)

    async def _tell(self, commands: Sequence[Command]) -> None:
        while True:
            with suppress(BusUnavailable):
                return await self._bus.send(commands)
            await asyncio.sleep(_RETRY_S)
