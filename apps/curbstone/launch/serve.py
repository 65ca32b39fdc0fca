"""`curbstone serve`: the whole exchange, on the wall clock or with a replay or the demo playing in it."""

import asyncio
from collections.abc import Collection
from contextlib import AbstractAsyncContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from datetime import datetime
from socket import socket
from typing import Final

from msgspec.structs import replace

from curbstone.client import Client
from curbstone.demo.invitation import VISITOR, invitation, lent_key
from curbstone.demo.script import READY_WITHIN, DemoScript
from curbstone.files.errors import InputError
from curbstone.launch.embedded import checked_wall_clock, embedded_services, serving
from curbstone.launch.process import run_until_signalled
from curbstone.launch.scripts.replay import ServedReplay, holds_replay
from curbstone.launch.scripts.sessions import WithSessions
from curbstone.launch.services import SERVICES, Services
from curbstone.matching.core_form import core_form
from curbstone.rulebook.hours import NEW_YORK
from curbstone.rulebook.load import load_rulebook
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.settings import Settings
from curbstone.runtime.tasks import first_of
from curbstone.runtime.web.http import listen, url_of
from curbstone.store.sql.database import Database
from curbstone.store.sql.folder import own_folder
from curbstone.telemetry.progress import progress_bar

_WHEN_AUCTIONS_RUN: Final = {
    "calendar": "at NYSE's hours",
    "manual": "on the operator's command",
    "demo": "every four minutes",
}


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

    def starts_at(self, clock: MarketClock) -> datetime:
        """Returns when members may first trade. By now the clock has caught up with the store."""
        return self.opens_to_members_at or clock.now

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        """Greets the user once requests are answered, and returns when `stop` is set."""
        # The store remembers neither choice, so a restart that leaves one out must not pass unnoticed.
        settings = services.order_entry.context.settings
        schedule = f"{settings.schedule}: securities open and close {_WHEN_AUCTIONS_RUN[settings.schedule]}"
        print(f"The rulebook is {settings.rulebook}, and the schedule is {schedule}.", flush=True)
        await stop.wait()


@dataclass
class ReplayedMarket(Market):
    """Market data files, on their own clock."""

    recording: ServedReplay
    speed: float = 1.0
    opens_to_members_at: datetime | None = None

    def clock(self, database: Database, settings: Settings, rulebook: Rulebook) -> MarketClock:
        self.recording.claim(database)
        self._clock = MarketClock(self.recording, self.recording.starts_at, 0)
        return self._clock

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        pace = f"at {self.speed:g} times its speed" if self._clock.speed else "paused"
        print(
            f"The replay is at {self._clock.now.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S} in New York, {pace}.\n"
            f"To trade in it, have the operator's key issue a member's: POST {url}/v1/admin/members",
            flush=True,
        )
        await stop.wait()


@dataclass
class DemoMarket(Market):
    """Simulated members, on a clock that starts at the wall clock's time."""

    seed: int
    scenarios: Collection[str] = ()
    speed: float = 1.0

    def rulebook(self, chosen: Rulebook) -> Rulebook:
        # Without this, a visitor's mistyped price would pause a stock for the rest of the day.
        return replace(chosen, limit_price_protection=True)

    def clock(self, database: Database, settings: Settings, rulebook: Rulebook) -> MarketClock:
        if holds_replay(database):
            raise InputError("this data folder holds a replay; name another for the demo with --data")
        script = WithSessions(DemoScript(self.seed, self.scenarios), settings.schedule, rulebook)
        # The bands count trades by the second, so a seed repeats only if each run starts on a whole one.
        return MarketClock(script, checked_wall_clock(database, settings)().replace(microsecond=0), 0)

    def starts_at(self, clock: MarketClock) -> datetime:
        return clock.now + READY_WITHIN

    async def host(self, services: Services, url: str, stop: asyncio.Event) -> None:
        if stop.is_set():
            return
        with Client(url, services.order_entry.keyring.lend_operator_key()) as operator:
            keys = ExitStack()
            try:
                key = await asyncio.to_thread(keys.enter_context, lent_key(operator, VISITOR))
                print(await asyncio.to_thread(invitation, operator, url, key, self.seed), flush=True)
                await stop.wait()
            finally:
                await asyncio.to_thread(keys.close)


def serve(settings: Settings, market: Market, alpaca_port: int | None = None) -> None:
    rulebook = market.rulebook(load_rulebook(settings.rulebook))

    async def main(stop: asyncio.Event) -> None:
        async with embedded_services(SERVICES, database, settings, rulebook, clock) as services:
            if clock is not None:
                await first_of(_wind(clock, market.starts_at(clock)), stop.wait())
                # With nothing left to play, a running clock would only race into the future.
                clock.run_at(0 if stop.is_set() or clock.script.ended else market.speed)
            async with serving(services, settings, listener):
                services.show_fix_address()
                url = url_of(listener)
                print(
                    f"Curbstone is at {url} (API docs at /docs; {core_form()} core; data in {settings.data})",
                    flush=True,
                )
                async with _broker(services, url, settings, broker_listener):
                    await market.host(services, url, stop)

    with (
        own_folder(settings.data) as database,
        listen(settings.host, 8000 if settings.port is None else settings.port) as listener,
        nullcontext()
        if alpaca_port is None
        else listen(settings.host, alpaca_port, "--alpaca-port") as broker_listener,
    ):
        clock = market.clock(database, settings, rulebook)
        run_until_signalled(main, "curbstone", settings)


def _broker(
    services: Services, url: str, settings: Settings, listener: socket | None
) -> AbstractAsyncContextManager[None]:
    if listener is None:
        return nullcontext()
    # An exchange without a broker need not load its modules.
    from curbstone.launch.broker import announced_broker

    return announced_broker(url, settings.data, settings, listener, services.order_entry.keyring.lend_operator_key())


async def _wind(clock: MarketClock, target: datetime) -> None:
    start, arrival = clock.now, clock.run_until(target)
    with progress_bar("Playing up to the start", max(0, int((target - start).total_seconds()))) as show:
        while not (await asyncio.wait([arrival], timeout=0.1))[0]:
            show(int((clock.now - start).total_seconds()))
