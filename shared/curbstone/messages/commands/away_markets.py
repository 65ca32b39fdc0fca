"""News of other venues, from the routing service or an operator."""

from typing import Annotated, Literal

from msgspec import Meta

from curbstone.messages.commands.base import Command, Part, SymbolCommand
from curbstone.messages.values import (
    CommandId,
    GivenPrice,
    Quantity,
    Shares,
    Venue,
)


class AwayQuote(SymbolCommand, tag="away_quote", kw_only=True):
    """A venue's protected quote. A missing price means no quote on that side."""

    venue: Venue
    bid_price: GivenPrice | None = None
    bid_size: Shares | None = None
    offer_price: GivenPrice | None = None
    offer_size: Shares | None = None


class AwayTrade(SymbolCommand, tag="away_trade", kw_only=True):
    """A trade elsewhere, for the price bands and the short sale test.

    With `consolidated`, it also prints as a sale while we trade, for a market that has no trading of its own to go by.
    """

    venue: Venue
    price: GivenPrice
    quantity: Quantity
    consolidated: bool = False


class PriceBands(SymbolCommand, tag="price_bands", kw_only=True):
    """The consolidated feed's bands. They replace our own for the rest of the day."""

    lower: GivenPrice
    upper: GivenPrice


class RouteFill(Part, kw_only=True):
    """One fill of routed shares at another venue."""

    price: GivenPrice
    quantity: Quantity


class RouteOutcome(SymbolCommand, kw_only=True):
    """The base of the commands that end a route, with the fills that it got."""

    route_id: CommandId
    fills: Annotated[tuple[RouteFill, ...], Meta(max_length=1_000)] = ()


class RouteResult(RouteOutcome, tag="route_result", kw_only=True):
    """The venue's final answer. Shares that are not in `fills` come back."""


class SettleRoute(RouteOutcome, tag="settle_route", kw_only=True):
    """An operator's word on a route that the venue never answered."""


class SelfHelp(Command, tag="self_help", kw_only=True):
    """While it is active, the venue's quotes are not protected."""

    venue: Venue
    active: bool = True


class WithdrawQuotes(Command, tag="withdraw_quotes", kw_only=True):
    """Forgets all of a venue's quotes, as when its feed is lost."""

    venue: Venue


class SimulateVenue(Command, tag="simulate_venue", kw_only=True):
    """How a simulated venue answers from now on."""

    venue: Venue
    responds: Literal["fill", "return", "never"] = "fill"
