"""Matching's steps in an auction, and what the auction service publishes ahead of one."""

from curbstone.messages.events.base import BookEvent, Event
from curbstone.messages.values import AuctionKind, BookSide


class PriceProposed(BookEvent, tag="price_proposed"):
    """The DMM's price for the next auction."""

    member: str
    price: str | None


class AuctionCalled(BookEvent, tag="auction_called"):
    """The book is to be priced as of this event. The symbol's later commands wait."""

    kind: AuctionKind
    reference_price: str | None
    last_sale: str | None
    range_percent: int
    proposed_price: str | None


class AuctionAbandoned(BookEvent, tag="auction_abandoned"):
    """No price came in time. The symbol is halted."""

    kind: AuctionKind


class Frozen(BookEvent, tag="frozen"):
    """The closing freeze began. The quantities are measured at the last sale."""

    last_sale: str | None
    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    regulatory: bool


class ImbalanceDeclared(BookEvent, tag="imbalance_declared"):
    """A Manual Closing Imbalance is to be published."""

    side: BookSide
    quantity: int


class Imbalance(Event, tag="imbalance"):
    """Where an auction stands. One that is `regulatory` is measured at the last sale, the rest at the reference."""

    kind: AuctionKind
    reference_price: str | None
    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    regulatory: bool
    unpaired_quantity: int = 0
    unpaired_side: BookSide | None = None
    # The book clearing price is where all interest would clear. The auction clearing price is where the auction-only
    # orders would clear among themselves.
    book_clearing_price: str | None = None
    auction_clearing_price: str | None = None
    indicative_price: str | None = None
    indicative_quantity: int = 0
    manual: bool = False


class FloorImbalance(Event, tag="floor_imbalance"):
    """The closing imbalance before the freeze, published to Floor brokers alone (Rule 7.35B(e)(1)(B))."""

    paired_quantity: int
    imbalance_quantity: int
    side: BookSide | None
    unpaired_quantity: int
    unpaired_side: BookSide | None


class Indication(Event, tag="indication"):
    """Rule 15: the opening looks set to move far from the reference."""

    low: str
    high: str
