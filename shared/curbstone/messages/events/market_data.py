"""The public feed. It names no member and shows nothing undisplayed."""

from typing import Annotated, Literal

from curbstone.messages.events.base import Event
from curbstone.messages.values import AuctionKind, BookSide, Phase, about


class TwoSided(Event):
    """The base of the events that give a best bid and offer."""

    bid_price: Annotated[str | None, about("The best bid, or null if there is none.")]
    bid_size: Annotated[int | None, about("The displayed shares at that bid.")]
    offer_price: Annotated[str | None, about("The best offer, or null if there is none.")]
    offer_size: Annotated[int | None, about("The displayed shares at that offer.")]


class Quote(TwoSided, tag="quote"):
    """Our best bid and offer. A side with no round lot is null. Outside continuous trading, both sides are null."""


class Nbbo(TwoSided, tag="nbbo"):
    """The best of our quote and the protected away quotes. Sizes add up over the venues at the price."""


SaleCondition = Literal["odd_lot", "open", "reopen", "close", "cross", "stopped_stock", "nybx", "consolidated"]


class Sale(Event, tag="sale"):
    """The tape's print: all that one incoming order traded at one price. One that is `consolidated` was elsewhere."""

    price: Annotated[str, about("The price of each share.")]
    quantity: Annotated[int, about("The shares that traded.")]
    conditions: Annotated[
        tuple[SaleCondition, ...], about("What sets it apart from a regular sale of a round lot or more.")
    ]
    aggressor: Annotated[
        BookSide | None, about("The side that took, if it took displayed shares. Otherwise it is not told.")
    ] = None


class Depth(Event, tag="depth"):
    """The displayed shares now at a price; 0 when none are left."""

    side: Annotated[BookSide, about("`buy` for a bid, and `sell` for an offer.")]
    price: Annotated[str, about("The price level.")]
    quantity: Annotated[int, about("All the shares that are now displayed there.")]


class PhaseEvent(Event, tag="phase"):
    """The security's trading phase."""

    phase: Annotated[Phase, about("The phase that has begun.")]


class Bands(Event, tag="price_bands"):
    """The Limit Up-Limit Down bands. They lapse whenever continuous trading stops."""

    lower: Annotated[str, about("The lowest price at which a trade may be made.")]
    upper: Annotated[str, about("The highest price at which a trade may be made.")]


class LimitState(Event, tag="limit_state"):
    """Where the NBBO stands against the bands."""

    state: Annotated[
        Literal["normal", "limit", "straddle"],
        about(
            "`limit` if the best offer is at the lower band or the best bid at the upper; `straddle` if one is beyond."
        ),
    ]


class ShortSaleTest(Event, tag="short_sale_test"):
    """The short sale price test began or ended."""

    active: Annotated[bool, about("Whether short sales must now be above the national best bid.")]


class SelfHelpNotice(Event, tag="self_help"):
    """Self-help against a venue was declared or lifted."""

    venue: Annotated[str, about("The venue that is failing, or was.")]
    active: Annotated[bool, about("Whether its quotes are now unprotected.")]


class Auction(Event, tag="auction"):
    """An auction's single print."""

    kind: Annotated[AuctionKind, about("Which auction it is.")]
    price: Annotated[str, about("The price of every share.")]
    quantity: Annotated[int, about("The shares that traded.")]
