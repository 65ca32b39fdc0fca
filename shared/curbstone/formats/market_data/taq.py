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
from curbstone.formats.market_data.headed_tables import Fields, read_headed_table
from curbstone.formats.market_data.records import Away, Record
from curbstone.formats.market_data.source import OTHER_SYMBOLS, Choices, Source
from curbstone.messages.commands import AwayQuote, AwayTrade
from curbstone.messages.prices import format_price
from curbstone.rulebook.hours import on
from curbstone.rulebook.round_lots import USUAL_ROUND_LOT

# Quote sizes have been in shares since round lots came to depend on the price.
_SIZES_IN_SHARES_FROM: Final = on(date(2025, 11, 3), datetime.min.time())
_CLOCK: Final = re.compile(r"([0-9]{1,2}):([0-9]{2}):([0-9]{2})(?:[.,]([0-9]{1,9}))?")
# Daily TAQ packs the time as HHMMSS and then 3, 6 or 9 decimals. A spreadsheet drops the leading zero.
_PACKED_CLOCK: Final = re.compile(r"([0-9]{1,2})([0-9]{2})([0-9]{2})((?:[0-9]{3}){1,3})")
_VENUE: Final = re.compile(r"[A-Z0-9_]{1,16}")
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

    depth = "no_orders"

    def __init__(self, path: Path, choices: Choices, header: list[str]) -> None:
        self._columns = columns = columns_of(header)
        style = "TAQ" if "dt" in columns else "WRDS TAQ" if "date" in columns else "NYSE Daily TAQ"
        super().__init__(path, f"{style} {'quotes' if 'bid' in columns else 'trades'}", choices)
        self._day: date | None = None

    def _in_time_order(self, progress: Progress | None) -> Iterator[Record]:
        """Reading is shown as the first half of the work, and handing out the sorted records as the second."""
        size, report = self.path.stat().st_size, progress or (lambda done: None)
        ordered = sorted_on_disk(self._read(lambda done: report(done // 2)), attrgetter("time"))
        for number, record in enumerate(ordered):
            if number % 1_000 == 0:
                report(size // 2 + size * number // (2 * (self.account.messages - self.account.skipped[OTHER_SYMBOLS])))
            yield record

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        columns = self._columns
        if "dt" in columns:
            self.assume("DT is UTC, unless it has an offset.")
        else:
            self.assume("Times are New York's.")
            self._day = None if "date" in columns else self._day or self._day_of_file()
        rows = read_rows(self.path, is_header, _EXPECTED, progress, self.lines_of_wanted_symbols)
        clock = columns.index("time" if "time" in columns else "dt")

        def is_text(row: Row) -> bool:
            return row.is_note() or row.cells[clock : clock + 1] == ["END"]

        return read_headed_table(self, rows, columns_of, _NEEDED, self._record, is_text)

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
        symbol = self.symbol_for(fields["symbol"], fields.get("sym_suffix", ""))
        if symbol is None:
            self.skip(OTHER_SYMBOLS)
            return None
        venue, now = fields["ex"].upper(), self._time(fields)
        if not _VENUE.fullmatch(venue):
            raise ValueError(f"EX {quoted(fields['ex'])} is not a venue of 1 to 16 capitals, digits or _")
        if "bid" in fields:
            quote = self._quote(fields, AwayQuote(symbol=symbol, venue=venue, time=now), now)
            return Away(symbol, now, quote, fields.get("natbbo_ind", "").upper() == "G")
        if fields.get("tr_corr", "").strip("0."):
            self.skip("corrected or cancelled trades")
            return None
        price, shares = cells.cell("PRICE", cells.dollars, fields["price"]), self._traded_shares(fields["size"])
        if not price or not shares:
            self.skip("trades with no price, or of less than a share")
            return None
        return Away(
            symbol, now, AwayTrade(symbol=symbol, venue=venue, time=now, price=format_price(price), quantity=shares)
        )

    def _traded_shares(self, text: str) -> int:
        if not re.fullmatch(r"[0-9]*\.[0-9]+|[0-9]+,[0-9]{1,2}|0,[0-9]+|[0-9.,]+[eE][+-]?[0-9]+", text):
            return cells.cell("SIZE", cells.shares, text)
        whole, _, fraction = cells.cell("SIZE", decimal_text, text).partition(".")
        if fraction.strip("0"):
            self.assume("A fraction of a share is rounded down.")
        return cells.cell("SIZE", cells.shares, whole)

    def _quote(self, fields: Fields, quote: AwayQuote, now: datetime) -> AwayQuote:
        """Fills in the sides that Rule 611 protects. Any other side withdraws what the venue quoted there before."""
        condition = fields.get("qu_cond", "").upper() or taq_codes.condition_of_mode(fields.get("mode", ""))
        sides = taq_codes.protected_sides(condition, fields.get("qu_cancel", "").upper())
        if len(sides) < 2:
            self.skip(f"prices in quotes that are closed, slow or not firm (condition {condition[:8] or 'cancel'})")
        in_lots = (
            now < _SIZES_IN_SHARES_FROM if self.choices.quote_sizes is None else self.choices.quote_sizes == "lots"
        )
        self.assume(f"Quote sizes are in {'lots of 100' if in_lots else 'shares'}; --quote-sizes says otherwise.")
        for side, column in sides:
            # SAS writes a missing number as a full stop.
            price = 0 if fields[column] in ("", ".") else cells.cell(column.upper(), cells.dollars, fields[column])
            size = price and cells.cell(f"{column.upper()}SIZ", cells.shares, fields[f"{column}siz"])
            if size:
                setattr(quote, f"{side}_price", format_price(price))
                setattr(quote, f"{side}_size", size * USUAL_ROUND_LOT if in_lots else size)
            elif fields[column] in ("", ".") and fields[f"{column}siz"].strip("0."):
                self.skip("sides of quotes that have a size and no price")
        return quote

    def _time(self, fields: Fields) -> datetime:
        if "dt" in fields:
            return cells.cell("DT", cells.moment, fields["dt"])
        if "/" in fields.get("date", "")[:3]:
            self.warn("Its dates have slashes, and are read with the month first. Write 2020-03-02 to be sure.")
        day = self._day or cells.cell("DATE", cells.day, fields["date"])
        return cells.midnight(day) + cells.cell("time", _time_of_day, fields["time"])


def _time_of_day(text: str) -> timedelta:
    found = _CLOCK.fullmatch(text) or _PACKED_CLOCK.fullmatch(text)
    if found is None or int(found[1]) > 23 or int(found[2]) > 59 or int(found[3]) > 59:
        raise ValueError(f"{quoted(text)} is not a time of day such as 9:30:00.123 or 093000123456789")
    microseconds = int((found[4] or "")[:6].ljust(6, "0"))
    return timedelta(0, 3_600 * int(found[1]) + 60 * int(found[2]) + int(found[3]), microseconds)
