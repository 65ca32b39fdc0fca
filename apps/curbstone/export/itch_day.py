"""Writes one day's displayed orders and trades as a Nasdaq ITCH 5.0 day file."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import BinaryIO, Final

from curbstone.export.displayed_book import DisplayedBook, Place
from curbstone.export.tables import Busts
from curbstone.files.errors import InputError
from curbstone.formats.market_data.cells import midnight
from curbstone.formats.market_data.itch_layouts import PRICE_UNIT, pack
from curbstone.messages import events
from curbstone.messages.prices import DOLLAR, parse_price
from curbstone.messages.symbols import for_nasdaq
from curbstone.rulebook.hours import CLOSE, OPEN, next_midnight, on

_STOCK_LENGTH: Final = 8
_LOCATES_MAX: Final = 65_535
_PRICE_MAX: Final = 200_000 * DOLLAR
_SHARES_MAX: Final = 2**32 - 1
_STATES: Final = {"continuous": b"T", "halted": b"H", "paused": b"P", "pre_open": b"Q", "closed": b"T"}
_AUCTIONS: Final = {"open": b"O", "close": b"C", "reopen": b"H"}


class _File:
    """The day file: its clock, its counters, and the system events that mark the hours."""

    def __init__(self, out: BinaryIO, day: date) -> None:
        self.begun = False
        self.messages = self.references = self.matches = 0
        self.left_out: Counter[str] = Counter()
        self._out, self._midnight, self._nanoseconds = out, midnight(day), 0
        self._hours = [(on(day, OPEN), b"Q"), (on(day, CLOSE), b"M")]

    def move_to(self, moment: datetime) -> None:
        if not self.begun:
            self.begun = True
            self._set_clock(min(moment, self._hours[0][0]))
            self.write(b"S", 0, b"O")
            self.write(b"S", 0, b"S")
        # The close itself is stamped 16:00, and belongs to market hours.
        while self._hours and moment >= self._hours[0][0] + timedelta(microseconds=len(self._hours) == 1):
            self._mark_hour()
        self._set_clock(moment)

    def finish(self) -> None:
        while self._hours:
            self._mark_hour()
        self.write(b"S", 0, b"E")
        self.write(b"S", 0, b"C")

    def _mark_hour(self) -> None:
        moment, code = self._hours.pop(0)
        self._set_clock(moment)
        self.write(b"S", 0, code)

    def _set_clock(self, moment: datetime) -> None:
        self._nanoseconds = max(self._nanoseconds, (moment - self._midnight) // timedelta(microseconds=1) * 1_000)

    def write(self, kind: bytes, locate: int, *fields: object) -> None:
        if self.begun:
            self.messages += 1
            self._out.write(pack(kind, locate, self._nanoseconds, *fields))

    def next_match(self) -> int:
        self.matches += 1
        return self.matches


class _Stock:
    """One security's messages. It is the `Feed` of its displayed book."""

    def __init__(self, file: _File, locate: int, listing: events.Listed, busts: Busts) -> None:
        self.book = DisplayedBook(self)
        self._file, self._locate, self._listing = file, locate, listing
        self._name = for_nasdaq(listing.symbol).encode().ljust(_STOCK_LENGTH)
        self._state = b""
        # The format has no room for these pieces' prices or sizes.
        self._unwritten: set[int] = set()
        self._busts = busts
        # These are the match numbers of each trade that will be busted, and the print of each auction, by its sale.
        self._matches: dict[str, range] = {}
        self._auctions: dict[int, tuple[int, int, bytes]] = {}

    def introduce(self) -> None:
        """Writes the directory entry, the trading state, and any orders that have lasted from an earlier day."""
        listing = self._listing
        tier, etp = b"%d" % listing.tier, b"Y" if listing.etp else b"N"
        self._write(b"R", self._name, b"N", b" ", listing.round_lot, b"NCZ PN ", tier, etp, 0, b"N")
        if self._state:
            self._write(b"H", self._name, self._state, b" ", b"    ")
        for reference, place, shares in self.book.pieces():
            self._write_add(reference, place, shares)

    def take(self, event: events.Event) -> None:
        first_match = self._file.matches + 1
        self.book.take(event)
        if type(event) is events.Trade and event.trade_id in self._busts.trades:
            self._matches[event.trade_id] = range(first_match, self._file.matches + 1)
        elif type(event) is events.Busted:
            for match in self._matches.pop(event.trade_id, ()):
                self._write(b"B", match)
        elif type(event) is events.SaleBusted and event.sale_sequence in self._auctions:
            # An auction's print cannot be broken in part, so it is broken whole, and the rest is printed again.
            match, price, kind = self._auctions[event.sale_sequence]
            self._write(b"B", match)
            self._print_auction(event.sale_sequence, event.remaining_quantity, price, kind)
        elif type(event) is events.PhaseEvent and _STATES[event.phase] != self._state:
            self._state = _STATES[event.phase]
            self._write(b"H", self._name, self._state, b" ", b"    ")
        elif type(event) is events.Auction and (price := self._price(parse_price(event.price))):
            # An auction's sale comes next after it.
            self._print_auction(event.sequence + 1, event.quantity, price, _AUCTIONS[event.kind])
        elif type(event) is events.ShortSaleTest:
            self._write(b"Y", self._name, b"1" if event.active else b"0")

    def _print_auction(self, sale: int, shares: int, price: int, kind: bytes) -> None:
        if shares:
            self._auctions[sale] = (self._file.next_match(), price, kind)
            self._write(b"Q", shares, self._name, price, self._file.matches, kind)

    def add(self, place: Place, shares: int) -> int:
        self._file.references += 1
        self._write_add(self._file.references, place, shares)
        return self._file.references

    def _write_add(self, reference: int, place: Place, shares: int) -> None:
        if price := self._price(place[1], shares):
            self._write(b"A", reference, b"B" if place[0] else b"S", shares, self._name, price)
        else:
            self._unwritten.add(reference)

    def remove(self, reference: int, shares: int, all_of_it: bool) -> None:
        if reference not in self._unwritten:
            self._write(*((b"D", reference) if all_of_it else (b"X", reference, shares)))

    def execute(self, reference: int, shares: int, price: int | None, in_auction: bool) -> None:
        if reference in self._unwritten:
            return
        if price is None:
            self._write(b"E", reference, shares, self._file.next_match())
        else:
            # An auction's volume is counted once, in its own message.
            printed = b"N" if in_auction else b"Y"
            self._write(b"C", reference, shares, self._file.next_match(), printed, self._price(price))

    def hidden_trade(self, shares: int, price: int) -> None:
        if written := self._price(price, shares):
            self._write(b"P", 0, b"B", shares, self._name, written, self._file.next_match())

    def _price(self, price: int, shares: int = 0) -> int:
        """Returns the price in the format's unit, or 0 if the message cannot be written."""
        if price > _PRICE_MAX or shares > _SHARES_MAX:
            self._file.left_out["messages with a price over $200,000, or over 4 billion shares"] += self._file.begun
            return 0
        return (price + PRICE_UNIT // 2) // PRICE_UNIT

    def _write(self, kind: bytes, *fields: object) -> None:
        self._file.write(kind, self._locate, *fields)


def write_day(history: Iterable[events.Event], day: date, out: BinaryIO, busts: Busts) -> tuple[int, Counter[str]]:
    """Writes the day from events that are in time order. Returns the count of messages, and what was left out."""
    file, starts = _File(out, day), on(day, time())
    ends = next_midnight(starts)
    stocks: dict[str, _Stock] = {}
    last: events.Event | None = None
    for event in history:
        if event.time >= ends:
            break
        if event.stream not in ("book", "market_data") or not event.sequence:
            continue
        if last is not None and last.symbol in stocks and _begins_a_command(event, last):
            stocks[last.symbol].book.settle()
        last = event
        if event.time >= starts:
            _move_to(event.time, file, stocks)
        if type(event) is events.Listed:
            _list(event, file, stocks, busts)
        elif event.symbol in stocks:
            stocks[event.symbol].take(event)
    for stock in stocks.values():
        stock.book.settle()
    _move_to(starts, file, stocks)
    file.finish()
    return file.messages, +file.left_out


def _move_to(moment: datetime, file: _File, stocks: dict[str, _Stock]) -> None:
    had_begun = file.begun
    file.move_to(moment)
    for stock in () if had_begun else stocks.values():
        stock.introduce()


def _list(event: events.Listed, file: _File, stocks: dict[str, _Stock], busts: Busts) -> None:
    if len(for_nasdaq(event.symbol)) > _STOCK_LENGTH:
        file.left_out[f"symbols of over {_STOCK_LENGTH} characters"] += 1
    elif len(stocks) >= _LOCATES_MAX:
        raise InputError(f"an ITCH file can hold at most {_LOCATES_MAX:,} symbols; pick some with --symbol")
    else:
        stocks[event.symbol] = _Stock(file, len(stocks) + 1, event, busts)
        stocks[event.symbol].introduce()


def _begins_a_command(event: events.Event, last: events.Event) -> bool:
    """Says whether the depth that has been published so far is up to date. A command's market data comes last."""
    after_quotes = isinstance(last, events.Depth | events.TwoSided) and event.stream == "book"
    return after_quotes or type(event) is events.Accepted or (event.symbol, event.time) != (last.symbol, last.time)
