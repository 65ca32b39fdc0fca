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
    about,
)


class AwayQuote(SymbolCommand, tag="away_quote", kw_only=True):
    """A venue's protected quote. A missing price means no quote on that side."""

    venue: Annotated[Venue, about("The venue that quotes.")]
    bid_price: Annotated[GivenPrice | None, about("The bid, or null if there is none.")] = None
    bid_size: Annotated[Shares | None, about("The shares bid for.")] = None
    offer_price: Annotated[GivenPrice | None, about("The offer, or null if there is none.")] = None
    offer_size: Annotated[Shares | None, about("The shares offered.")] = None


class AwayTrade(SymbolCommand, tag="away_trade", kw_only=True):
    """A trade elsewhere, for the price bands and the short sale test.

    With `consolidated`, it also prints as a sale while we trade, for a market that has no trading of its own to go by.
    """

    venue: Annotated[Venue, about("Where it traded.")]
    price: Annotated[GivenPrice, about("The trade's price.")]
    quantity: Annotated[Quantity, about("The shares that traded.")]
    consolidated: Annotated[bool, about("Whether it also prints on our tape.")] = False


class PriceBands(SymbolCommand, tag="price_bands", kw_only=True):
    """The consolidated feed's bands. They replace our own for the rest of the day."""

    lower: Annotated[GivenPrice, about("The lowest price at which a trade may be made.")]
    upper: Annotated[GivenPrice, about("The highest price at which a trade may be made.")]


class RouteFill(Part, kw_only=True):
    """One fill of routed shares at another venue."""

    price: Annotated[GivenPrice, about("The fill's price.")]
    quantity: Annotated[Quantity, about("The shares that filled.")]


class RouteOutcome(SymbolCommand, kw_only=True):
    """The base of the commands that end a route, with the fills that it got."""

    route_id: Annotated[CommandId, about("The id in the `routed` event.")]
    fills: Annotated[tuple[RouteFill, ...], Meta(max_length=1_000), about("What the venue filled.")] = ()


class RouteResult(RouteOutcome, tag="route_result", kw_only=True):
    """The venue's final answer. Shares that are not in `fills` come back."""


class SettleRoute(RouteOutcome, tag="settle_route", kw_only=True):
    """An operator's word on a route that the venue never answered."""


class SelfHelp(Command, tag="self_help", kw_only=True):
    """While it is active, the venue's quotes are not protected."""

    venue: Annotated[Venue, about("The venue that is failing.")]
    active: Annotated[bool, about("True declares self-help, and false lifts it.")] = True


class WithdrawQuotes(Command, tag="withdraw_quotes", kw_only=True):
    """Forgets all of a venue's quotes, as when its feed is lost."""

    venue: Annotated[Venue, about("The venue whose quotes are forgotten.")]


class SimulateVenue(Command, tag="simulate_venue", kw_only=True):
    """How a simulated venue answers from now on."""

    venue: Annotated[Venue, about("The simulated venue.")]
    responds: Annotated[
        Literal["fill", "return", "never"],
        about("Whether it fills at once up to its quote, returns every share, or never answers."),
    ] = "fill"
