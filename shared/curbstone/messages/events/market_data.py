"""The public feed. It names no member and shows nothing undisplayed."""

from typing import Literal

from curbstone.messages.events.base import Event
from curbstone.messages.values import AuctionKind, BookSide, Phase


class TwoSided(Event):
    """The base of the events that give a best bid and offer."""

    bid_price: str | None
    bid_size: int | None
    offer_price: str | None
    offer_size: int | None


class Quote(TwoSided, tag="quote"):
    """Our best bid and offer. A side with no round lot is null. Outside continuous trading, both sides are null."""


class Nbbo(TwoSided, tag="nbbo"):
    """The best of our quote and the protected away quotes. Sizes add up over the venues at the price."""


SaleCondition = Literal["odd_lot", "open", "reopen", "close", "cross", "stopped_stock", "nybx", "consolidated"]


class Sale(Event, tag="sale"):
    """The tape's print: all that one incoming order traded at one price. One that is `consolidated` was elsewhere."""

    price: str
    quantity: int
    conditions: tuple[SaleCondition, ...]


class Depth(Event, tag="depth"):
    """The displayed shares now at a price; 0 when none are left."""

    side: BookSide
    price: str
    quantity: int


class PhaseEvent(Event, tag="phase"):
    """The security's trading phase."""

    phase: Phase


class Bands(Event, tag="price_bands"):
    """The Limit Up-Limit Down bands. They lapse whenever continuous trading stops."""

    lower: str
    upper: str


class LimitState(Event, tag="limit_state"):
    """Where the NBBO stands against the bands."""

    state: Literal["normal", "limit", "straddle"]


class ShortSaleTest(Event, tag="short_sale_test"):
    """The short sale price test began or ended."""

    active: bool


class SelfHelpNotice(Event, tag="self_help"):
    """Self-help against a venue was declared or lifted."""

    venue: str
    active: bool


class Auction(Event, tag="auction"):
    """An auction's single print."""

    kind: AuctionKind
    price: str
    quantity: int
