"""Each symbol's state as its events describe it, and the bodies in which the public part of it is served."""

import heapq
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from curbstone.messages import events
from curbstone.messages.batch import Log
from curbstone.messages.commands import SessionTimes
from curbstone.messages.prices import format_price, parse_price, price_or_zero
from curbstone.messages.values import Phase
from curbstone.order_entry.views.market_data.bars import SavedBar


class PriceLevel(Struct):
    """The shares displayed at one price."""

    price: str
    quantity: int


class BookView(Struct, tag="book", tag_field="type"):
    """Displayed depth, best price first, as of market data `sequence`."""

    symbol: str
    sequence: int
    phase: Phase
    bids: list[PriceLevel]
    offers: list[PriceLevel]
    quote: events.Quote | None = None
    nbbo: events.Nbbo | None = None
    price_bands: events.Bands | None = None
    short_sale_test: bool = False


class Security(Struct):
    """A listed security and its trading state."""

    symbol: str
    phase: Phase
    round_lot: int
    last_sale: str | None
    previous_close: str | None = None
    session: SessionTimes | None = None
    scheduled: bool = False
    # Closing orders are frozen (Rule 123C(2)).
    frozen: bool = False
    # It is closed, and its next day begins halted unless the operator resumes it.
    halt_stands: bool = False


class Notices(Struct):
    """The latest imbalances and indication from the auction service, as of `sequence`."""

    symbol: str
    stream: str
    sequence: int = 0
    imbalance: events.Imbalance | events.FloorImbalance | None = None
    regulatory: events.Imbalance | None = None
    indication: events.Indication | None = None

    def apply(self, event: events.Event) -> None:
        self.sequence = event.sequence
        if type(event) is events.Indication:
            self.indication = event
        elif type(event) is events.Imbalance and (event.regulatory or event.manual):
            self.regulatory = event
        elif isinstance(event, events.Imbalance | events.FloorImbalance):
            self.imbalance = event

    def since(self, time: datetime | None) -> "Notices":
        """Returns a copy without the notices published up to `time`, when an auction made them obsolete."""
        fields = {name: getattr(self, name) for name in ("imbalance", "regulatory", "indication")}
        return replace(self, **{name: None for name, event in fields.items() if event and time and event.time <= time})


