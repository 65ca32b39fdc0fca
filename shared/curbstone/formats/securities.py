"""Lists of securities: a CSV file with the fields of `list`, or Nasdaq Trader's symbol directory."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Final

from curbstone.files.tables import Row, read_rows, whole_number
from curbstone.files.text import InputError
from curbstone.messages.codec import Reader
from curbstone.messages.commands import ListSecurity
from curbstone.messages.prices import parse_price

_ALIASES: Final = {
    "act_symbol": "symbol",
    "ticker": "symbol",
    "close": "previous_close",
    "prev_close": "previous_close",
    "round_lot_size": "round_lot",
    "etf": "etp",
    "adv": "average_daily_volume",
}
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


def _flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError(f"'{text[:40]}' is not yes or no")
    return _FLAGS[text.lower()]


def _price(text: str) -> str:
    amount = text.removeprefix("$").strip()
    if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+\.[0-9]+", amount):
        return amount.replace(",", "")
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", amount):
        raise ValueError(f"'{text}' could be thousands or decimals; write it with a decimal point")
    if not re.fullmatch(r"[0-9]*[.,]?[0-9]+", amount):
        raise ValueError(f"'{text[:40]}' is not a price such as 20.05")
    return ("0" if amount[0] in ".," else "") + amount.replace(",", ".")


_PARSERS: Final[dict[str, Callable[[str], object]]] = {
    "symbol": str.upper,
    "previous_close": _price,
    "phase": lambda text: re.sub(r"[ -]", "_", text.lower()),
    "round_lot": whole_number,
    "tier": whole_number,
    "pilot_group": whole_number,
    "dmm": str.upper,
    "slps": lambda text: re.split(r"[\s,;|]+", text.upper()),
    "average_daily_volume": whole_number,
    "etp": _flag,
    "utp": _flag,
    "automatic_execution_max": whole_number,
}
_listings: Final[Reader[ListSecurity]] = Reader(ListSecurity)


def _column(heading: str) -> str:
    name = re.sub(r"[\s_-]+", "_", heading.lower())
    return _ALIASES.get(name, name)


def _is_header(cells: list[str]) -> bool:
    columns = [_column(cell) for cell in cells if cell]
    # A title such as "Symbol list" has the word, but no second column that we know.
    known = sum(column in _PARSERS or column in _DESCRIPTIVE for column in columns)
    return "symbol" in columns and known >= min(2, len(columns))


def read_securities(path: Path, defaults: dict[str, object], notice: Callable[[str], None]) -> list[ListSecurity]:
    """Returns every security in the file, or raises InputError. `defaults` fill missing columns and empty cells."""
    header, *rows = read_rows(path, _is_header, "a header row with a `symbol` column")
    columns = [_column(cell) for cell in header.cells]
    for column, heading in zip(columns, header.cells, strict=True):
        if column in _PARSERS and columns.count(column) > 1:
            raise InputError.at(path, header.line, f"two columns give {column}; remove one")
        if column and column not in _PARSERS and column not in _DESCRIPTIVE:
            notice(f"Ignoring the column '{heading}'. Those read are: {', '.join(_PARSERS)}.")
    while rows and rows[-1].is_note():
        notice(f"Taking line {rows.pop().line} as a trailer.")

    listings: dict[str, tuple[int, ListSecurity]] = {}
    for row in rows:
        try:
            listing = _listings.convert({"previous_close": None} | defaults | _fields(columns, row))
            if listing.previous_close is not None and parse_price(listing.previous_close) <= 0:
                raise ValueError("previous_close must be above zero with at most six decimals, or empty")
        except ValueError as error:
            raise InputError.at(path, row.line, error) from None
        line, first = listings.setdefault(listing.symbol, (row.line, listing))
        if first != listing:
            raise InputError.at(path, row.line, f"{listing.symbol} is on line {line} too, with other terms")
    if not listings:
        raise InputError.at(path, header.line, "no security follows the header")
    return [listing for _, listing in listings.values()]


def _fields(columns: list[str], row: Row) -> dict[str, object]:
    if any(row.cells[len(columns) :]):
        raise ValueError(f"{len(row.cells)} cells under {len(columns)} headings; quote cells that hold the separator")
    fields = {}
    for column, cell in zip(columns, row.cells, strict=False):
        if cell and column in _PARSERS:
            try:
                fields[column] = _PARSERS[column](cell)
            except ValueError as error:
                raise ValueError(f"{column} {error}") from None
    return fields
