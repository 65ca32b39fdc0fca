"""The auction service: its core on the shared runtime, and the schedule that it gives to matching."""

import asyncio
from contextlib import suppress
from functools import partial
from typing import Final

from curbstone.auction.calendar import demo_session, nyse_session
from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.bus.interface import BusUnavailable
from curbstone.messages.batch import AUCTION
from curbstone.messages.commands import Session, SessionTimes
from curbstone.runtime.processor_service import ProcessorService
from curbstone.runtime.service import ServiceContext

_LOOK_EVERY_S: Final = 0.2
_REPEAT_EVERY_LOOKS: Final = 25


class AuctionService(ProcessorService[Auctioneer]):
    """Runs an `Auctioneer` for each partition, and sends matching the times of each session."""

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(AUCTION, partial(Auctioneer, context.rulebook), context)
        self._schedule = context.settings.schedule
        if self._schedule != "manual":
            self.health.starting("schedule")

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(super().run())
            tasks.create_task(self._keep_schedule())

    async def _keep_schedule(self) -> None:
        times: SessionTimes | None = None
        command: Session | None = None
        looks = 0
        while True:
            now = self.clock()
            if self._schedule != "manual" and (times is None or now >= times.closes_at):
                times = (
                    nyse_session(now, self.rulebook) if self._schedule == "calendar" else demo_session(now, not times)
                )
                command, looks = None, 0
            # The session is sent again now and then, in case the bus lost it. Its id makes a repeat do nothing.
            if (command is None or looks % _REPEAT_EVERY_LOOKS == 0) and self._is_behind(times, command is None):
                command = command or Session(times=times, command_id=f"session:{now.isoformat()}")
                with suppress(BusUnavailable):
                    await self.bus.send([command])
                    self.health.well("schedule")
            looks += 1
            await asyncio.sleep(_LOOK_EVERY_S)

    def _is_behind(self, times: SessionTimes | None, unsent: bool) -> bool:
        securities = [each.security for core in self.cores() for each in core.interests.values()]
        if times is None:
            return any(security.scheduled for security in securities)
        return unsent or "schedule" in self.health.problems or any(security.times != times for security in securities)
