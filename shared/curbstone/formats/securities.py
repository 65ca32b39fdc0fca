"""Lists of securities: a table with the fields of `list`, or a directory, screener or index list as it is published."""

import re
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Final

from curbstone.files.errors import InputError, quoted
from curbstone.files.numbers import decimal_text, whole_number
from curbstone.files.tables import NO_VALUE, Row, heading, read_rows
from curbstone.messages.codec import Reader
from curbstone.messages.commands import ListSecurity
from curbstone.messages.prices import parse_price
from curbstone.messages.symbols import has_odd_suffix, usual_spelling

_ALIASES: Final = {
    "act_symbol": "symbol",
    "ticker": "symbol",
    "ticker_symbol": "symbol",
    "sym_root": "symbol",
    "sym_suffix": "suffix",
    "symbol_suffix": "suffix",
    "close": "previous_close",
    "prev_close": "previous_close",
    "round_lot_size": "round_lot",
    "lot_size": "round_lot",
    "unit_of_trade": "round_lot",
    "tick_size_pilot_program_group": "pilot_group",
    "tick_pilot_group": "pilot_group",
    "etf": "etp",
    "adv": "average_daily_volume",
}
# A screener's price stands in for the previous close, where no column gives that.
_LAST_SALE: Final = ("last_sale", "lastsale", "last_price")
_NO_PRICE: Final = ("n/a", "na", "-", "$0.00")
ROWS_MAX: Final = 200_000
# The symbol directory and most spreadsheets also have these columns, which a listing does not use.
_DESCRIPTIVE: Final = (
    "name",
    "security_name",
    "company",
    "description",
    "exchange",
    "cqs_symbol",
    "nasdaq_symbol",
    "test_issue",
    "market_category",
    "financial_status",
    "nextshares",
)
_FLAGS: Final = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(("n", "no", "false", "0"), False)


class _OddSymbol(ValueError):
    """A row's symbol has a suffix that we cannot spell."""


def _flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError(f"{quoted(text)} is not yes or no")
    return _FLAGS[text.lower()]


def _pilot_group(text: str) -> int | None:
    """The pilot's own list names its groups G1 to G3, and C for the control group, which quotes as usual."""
    return None if text.upper() == "C" else whole_number(text.upper().removeprefix("G"))


_PARSERS: Final[dict[str, Callable[[str], object]]] = {
    "symbol": str,
    "suffix": str,
    "previous_close": decimal_text,
    "last_sale": lambda text: None if text.lower() in _NO_PRICE else decimal_text(text),
    "phase": lambda text: re.sub(r"[ -]", "_", text.lower()),
    "round_lot": whole_number,
    "tier": whole_number,
    "pilot_group": _pilot_group,
    "dmm": str.upper,
    "slps": lambda text: re.split(r"[\s,;|]+", text.upper()),
    "average_daily_volume": whole_number,
    "etp": _flag,
    "utp": _flag,
    "right_or_warrant": _flag,
    "automatic_execution_max": whole_number,
}
_listings: Final[Reader[ListSecurity]] = Reader(ListSecurity)


def _column(cell: str) -> str:
    name = heading(cell)
    return "last_sale" if name in _LAST_SALE else _ALIASES.get(name, name)


def is_securities_header(cells: list[str], separator: str) -> bool:
    columns = [_column(cell) for cell in cells if cell]
    # A title such as "Symbol list" has the word, but no second column that we know.
    known = sum(column in _PARSERS or column in _DESCRIPTIVE for column in columns)
    return "symbol" in columns and (separator != " " or known >= min(2, len(columns)))


def read_securities(path: Path, defaults: dict[str, object], notice: Callable[[str], None]) -> list[ListSecurity]:
    """Returns every security in the file, or raises InputError. `defaults` fill missing columns and empty cells."""
    header, *rows = islice(read_rows(path, is_securities_header, "a header row with a `symbol` column"), ROWS_MAX + 2)
    if len(rows) > ROWS_MAX:
        raise InputError.at(path, rows[-1].line, f"a list of securities may have at most {ROWS_MAX:,} rows")
    columns = [_column(cell) for cell in header.cells]
    for column in _PARSERS:
        if columns.count(column) > 1:
            raise InputError.at(path, header.line, f"two columns give {column}; remove one")
    if unread := [cell for cell in header.cells if cell and _column(cell) not in (*_PARSERS, *_DESCRIPTIVE)]:
        notice(f"Ignoring the columns {', '.join(map(quoted, unread[:30]))}. Those read are: {', '.join(_PARSERS)}.")
    while rows and rows[-1].is_note():
        notice(f"Taking line {rows.pop().line} as a trailer.")

    listings: dict[str, tuple[int, ListSecurity]] = {}
    # A list with other people's columns was published, so its user cannot be expected to mend an odd symbol in it.
    is_published = any(column and column not in _PARSERS for column in columns)
    for row in rows:
        try:
            listing = _listings.convert({"previous_close": None} | defaults | _fields(columns, row))
            if listing.previous_close is not None and parse_price(listing.previous_close) <= 0:
                raise ValueError("previous_close must be above zero with at most six decimals, or empty")
        except ValueError as error:
            if not (is_published and isinstance(error, _OddSymbol)):
                raise InputError.at(path, row.line, error) from None
            notice(f"Skipping line {row.line}: {error}.")
            continue
        line, first = listings.setdefault(listing.symbol, (row.line, listing))
        if first != listing:
            raise InputError.at(path, row.line, f"{listing.symbol} is on line {line} too, with other terms")
    if not listings:
        raise InputError.at(path, header.line, "no security follows the header")
    return [listing for _, listing in listings.values()]


def _fields(columns: list[str], row: Row) -> dict[str, object]:
    if any(row.cells[len(columns) :]):
        raise ValueError(f"{len(row.cells)} cells under {len(columns)} headings; quote cells that hold the separator")
    fields: dict[str, object] = {}
    for column, cell in zip(columns, row.cells, strict=False):
        if cell and column in _PARSERS and (column == "symbol" or cell not in NO_VALUE):
            try:
                fields[column] = _PARSERS[column](cell)
            except ValueError as error:
                raise ValueError(f"{column} {error}") from None
    if last_sale := fields.pop("last_sale", None):
        fields.setdefault("previous_close", last_sale)
    root, suffix = str(fields.get("symbol", "")), str(fields.pop("suffix", ""))
    if (symbol := usual_spelling(root, suffix)) is None:
        written = f"{root} {suffix}".strip()
        kind = _OddSymbol if has_odd_suffix(written) else ValueError
        raise kind(f"symbol {quoted(written)} is not a symbol such as XYZ, BRK.B or BC$C")
    return fields | {"symbol": symbol}
