"""`curbstone serve`: the whole exchange, on the wall clock or with a replay or the demo playing in it."""

import asyncio
import threading
from dataclasses import dataclass
from datetime import datetime

from msgspec.structs import replace

from curbstone.launch.demo import Demo
from curbstone.launch.embedded import core_form, embedded_services, serving
from curbstone.launch.process import first_of, run_until_signalled
from curbstone.launch.scripts.recording import Recording
from curbstone.launch.services import SERVICES, Services
from curbstone.rulebook.hours import NEW_YORK
from curbstone.rulebook.load import load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.http import listen, url_of
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.settings import Settings
from curbstone.store.database import Database
from curbstone.store.folder import own_folder
from curbstone.telemetry.progress import progress_bar


class Market:
    """What plays in the exchange. In this one nothing does, and it keeps the wall clock."""

    speed = 1.0
    # The market is played up to here at full speed, before anyone may trade.
    opens_to_members_at: datetime | None = None

    def rulebook(self, chosen: Rulebook) -> Rulebook:
        return chosen

    def clock(self, database: Database, settings: Settings, rulebook: Rulebook) -> MarketClock | None:
        """Returns a paused clock with the market's script, if it has its own."""
        return None

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        """Greets the user once requests are answered, and returns when `stop` is set."""
        await stop.wait()


@dataclass
class ReplayedMarket(Market):
    """Market data files, on their own clock."""

    recording: Recording
    speed: float = 1.0
    opens_to_members_at: datetime | None = None

    def clock(self, database: Database, settings: Settings, rulebook: Rulebook) -> MarketClock:
        self.recording.claim(database)
        self._clock = MarketClock(self.recording, self.recording.starts_at, 0)
        return self._clock

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        pace = f"at {self.speed:g} times its speed" if self.speed else "paused"
        print(
            f"The replay is at {self._clock.now.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S} in New York, {pace}.",
            flush=True,
        )
        await stop.wait()


class DemoMarket(Market):
    """Simulated members."""

    def rulebook(self, chosen: Rulebook) -> Rulebook:
        # Without this, a visitor's mistyped price would pause a stock for the rest of the day.
        return replace(chosen, limit_price_protection=True)

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        stop_demo = threading.Event()
        demo = Demo(url, services.order_entry.keyring.lend_operator_key(), stop_demo)
        trading = asyncio.create_task(asyncio.to_thread(demo.run))
        try:
            await stop.wait()
        finally:
            stop_demo.set()
        await trading


def serve(settings: Settings, market: Market) -> None:
    rulebook = market.rulebook(load_rulebook(settings.rulebook))

    async def main(stop: asyncio.Event) -> None:
        async with embedded_services(SERVICES, database, settings, rulebook, clock) as services:
            await services.show_first_operator_key()
            if clock is not None:
                await first_of(_wind(clock, market.opens_to_members_at or clock.now), stop.wait())
                clock.run_at(0 if stop.is_set() else market.speed)
            async with serving(services, settings, listener):
                url = url_of(listener)
                print(
                    f"Curbstone is at {url} (API docs at /docs; {core_form()} core; data in {settings.data})",
                    flush=True,
                )
                await market.host(services, url, stop)

    with (
        own_folder(settings.data) as database,
        listen(settings.host, 8000 if settings.port is None else settings.port) as listener,
    ):
        clock = market.clock(database, settings, rulebook)
        run_until_signalled(main, "curbstone", settings)


async def _wind(clock: MarketClock, target: datetime) -> None:
    start, arrival = clock.now, clock.run_until(target)
    with progress_bar("Playing up to the start", max(0, int((target - start).total_seconds()))) as show:
        while not (await asyncio.wait([arrival], timeout=0.1))[0]:
            show(int((clock.now - start).total_seconds()))
