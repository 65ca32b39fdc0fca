"""Other markets. A new kind, such as one that speaks FIX, needs only the three methods of `Venue`."""

from collections.abc import AsyncGenerator
from typing import Protocol

from curbstone.messages.commands import AwayQuote, AwayTrade, RouteFill
from curbstone.messages.events import Routed


class VenueUnavailable(Exception):
    """The venue did not answer. If it was sent an order, the order may have traded."""


class Venue(Protocol):
    """What routing needs from another market: its feed, a way to send an order, and a way to ask about one."""

    def feed(self) -> AsyncGenerator[AwayQuote | AwayTrade]:
        """Yields the current quotes, then each change and trade. Raises VenueUnavailable when the feed is lost."""

    async def send(self, route: Routed) -> list[RouteFill]:
        """Sends an IOC intermarket sweep order whose id is the `route_id`. It is called at most once for a route."""

    async def ask(self, route: Routed) -> list[RouteFill]:
        """Returns the route's final fills, which are none if it never arrived."""
