"""The auction service: its core on the shared runtime, and the schedule that it gives to matching."""

import asyncio
import itertools
from collections.abc import Coroutine
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Final

from curbstone.auction.calendar import demo_session, nyse_session
from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.auction.core.state import SNAPSHOT_VERSION
from curbstone.bus.interface import BusUnavailable
from curbstone.messages.batch import AUCTION
from curbstone.messages.commands import Session, SessionTimes
from curbstone.runtime.following.processor_service import ProcessorService
from curbstone.runtime.service import ServiceContext

_LOOK_EVERY_S: Final = 0.2
_REPEAT_EVERY_LOOKS: Final = 25


class AuctionService(ProcessorService[Auctioneer]):
    """Runs an `Auctioneer` for each partition, and sends matching the times of each session."""

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(AUCTION, partial(Auctioneer, context.rulebook), context, SNAPSHOT_VERSION)
        self._schedule = context.settings.schedule
        if self._schedule != "manual" and context.market_clock is None:
            context.health.starting("schedule")

    def duties(self) -> list[Coroutine[None, None, None]]:
        # A market with its own clock has its sessions in its script, so that they come at the same point in each run.
        return super().duties() + ([] if self.context.market_clock else [self._keep_schedule()])

    async def _keep_schedule(self) -> None:
        """Whoever holds partition 0 sets each day's times for the whole market."""
        health, times = self.context.health, None
        command: Session | None = None
        sent = False
        for looks in itertools.count():
            now = self.context.clock()
            if self._schedule != "manual" and not self.holds(0):
                times = None
                if f"{AUCTION} group" not in health.problems:
                    health.well("schedule")
            else:
                if self._schedule != "manual" and (times is None or now >= times.closes_at):
                    times, command, sent = self._next_day(now, times is None), None, False
                # The command is repeated now and then, in case the bus lost it. Its id makes a repeat do nothing.
                if (not sent or looks % _REPEAT_EVERY_LOOKS == 0) and self._is_behind(times, sent):
                    command = command or Session(times=times, command_id=f"session:{now.isoformat()}")
                    with suppress(BusUnavailable):
                        await self.context.bus.send([command])
                        sent = True
                        health.well("schedule")
            await asyncio.sleep(_LOOK_EVERY_S)

    def _next_day(self, now: datetime, first: bool) -> SessionTimes:
        return nyse_session(now, self.context.rulebook) if self._schedule == "calendar" else demo_session(now, first)

    def _is_behind(self, times: SessionTimes | None, sent: bool) -> bool:
        """With no times, any instance that finds a security still on a schedule asks for it to be lifted."""
        securities = [each.security for core in self.cores() for each in core.interests.values()]
        if times is None:
            return any(security.scheduled for security in securities)
        return not sent or any(security.times != times for security in securities)
