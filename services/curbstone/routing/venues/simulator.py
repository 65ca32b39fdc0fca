"""Simulated venues, which run inside the routing service."""

import asyncio
import random
from collections.abc import AsyncGenerator
from typing import Final

from curbstone.messages.commands import AwayQuote, AwayTrade, RouteFill
from curbstone.messages.events import Routed
from curbstone.messages.prices import format_price, parse_price
from curbstone.routing.core.router import Router
from curbstone.routing.venues import VenueUnavailable
from curbstone.rulebook.increments import CENT, increment
from curbstone.runtime.settings import SimulatedVenue

_REMEMBERED_MAX: Final = 100_000


class Simulator:
    """A venue with random quotes and fills. A route's outcome depends only on the seed and the route's id."""

    def __init__(self, name: str, settings: SimulatedVenue) -> None:
        self._name = name
        self._settings = settings
        self._fills: dict[str, list[RouteFill]] = {}

    async def feed(self) -> AsyncGenerator[AwayQuote | AwayTrade]:
        chance = random.Random(f"{self._settings.seed} {self._name}")
        drift = dict.fromkeys(self._settings.quotes, 0)
        while True:
            for symbol, text in self._settings.quotes.items():
                step = increment(parse_price(text), CENT)
                drift[symbol] = round(drift[symbol] * 0.9 + chance.gauss(0, 0.8))
                middle = max(parse_price(text) + drift[symbol] * step, 4 * step)
                yield AwayQuote(
                    symbol=symbol,
                    venue=self._name,
                    bid_price=format_price(middle - chance.randint(1, 3) * step),
                    bid_size=100 * chance.randint(1, 5),
                    offer_price=format_price(middle + chance.randint(1, 3) * step),
                    offer_size=100 * chance.randint(1, 5),
                )
            await asyncio.sleep(self._settings.quote_interval_ms / 1000)

    async def send(self, route: Routed) -> list[RouteFill]:
        settings, chance = self._settings, random.Random(f"{self._settings.seed} {route.route_id}")
        shares = route.quantity
        if chance.random() * 100 < settings.fade_percent:
            shares = 0
        elif chance.random() * 100 < settings.part_fill_percent:
            shares = chance.randrange(shares)
        if len(self._fills) >= _REMEMBERED_MAX:
            del self._fills[next(iter(self._fills))]
        fills = self._fills[route.route_id] = [RouteFill(price=route.price, quantity=shares)] if shares else []
        await asyncio.sleep(settings.latency_ms / 1000)
        if chance.random() * 100 < settings.silence_percent:
            raise VenueUnavailable("the simulated venue is silent")
        return fills

    async def ask(self, route: Routed) -> list[RouteFill]:
        return self._fills.get(route.route_id, [])


class Scripted:
    """A venue that is not in the settings. An operator gives its quotes, and `simulate_venue` its answers."""

    def __init__(self, router: Router) -> None:
        self._router = router

    async def send(self, route: Routed) -> list[RouteFill]:
        fills = self._router.simulated_fills(route)
        if fills is None:
            raise VenueUnavailable("the simulated venue is silent")
        return fills

    async def ask(self, route: Routed) -> list[RouteFill]:
        return await self.send(route)
