"""What Databento's messages mean, in either of their forms: as CSV, or in the binary DBN.

Market-by-order (MBO) data gives the orders on our book. MBP-1, MBP-10, TBBO and trades give another venue's best quote
and its trades.
"""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Final, NamedTuple

from curbstone.files.errors import quoted
from curbstone.files.streams import Progress
from curbstone.formats.market_data import cells, records
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.records import Record
from curbstone.formats.market_data.source import NO_DISPLAYED_CHANGE, OTHER_SYMBOLS, Source
from curbstone.messages.commands import AwayQuote, AwayTrade
from curbstone.messages.prices import PRICE_MAX, format_price, text_or_none
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.hours import NEW_YORK

SNAPSHOT_FLAG: Final = 32
_TOP_OF_BOOK_FLAG: Final = 64
_NANOSECONDS_MAX: Final = 7 * 10**18
_UNDEFINED_PRICE: Final = 2**63 - 1

# This is the best bid and its size, and then the best offer and its size.
Top = tuple[int, int, int, int]


class Message(NamedTuple):
    """One message. Its prices are in millionths, and 0 where it has none."""

    symbol: str
    time: datetime
    publisher: int
    action: str
    side: str
    price: int
    size: int
    flags: int
    order_id: str
    top: Top | None


class Databento(Source):
    """The base of the readers of the two forms."""

    def __init__(self, path: Path, form: str, choices: Choices, has_orders: bool) -> None:
        name = f"Databento {'MBO' if has_orders else 'quotes and trades'}, as {form}"
        super().__init__(path, name, choices, "whole_book" if has_orders else "no_orders")

    @abstractmethod
    def _messages(self, progress: Progress | None) -> Iterator[Message]:
        """Yields the messages of the wanted symbols."""

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        self.assume("Each message is replayed at ts_event, the venue's own time.")
        self.has_own_dates()
        messages = self._messages(progress)
        return self._quotes_and_trades(messages) if self.depth == "no_orders" else self._orders(messages)

    def _quotes_and_trades(self, messages: Iterator[Message]) -> Iterator[Record]:
        """A trade's message has the quote from just before it, so that comes first."""
        quoted_today: dict[tuple[str, str], tuple[int, Top]] = {}
        for message in messages:
            symbol, now, top, venue = message.symbol, message.time, message.top, f"PUBLISHER_{message.publisher}"
            is_trade = message.action == "T" and message.price > 0 and message.size > 0
            if top is not None and quoted_today.get((symbol, venue)) != (now.toordinal(), top):
                quoted_today[symbol, venue] = (now.toordinal(), top)
                yield records.Away(symbol, now, _quote(symbol, venue, now, top))
            elif not is_trade:
                self.skip("messages that change no best quote")
            if is_trade:
                self.account.venues_traded.add(venue)
                price = format_price(message.price)
                trade = AwayTrade(symbol=symbol, venue=venue, time=now, price=price, quantity=message.size)
                yield records.Away(symbol, now, trade)

    def _orders(self, messages: Iterator[Message]) -> Iterator[Record]:
        publishers: dict[str, int] = {}
        # A fill leaves the book alone, and a later cancel takes its shares off. Here the fill does that itself.
        filled: dict[tuple[str, str], int] = {}
        for message in messages:
            if publishers.setdefault(message.symbol, message.publisher) != message.publisher:
                self.skip("messages from a second venue, since a symbol has one book")
            elif message.flags & _TOP_OF_BOOK_FLAG and message.action in ("A", "M", "C") and message.side != "N":
                yield _whole_side(message)
            elif (record := self._record(message, filled)) is not None:
                yield record

    def _record(self, message: Message, filled: dict[tuple[str, str], int]) -> Record | None:
        symbol, now, _, action, side, price, size, _, order_id, _ = message
        key = (symbol, order_id)
        if action == "R":
            return records.Cleared(symbol, now)
        if action in ("A", "M") and price and size and side != "N":
            filled.pop(key, None)
            if action == "A":
                return records.Added(symbol, now, order_id, side == "B", price, size)
            return records.Modified(symbol, now, order_id, order_id, side == "B", price, size)
        if action == "F" and size:
            filled[key] = filled.get(key, 0) + size
            return records.Executed(symbol, now, order_id, size, self.account.messages)
        if action in ("C", "M"):
            left = size - filled.pop(key, 0)
            if action == "M" or not size:
                return records.Deleted(symbol, now, order_id)
            if left < 0:
                filled[key] = -left
            return records.Reduced(symbol, now, order_id, left) if left > 0 else None
        if action == "A":
            self.skip("orders with no price, size or side")
        elif action != "T":
            self.skip(NO_DISPLAYED_CHANGE)
        elif side == "N":
            return records.HiddenExecution(symbol, now, price, size)
        return None

    def _symbol(self, name: str, instrument: object) -> str | None:
        if not name:
            self.assume("The file names no symbols, so each instrument id stands for one.")
        symbol = self.symbol_for(name or str(instrument))
        self.account.messages += 1
        if symbol is None:
            self.skip(OTHER_SYMBOLS)
        return symbol


def _whole_side(message: Message) -> Record:
    """Returns the record for a message that is one side's whole quote. It stands as one order, which it replaces."""
    name = "bid" if message.side == "B" else "offer"
    if message.action == "C" or not (message.price and message.size):
        return records.Deleted(message.symbol, message.time, name)
    return records.Modified(message.symbol, message.time, name, name, message.side == "B", message.price, message.size)


def _quote(symbol: str, venue: str, now: datetime, top: Top) -> AwayQuote:
    bid, bid_size, offer, offer_size = top
    quote = AwayQuote(symbol=symbol, venue=venue, time=now)
    if bid and bid_size:
        quote.bid_price, quote.bid_size = text_or_none(bid), bid_size
    if offer and offer_size:
        quote.offer_price, quote.offer_size = text_or_none(offer), offer_size
    return quote


def from_nanoseconds(nanoseconds: int) -> datetime:
    if not 10**17 <= nanoseconds < _NANOSECONDS_MAX:
        raise ValueError(f"{quoted(str(nanoseconds))} is not a time in nanoseconds since 1970")
    return in_new_york(UNIX_EPOCH + timedelta(microseconds=nanoseconds // 1_000))


def in_new_york(moment: datetime) -> datetime:
    """Gives the time New York's offset, as a fixed one that comes back from JSON unchanged."""
    return moment.astimezone(cells.midnight(moment.astimezone(NEW_YORK).date()).tzinfo)


def from_billionths(price: int) -> int:
    if price == _UNDEFINED_PRICE:
        return 0
    if price % 1_000 or not 0 <= price // 1_000 < PRICE_MAX:
        raise ValueError(f"{quoted(str(price))} is not a price in billionths of a dollar, with at most six decimals")
    return price // 1_000
