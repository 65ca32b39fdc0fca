"""Other venues' quotes and trades, and the shares that we route to them."""

from curbstone.messages.events.base import BookEvent, OrderEvent
from curbstone.messages.values import Side


class RouteEvent(OrderEvent):
    """The base of the events about shares of an order that were routed to another venue."""

    route_id: str
    venue: str
    price: str
    quantity: int


class Routed(RouteEvent, tag="routed"):
    """An intermarket sweep order must go to the venue."""

    side: Side


class AwayFill(RouteEvent, tag="away_fill"):
    """Routed shares traded at the venue. `fee` is in dollars, and is left out if the schedule has none."""

    trade_id: str
    fee: str | None = None


class RouteReturned(RouteEvent, tag="route_returned"):
    """Routed shares came back."""


class AwayQuoted(BookEvent, tag="away_quoted"):
    """A venue's quote as it was given. It is not `protected` under self-help."""

    venue: str
    bid_price: str | None
    bid_size: int
    offer_price: str | None
    offer_size: int
    protected: bool


class AwayTraded(BookEvent, tag="away_traded"):
    """A trade at another venue."""

    venue: str
    price: str
    quantity: int
