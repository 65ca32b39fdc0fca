"""Other venues' quotes and trades, and the shares that we route to them."""

from typing import Annotated

from curbstone.messages.events.base import BookEvent, OrderEvent
from curbstone.messages.terms import TERMS
from curbstone.messages.values import Side, about


class RouteEvent(OrderEvent):
    """The base of the events about shares of an order that were routed to another venue."""

    route_id: Annotated[str, about("The route's id, which is also its order id at the venue.")]
    venue: Annotated[str, about("The other venue.")]
    price: Annotated[str, about("The route's limit, or in a fill the price that was paid.")]
    quantity: Annotated[int, about("The shares that went, filled or came back.")]


class Routed(RouteEvent, tag="routed"):
    """An intermarket sweep order must go to the venue."""

    side: Annotated[Side, TERMS["side"]]


class AwayFill(RouteEvent, tag="away_fill"):
    """Routed shares traded at the venue. `fee` is in dollars, and is left out if the schedule has none."""

    trade_id: Annotated[str, about("The fill's id, which is never used again.")]
    fee: Annotated[str | None, about("The fee in dollars, negative for a credit, if the rulebook has one.")] = None


class RouteReturned(RouteEvent, tag="route_returned"):
    """Routed shares came back."""


class AwayQuoted(BookEvent, tag="away_quoted"):
    """A venue's quote as it was given. It is not `protected` under self-help."""

    venue: Annotated[str, about("The venue that quotes.")]
    bid_price: Annotated[str | None, about("The bid, or null if there is none.")]
    bid_size: Annotated[int, about("The shares bid for.")]
    offer_price: Annotated[str | None, about("The offer, or null if there is none.")]
    offer_size: Annotated[int, about("The shares offered.")]
    protected: Annotated[bool, about("False while self-help is declared against the venue.")]


class AwayTraded(BookEvent, tag="away_traded"):
    """A trade at another venue."""

    venue: Annotated[str, about("Where it traded.")]
    price: Annotated[str, about("The trade's price.")]
    quantity: Annotated[int, about("The shares that traded.")]
