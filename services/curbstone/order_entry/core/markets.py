"""Each symbol's public state, as the market data describes it."""

import heapq

from msgspec import Struct

from curbstone.messages import events
from curbstone.messages.prices import parse_price
from curbstone.messages.values import Phase


class PriceLevel(Struct):
    price: str
    quantity: int


class BookView(Struct, tag="book", tag_field="type"):
    """Displayed depth, best price first, as of market data `sequence`."""

    symbol: str
    sequence: int
    phase: Phase
    bids: list[PriceLevel]
    offers: list[PriceLevel]


class Security(Struct):
    symbol: str
    phase: Phase
    round_lot: int
    last_sale: str | None


class Market(Struct):
    symbol: str
    round_lot: int
    phase: Phase = "pre_open"
    last_sale: str | None = None
    book_sequence: int = 0
    market_data_sequence: int = 0
    bids: dict[str, int] = {}
    offers: dict[str, int] = {}

    def apply(self, event: events.Event) -> None:
        """For the public stream."""
        self.market_data_sequence = event.sequence
        if type(event) is events.Depth:
            side = self.bids if event.side == "buy" else self.offers
            if event.quantity:
                side[event.price] = event.quantity
            else:
                del side[event.price]
        elif type(event) is events.Sale:
            if event.quantity >= self.round_lot:
                self.last_sale = event.price
        elif type(event) is events.PhaseEvent:
            self.phase = event.phase

    def sequence(self, stream: str) -> int:
        return self.book_sequence if stream == "book" else self.market_data_sequence

    def book(self, depth: int) -> BookView:
        bids = heapq.nlargest(depth, self.bids, key=parse_price)
        offers = heapq.nsmallest(depth, self.offers, key=parse_price)
        return BookView(
            self.symbol,
            self.market_data_sequence,
            self.phase,
            [PriceLevel(price, self.bids[price]) for price in bids],
            [PriceLevel(price, self.offers[price]) for price in offers],
        )

    def security(self) -> Security:
        return Security(self.symbol, self.phase, self.round_lot, self.last_sale)
