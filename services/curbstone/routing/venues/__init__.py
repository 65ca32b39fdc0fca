"""Other markets. A new kind, such as one that speaks FIX, needs only the three methods of `Venue`."""

from collections.abc import AsyncGenerator
from typing import Protocol

from curbstone.messages.commands import AwayQuote, AwayTrade, RouteFill
from curbstone.messages.events import Routed


class VenueUnavailable(Exception):
    """No answer. If it was an order, it may have traded."""


class Venue(Protocol):
    def feed(self) -> AsyncGenerator[AwayQuote | AwayTrade]:
        """The current quotes, and then each change and trade. Raises VenueUnavailable when the feed is lost."""

    async def send(self, route: Routed) -> list[RouteFill]:
        """An IOC intermarket sweep order whose id is the `route_id`. Called at most once for each."""

    async def ask(self, route: Routed) -> list[RouteFill]:
        """What became of it, for good: no fills if it never arrived."""
