"""One partition's routes: each is recorded, sent at most once, and followed until it has an answer."""

import asyncio
import logging
import time
from contextlib import suppress
from datetime import timedelta
from typing import Final

from curbstone.messages.batch import MATCHING, ROUTING, Batch, Log
from curbstone.messages.codec import encode
from curbstone.messages.commands import RouteFill
from curbstone.messages.events import Applied, AwayFill, Routed, RouteEvent, RouteReturned
from curbstone.routing import intents
from curbstone.routing.core.router import Router
from curbstone.routing.feeds import RETRY_S, tell
from curbstone.routing.venues import Venue, VenueUnavailable
from curbstone.routing.venues.simulator import Scripted
from curbstone.runtime.service import ServiceContext
from curbstone.store.derived.positions import PositionLost
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.telemetry.metrics import meter, record_stage
from curbstone.telemetry.traces import tracing

logger = logging.getLogger(__name__)

# A route is sent within `_SEND_WITHIN_S` of being recorded, or never. A query about it waits longer than that, so the
# query cannot reach the venue before the route does.
_SEND_WITHIN_S: Final = 1.0
_ASK_AFTER_S: Final = 2.0
# An older route is not sent, because the quote that it was meant for is long gone.
_ROUTE_AGE_MAX: Final = timedelta(seconds=10)
_routes: Final = meter.create_counter("curbstone.routes", description="Routes answered, by venue and outcome")
_ABOUT_VENUES: Final = frozenset((Routed, AwayFill, RouteReturned, Applied))


class RoutingPartition:
    """The routes of one partition's symbols. It is a `Consumer` of matching's log."""

    name = intents.CONSUMER
    follows = (MATCHING,)

    def __init__(
        self, partition: int, context: ServiceContext, venues: dict[str, Venue], silences: dict[str, int]
    ) -> None:
        self.urgent = False
        self.router = Router(context.rulebook)
        self._partition, self._venues, self._silences = partition, venues, silences
        self._simulates_others = context.settings.simulate_unknown_venues
        self._database, self._bus = context.store.database, context.bus
        self._rulebook, self._clock = context.rulebook, context.clock
        self._span: tuple[int, int] | None = None
        self._opened: list[Routed] = []
        self._closed: list[str] = []
        self._handled: set[str] = set()
        self._tasks: asyncio.TaskGroup | None = None

    async def run(self) -> None:
        """Sends routes and watches their time-outs, until it is cancelled."""
        _routes.add(0, {"venue": "simulated", "outcome": "filled"})
        async with asyncio.TaskGroup() as self._tasks:
            while True:
                for declaration in self.router.time_out(self._clock()):
                    logger.warning("Declaring self-help against %s", declaration.venue)
                    await tell(self._bus, [declaration])
                await asyncio.sleep(0.1)

    async def load(self) -> dict[Log, int]:
        call = self._database.call
        await call(create_logs, self._database, ROUTING, self._bus.partitions)
        self._writer = await call(LogWriter, self._database, Log(ROUTING, self._partition))
        position, routes, venues = await call(intents.load, self._database, self._partition)
        venues.fed = sorted({*venues.fed, *self._venues})
        self.router = Router(self._rulebook, venues, self._silences)
        self._span, self._opened, self._closed = None, [], []
        for route in routes:
            if self._bus.partition_of(route.symbol) == self._partition:
                self.router.take(route)
                self._start(route, None)
        return {Log(MATCHING, self._partition): position}

    def apply(self, batch: Batch) -> None:
        self._span = (batch.number - 1 if self._span is None else self._span[0], batch.number)
        if not batch.may_have(b'"venue"', _ABOUT_VENUES):
            return
        for event in batch.events:
            if isinstance(event, RouteEvent | Applied):
                self.router.take(event)
                if type(event) is Routed:
                    self._opened.append(event)
                    self.urgent = True
                elif isinstance(event, RouteEvent):
                    self._closed.append(event.route_id)

    async def save(self, final: bool) -> None:
        span, closed = self._span, self._closed
        opened = [route for route in self._opened if route.route_id in self.router.open]
        self._span, self._opened, self._closed, self.urgent = None, [], [], False
        # Routes that are found while stopping are left unrecorded, so that the next holder may still send them.
        if span is None or (final and opened):
            return
        started, state = asyncio.get_running_loop().time(), encode(self.router.venues)
        try:
            mine = await self._database.call(intents.save, self._database, self._writer, span, opened, closed, state)
        except StoreUnavailable as error:
            # The routes may have been recorded. Loading again finds out, and asks the venues about those that were.
            raise PositionLost(str(error)) from error
        for route in mine:
            self._start(route, started + _SEND_WITHIN_S)
        # An earlier holder recorded the rest, and may not have had their answers.
        for route in opened:
            self._start(route, None)

    async def wait_for_answers(self) -> None:
        """Gives the routes that have just been sent a moment to be answered, before this instance lets go of them."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_SEND_WITHIN_S):
                while self.router.deadlines:  # noqa: ASYNC110
                    await asyncio.sleep(0.02)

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
            _routes.add(1, {"venue": route.venue if route.venue in self._venues else "simulated", "outcome": outcome})
            commands = self.router.answered(route, fills)
            pause_s = RETRY_S
            while route.route_id in self.router.open:
                await tell(self._bus, commands)
                await asyncio.sleep(pause_s)
                pause_s = min(2 * pause_s, 60)
        finally:
            self._handled.discard(route.route_id)

    async def _outcome(self, route: Routed, send_by: float | None) -> list[RouteFill] | None:
        """Sends the route or asks its venue about it. Returns its fills, or None if an operator settled it first."""
        if route.venue not in self._venues and not self._simulates_others:
            return []
        if (
            send_by is not None
            and asyncio.get_running_loop().time() < send_by
            and self._clock() - route.time < _ROUTE_AGE_MAX
        ):
            self.router.sent(route, self._clock())
            with suppress(VenueUnavailable):
                return await self._venue(route).send(route)
        while True:
            await asyncio.sleep(_ASK_AFTER_S)
            if route.route_id not in self.router.open:
                return None
            with suppress(VenueUnavailable):
                return await self._venue(route).ask(route)

    def _venue(self, route: Routed) -> "Venue | Scripted":
        return self._venues.get(route.venue) or Scripted(self.router)