class Market(Struct):
    """What order entry knows of one symbol: its phase, displayed depth, quotes, session and market makers."""

    symbol: str
    round_lot: int
    phase: Phase = "pre_open"
    last_sale: str | None = None
    book_sequence: int = 0
    market_data_sequence: int = 0
    bids: dict[str, int] = {}
    offers: dict[str, int] = {}

    quote: events.Quote | None = None
    nbbo: events.Nbbo | None = None
    bands: events.Bands | None = None
    short_sale_test: bool = False
    previous_close: str | None = None
    session: SessionTimes | None = None
    scheduled: bool = False
    frozen: bool = False
    halt_stands: bool = False
    auctioned_at: datetime | None = None
    dmm: str | None = None
    slps: tuple[str, ...] = ()
    etp: bool = False
    # Positions are marked to this. Unlike `last_sale`, it is kept overnight and is adjusted only for a split.
    mark: str | None = None
    # These are the dividends that have been paid on a share since the sale that gave the mark, in millionths.
    paid_since_mark: int = 0
    # This has the latest bar of each saved length, by its seconds.
    bars: dict[int, SavedBar] = {}
    # The saved fills and sales are never rewritten, so queries leave out what these name.
    busted_trades: list[str] = []
    busts: list[events.SaleBusted] = []
    busts_in_bars: int = 0

    # These decide when the next checkpoints are due: the cost of reading on from the last one, and the symbol's count
    # of events at the last one and at the last one with orders.
    reading: int = 0
    events_at_checkpoint: int = 0
    events_at_orders_checkpoint: int = 0

    @classmethod
    def of(cls, listed: events.Listed) -> "Market":
        return cls(listed.symbol, listed.round_lot, dmm=listed.dmm, slps=listed.slps, etp=listed.etp)

    def note(self, event: events.BookEvent) -> None:
        """Applies an event of the private stream that is about the security itself, rather than an order."""
        if type(event) is events.SessionSet:
            self.frozen = self.frozen and event.times == self.session
            self.session, self.scheduled, self.previous_close = event.times, event.scheduled, event.previous_close
        elif type(event) is events.Adjusted:
            self.previous_close, self.last_sale = event.previous_close, event.last_sale
            if self.mark is not None:
                self.mark = format_price(parse_price(self.mark) * event.shares_before // event.shares_after)
                paid = self.paid_since_mark + price_or_zero(event.cash_dividend)
                self.paid_since_mark = paid * event.shares_before // event.shares_after
        elif type(event) is events.Assigned:
            self.dmm, self.slps = event.dmm, event.slps
        elif type(event) is events.Busted:
            self.busted_trades.append(event.trade_id)
        elif type(event) is events.Frozen:
            self.frozen = True
        elif type(event) is events.PhaseChanged:
            self.halt_stands = event.halt_stands
        elif type(event) is events.Noted and event.command in ("halt", "resume"):
            self.halt_stands = event.command == "halt" and self.phase == "closed"

    def note_public(self, event: events.Event) -> None:
        """Applies one of the public stream's rarer events. `TradingProjection` handles the frequent ones."""
        if type(event) is events.Bands:
            self.bands = event
        elif type(event) is events.ShortSaleTest:
            self.short_sale_test = event.active
        elif type(event) is events.PhaseEvent:
            self._enter(event)
        elif type(event) is events.SaleBusted:
            self.busts.append(event)
            if event.last_sale != self.last_sale:
                self.last_sale, self.mark = event.last_sale, event.last_sale or self.previous_close
                self.paid_since_mark = 0

    def share_value(self) -> int | None:
        return None if self.mark is None else parse_price(self.mark) - self.paid_since_mark

    def standing(self, sales: list[events.Sale]) -> list[events.Sale]:
        """Returns the sales without their busted shares."""
        remaining = {bust.sale_sequence: bust.remaining_quantity for bust in self.busts}
        reduced = (replace(s, quantity=remaining[s.sequence]) if s.sequence in remaining else s for s in sales)
        return [sale for sale in reduced if sale.quantity]

    def _enter(self, event: events.PhaseEvent) -> None:
        if self.phase == "closed":
            self.last_sale = None
        self.phase = event.phase
        self.bands = self.bands if event.phase == "continuous" else None
        self.auctioned_at = event.time if event.phase in ("continuous", "closed") else self.auctioned_at

    def dmm_may_see_interest(self, now: datetime) -> bool:
        """Says whether the DMM may see aggregate interest now (Rule 104(a)(2)-(3)).

        It may until the security opens or reopens, and for the close only once trading hours are over.
        """
        after_hours = self.frozen and self.session is not None and now >= self.session.closes_at
        return self.phase in ("pre_open", "halted", "paused") or (self.phase == "continuous" and after_hours)

    def book(self, depth: int) -> BookView:
        bids = heapq.nlargest(depth, self.bids, key=parse_price)
        offers = heapq.nsmallest(depth, self.offers, key=parse_price)
        return BookView(
            self.symbol,
            self.market_data_sequence,
            self.phase,
            [PriceLevel(price, self.bids[price]) for price in bids],
            [PriceLevel(price, self.offers[price]) for price in offers],
            self.quote,
            self.nbbo,
            self.bands,
            self.short_sale_test,
        )

    def security(self) -> Security:
        return Security(
            self.symbol,
            self.phase,
            self.round_lot,
            self.last_sale,
            self.previous_close,
            self.session,
            self.scheduled,
            self.frozen and self.phase != "closed",
            self.halt_stands,
        )


class SymbolState(NamedTuple):
    """A symbol's market and notices, as of the `batches` that its partition's logs have reached."""

    market: Market
    # These are by symbol and stream, and may include other symbols'.
    notices: Mapping[tuple[str, str], Notices]
    batches: Mapping[Log, int]

    def sequence(self, stream: str) -> int:
        if stream in ("book", "market_data"):
            return self.market.book_sequence if stream == "book" else self.market.market_data_sequence
        return self.latest_notices(stream).sequence

    def latest_notices(self, stream: str) -> Notices:
        key = (self.market.symbol, stream)
        return self.notices.get(key, Notices(*key)).since(self.market.auctioned_at)


class Tape(Struct):
    """A symbol's sales, oldest first, without the shares that have been busted."""

    symbol: str
    trades: list[events.Sale]
