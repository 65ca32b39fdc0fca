"""Matching's steps in an auction, and what the auction service publishes ahead of one."""

from typing import Annotated

from curbstone.messages.events.base import BookEvent, Event
from curbstone.messages.values import AuctionKind, BookSide, about


class PriceProposed(BookEvent, tag="price_proposed"):
    """The DMM's price for the next auction."""

    member: Annotated[str, about("The DMM.")]
    price: Annotated[str | None, about("The price, or null if it was withdrawn.")]


class AuctionCalled(BookEvent, tag="auction_called"):
    """The book is to be priced as of this event. The symbol's later commands wait."""

    kind: Annotated[AuctionKind, about("Which auction it is.")]
    reference_price: Annotated[str | None, about("The price that settles a choice between equally good ones.")]
    last_sale: Annotated[str | None, about("The last sale of a round lot or more.")]
    range_percent: Annotated[int, about("How far from the reference the price may be, in percent.")]
    proposed_price: Annotated[str | None, about("The DMM's price, if it gave one.")]


class AuctionAbandoned(BookEvent, tag="auction_abandoned"):
    """No price came in time. The symbol is halted."""

    kind: Annotated[AuctionKind, about("Which auction it is.")]


class Frozen(BookEvent, tag="frozen"):
    """The closing freeze began. The quantities are measured at the last sale."""

    last_sale: Annotated[str | None, about("The last sale of a round lot or more.")]
    paired_quantity: Annotated[int, about("The shares that would trade.")]
    imbalance_quantity: Annotated[int, about("The shares that would be left over.")]
    side: Annotated[BookSide | None, about("The side of those shares, or null if there are none.")]
    regulatory: Annotated[bool, about("Whether the imbalance is large enough to be a Regulatory Closing Imbalance.")]


class ImbalanceDeclared(BookEvent, tag="imbalance_declared"):
    """A Manual Closing Imbalance is to be published."""

    side: Annotated[BookSide, about("The side that has too many shares.")]
    quantity: Annotated[int, about("The shares of the imbalance.")]


class Imbalance(Event, tag="imbalance"):
    """Where an auction stands. One that is `regulatory` is measured at the last sale, the rest at the reference."""

    kind: Annotated[AuctionKind, about("Which auction it is.")]
    reference_price: Annotated[str | None, about("The price at which the quantities are measured.")]
    paired_quantity: Annotated[int, about("The shares that would trade.")]
    imbalance_quantity: Annotated[int, about("The shares that would be left over.")]
    side: Annotated[BookSide | None, about("The side of those shares, or null if there are none.")]
    regulatory: Annotated[bool, about("Whether it is a Regulatory Closing Imbalance.")]
    unpaired_quantity: Annotated[int, about("The shares for the close that cannot pair at the reference price.")] = 0
    unpaired_side: Annotated[BookSide | None, about("The side of the unpaired shares.")] = None
    book_clearing_price: Annotated[str | None, about("The price at which all interest would clear.")] = None
    auction_clearing_price: Annotated[
        str | None, about("The price at which the auction-only orders would clear among themselves.")
    ] = None
    indicative_price: Annotated[str | None, about("The price that the auction would have now.")] = None
    indicative_quantity: Annotated[int, about("The shares that would trade at that price.")] = 0
    manual: Annotated[bool, about("Whether the DMM declared it.")] = False


class FloorImbalance(Event, tag="floor_imbalance"):
    """The closing imbalance before the freeze, published to Floor brokers alone (Rule 7.35B(e)(1)(B))."""

    paired_quantity: Annotated[int, about("The shares that would trade.")]
    imbalance_quantity: Annotated[int, about("The shares that would be left over.")]
    side: Annotated[BookSide | None, about("The side of those shares, or null if there are none.")]
    unpaired_quantity: Annotated[int, about("The shares for the close that cannot pair at the reference price.")]
    unpaired_side: Annotated[BookSide | None, about("The side of the unpaired shares.")]


class Indication(Event, tag="indication"):
    """Rule 15: the opening looks set to move far from the reference."""

    low: Annotated[str, about("The low end of the likely opening price.")]
    high: Annotated[str, about("The high end of the likely opening price.")]
