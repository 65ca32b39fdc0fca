"""TAQ quotes and trades, as other venues' own: NYSE's Daily TAQ, WRDS exports, and tables with a `DT` column."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from operator import attrgetter
from pathlib import Path
from typing import Final

from curbstone.files.errors import InputError, quoted
from curbstone.files.numbers import decimal_text
from curbstone.files.sorting import sorted_on_disk
from curbstone.files.streams import Progress
from curbstone.files.tables import Row, heading, read_rows
from curbstone.files.text import read_chunks
from curbstone.formats.market_data import cells, taq_codes
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.headed_tables import Fields, read_headed_table
from curbstone.formats.market_data.records import Away, Record
from curbstone.formats.market_data.source import OTHER_SYMBOLS, Source
from curbstone.messages.commands import AwayQuote, AwayTrade
from curbstone.messages.deadlines import DeadlineCheck
from curbstone.messages.prices import format_price
from curbstone.rulebook.hours import on
from curbstone.rulebook.round_lots import USUAL_ROUND_LOT

# Quote sizes have been in shares since round lots came to depend on the price.
_SIZES_IN_SHARES_FROM: Final = on(date(2025, 11, 3), datetime.min.time())
_CLOCK: Final = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:[.,]([0-9]{1,9}))?")
# Daily TAQ packs the time as HHMMSS and then 3, 6 or 9 decimals. A spreadsheet drops the leading zero.
_PACKED_CLOCK: Final = re.compile(r"([0-9]{1,2})([0-9]{2})([0-9]{2})((?:[0-9]{3}){1,3})")
_VENUE: Final = re.compile(r"[A-Z0-9_]{1,16}")
_VENUES_REMEMBERED: Final = 1_000
_FRACTIONAL: Final = re.compile(r"[0-9]*\.[0-9]+|[0-9]+,[0-9]{1,2}|0,[0-9]+|[0-9.,]+[eE][+-]?[0-9]+")
_IN_LOTS: Final = "Quote sizes are in lots of 100; --quote-sizes says otherwise."
_IN_SHARES: Final = "Quote sizes are in shares; --quote-sizes says otherwise."
_TRAILER: Final = re.compile(r"END\W+([0-9]{8})")
_NEEDED: Final = frozenset(("symbol", "bid", "bidsiz", "ask", "asksiz", "price", "size"))
_EXPECTED: Final = "a TAQ header with a time, a venue, a symbol, and a quote or a trade"


def columns_of(header: list[str]) -> list[str]:
    return [taq_codes.COLUMNS.get(name, name) for name in map(heading, header)]


def is_header(row: list[str], separator: str) -> bool:
    columns = set(columns_of(row))
    has_prices = {"bid", "bidsiz", "ask", "asksiz"} <= columns or {"price", "size"} <= columns
    return has_prices and {"ex", "symbol"} <= columns and not columns.isdisjoint(("dt", "time"))


class Taq(Source):
    """One file of quotes or of trades. It is sorted by time first, since most are sorted by symbol."""

    def __init__(self, path: Path, choices: Choices, header: list[str]) -> None:
        self._columns = columns = columns_of(header)
        self._has_quotes, self._has_moments = "bid" in columns, "dt" in columns
        style = "TAQ" if self._has_moments else "WRDS TAQ" if "date" in columns else "NYSE Daily TAQ"
        super().__init__(path, f"{style} {'quotes' if self._has_quotes else 'trades'}", choices, "no_orders")
        self._clock_place = columns.index("time" if "time" in columns else "dt")
        self._day: date | None = None
        self._sizes_change = DeadlineCheck()
        # A file has few venues, so each spelling is checked once.
        self._venues: dict[str, str] = {}

    def _in_time_order(self, progress: Progress | None) -> Iterator[Record]:
        """Reading is shown as the first half of the work, and handing out the sorted records as the second."""
        size, report = self.size(), progress or (lambda done: None)
        ordered = sorted_on_disk(self._read(lambda done: report(done // 2)), attrgetter("time"))
        for number, record in enumerate(ordered):
            if number % 1_000 == 0:
                report(size // 2 + size * number // (2 * (self.account.messages - self.account.skipped[OTHER_SYMBOLS])))
            yield record

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        self.assume("DT is UTC, unless it has an offset." if self._has_moments else "Times are New York's.")
        if self._has_moments or "date" in self._columns:
            self.has_own_dates()
        else:
            self._day = self._day or self._day_of_file()
        rows = read_rows(self.path, is_header, _EXPECTED, progress, self.lines_of_wanted_symbols)
        return read_headed_table(self, rows, columns_of, _NEEDED, self._record, self._is_text)

    def _is_text(self, row: Row) -> bool:
        return row.is_note() or (self._clock_place < len(row.cells) and row.cells[self._clock_place] == "END")

    def _day_of_file(self) -> date:
        if day := self.choices.day or cells.day_in_name(self.path.name):
            return day
        tail: list[str] = []
        for lines in read_chunks(self.path):
            tail = (tail + [line for line in lines[-20:] if line])[-20:]
        if day := cells.day_in_name(" ".join(_TRAILER.findall("\n".join(tail)))):
            return day
        raise InputError(f"{self.path} gives no day, in its name or in an END row; give it with --date")

    def _record(self, fields: Fields) -> Away | None:
        self.account.messages += 1
        symbol = self.symbol_for(fields.as_written("symbol"), fields.get("sym_suffix"))
        if symbol is None:
            self.skip(OTHER_SYMBOLS)
            return None
        now, venue = self._time(fields), self._venue(fields.as_written("ex"))
        if self._has_quotes:
            return Away(symbol, now, self._quote(fields, symbol, venue, now), fields.get("natbbo_ind") in ("G", "g"))
        conditions = fields.get("tr_scond").upper()
        if why := taq_codes.why_no_trade(fields.get("tr_corr"), conditions):
            self.skip(why)
            return None
        price = cells.cell("PRICE", cells.dollars, fields.get("price") or "0")
        shares = self._traded_shares(fields.get("size") or "0")
        if not price or not shares:
            self.skip("trades with no price, or of less than a share")
            return None
        self.account.venues_traded.add(venue)
        trade = AwayTrade(symbol=symbol, venue=venue, time=now, price=format_price(price), quantity=shares)
        return Away(symbol, now, trade, False, taq_codes.is_auction(conditions))

    def _venue(self, text: str) -> str:
        venue = self._venues.get(text)
        if venue is None:
            if not _VENUE.fullmatch(text.upper()):
                raise ValueError(f"EX {quoted(text)} is not a venue of 1 to 16 capitals, digits or _")
            venue = text.upper()
            if len(self._venues) < _VENUES_REMEMBERED:
                self._venues[text] = venue
        return venue

    def _traded_shares(self, text: str) -> int:
        if text.isdigit() or not _FRACTIONAL.fullmatch(text):
            return cells.cell("SIZE", cells.shares, text)
        whole, _, fraction = cells.cell("SIZE", decimal_text, text).partition(".")
        if fraction.strip("0"):
            self.assume("A fraction of a share is rounded down.")
        return cells.cell("SIZE", cells.shares, whole)

    def _quote(self, fields: Fields, symbol: str, venue: str, now: datetime) -> AwayQuote:
        """Fills in the sides that Rule 611 protects. Any other side withdraws what the venue quoted there before."""
        condition = fields.get("qu_cond") or taq_codes.condition_of_mode(fields.get("mode"))
        has_bid, has_offer = taq_codes.protected_sides(condition, fields.get("qu_cancel"))
        if not (has_bid and has_offer):
            code = condition.upper()[:8] or "cancel"
            self.skip(f"prices in quotes that are closed, slow or not firm (condition {code})")
        unit = self.choices.quote_sizes
        in_lots = not self._sizes_change.has_come(_SIZES_IN_SHARES_FROM, now) if unit is None else unit == "lots"
        self.assume(_IN_LOTS if in_lots else _IN_SHARES)
        bid, bid_size = self._side(fields, "bid", "bidsiz", in_lots) if has_bid else (None, None)
        offer, offer_size = self._side(fields, "ask", "asksiz", in_lots) if has_offer else (None, None)
        return AwayQuote(
            time=now,
            symbol=symbol,
            venue=venue,
            bid_price=bid,
            bid_size=bid_size,
            offer_price=offer,
            offer_size=offer_size,
        )

    def _side(self, fields: Fields, column: str, size_column: str, in_lots: bool) -> tuple[str | None, int | None]:
        text = fields.get(column)
        # SAS writes a missing number as a full stop.
        if text in ("", "."):
            if fields.get(size_column).strip("0."):
                self.skip("sides of quotes that have a size and no price")
            return None, None
        is_bid = column == "bid"
        price = cells.cell("BID" if is_bid else "ASK", cells.dollars, text)
        size = price and cells.cell("BIDSIZ" if is_bid else "ASKSIZ", cells.shares, fields.as_written(size_column))
        return (format_price(price), size * USUAL_ROUND_LOT if in_lots else size) if size else (None, None)

    def _time(self, fields: Fields) -> datetime:
        if self._has_moments:
            return cells.cell("DT", cells.moment, fields.as_written("dt"))
        day = self._day
        if day is None:
            text = fields.as_written("date")
            if "/" in text[:3]:
                self.warn("Its dates have slashes, and are read with the month first. Write 2020-03-02 to be sure.")
            day = cells.cell("DATE", cells.day, text)
        return cells.midnight(day) + cells.cell("time", _time_of_day, fields.as_written("time"))


def _time_of_day(text: str) -> timedelta:
    found = _CLOCK.fullmatch(text) or _PACKED_CLOCK.fullmatch(text)
    if found is None or int(found[1]) > 23 or int(found[2]) > 59 or int(found[3]) > 59:
        raise ValueError(f"{quoted(text)} is not a time of day such as 9:30:00.123 or 093000123456789")
    microseconds = int((found[4] or "")[:6].ljust(6, "0"))
    return timedelta(0, 3_600 * int(found[1]) + 60 * int(found[2]) + int(found[3]), microseconds)
