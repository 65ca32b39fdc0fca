"""The values in market data files. Each function raises a ValueError that names the column and quotes the value."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Final, TypeVar

from curbstone.files.errors import quoted
from curbstone.files.numbers import decimal_text, is_plain, whole_number
from curbstone.messages.prices import PRICE_MAX, TOO_FINE, parse_price
from curbstone.messages.values import QUANTITY_MAX
from curbstone.rulebook.hours import on

T = TypeVar("T")

# A file that gives no day is replayed on this one, which is also where `curbstone run` begins.
DEFAULT_DAY: Final = date(2026, 1, 5)
_FIRST_YEAR: Final = 1971
_LAST_YEAR: Final = 2198
_REMEMBERED_MAX: Final = 100_000
_whole_numbers: Final[dict[str, int]] = {}
_DAY_FORMATS: Final = ("%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d%b%Y", "%d-%b-%Y", "%m/%d/%Y")
_from_iso: Final = datetime.fromisoformat
_combine: Final = datetime.combine
_DAYS_IN_NAMES: Final = (
    (re.compile(r"(?<![0-9])[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])"), "%Y-%m-%d"),
    (re.compile(r"(?<![0-9])(?:19|20)[0-9]{6}(?![0-9])"), "%Y%m%d"),
    # Nasdaq names its days 01302019.NASDAQ_ITCH50 and S013019-v50.txt.
    (re.compile(r"^[0-9]{8}(?=\.)"), "%m%d%Y"),
    (re.compile(r"(?<=^S)[0-9]{6}(?=-v)"), "%m%d%y"),
)


def cell(column: str, read: Callable[[str], T], text: str) -> T:
    try:
        return read(text)
    except ValueError as error:
        raise ValueError(f"{column} {error}") from None


def whole(column: str, text: str) -> int:
    """Reads a number that recurs, such as a size or a price. Looking one up is quicker than reading it again."""
    number = _whole_numbers.get(text)
    if number is None:
        if len(_whole_numbers) >= _REMEMBERED_MAX:
            _whole_numbers.clear()
        number = _whole_numbers[text] = cell(column, whole_number, text)
    return number


def identifier(column: str, text: str) -> str:
    """Returns a whole number in its plainest digits."""
    return text if is_plain(text) and not text.startswith("0") else str(cell(column, whole_number, text))


@lru_cache(maxsize=_REMEMBERED_MAX)
def shares(text: str) -> int:
    number = whole_number(text)
    if not 0 <= number <= QUANTITY_MAX:
        raise ValueError(f"{quoted(text)} is not from 0 to {QUANTITY_MAX:,}")
    return number


@lru_cache(maxsize=_REMEMBERED_MAX)
def dollars(text: str) -> int:
    price = parse_price(decimal_text(text))
    if price == TOO_FINE or price >= PRICE_MAX:
        raise ValueError(f"{quoted(text)} is not a price under a billion with at most six decimals")
    return price


def moment(text: str) -> datetime:
    """Reads an ISO time, which is UTC unless it has an offset."""
    found: datetime | None
    try:
        found = _from_iso(text.removesuffix(" UTC"))
    except ValueError:
        found = None
    # A spreadsheet may have dropped the time of day.
    if found is None or not _FIRST_YEAR <= found.year <= _LAST_YEAR or ":" not in text:
        raise ValueError(f"{quoted(text)} is not a time such as 2018-01-02 14:30:00.123")
    return found if found.tzinfo else _combine(found, found.time(), UTC)


@lru_cache(maxsize=10_000)
def day(text: str) -> date:
    for form in _DAY_FORMATS:
        if found := _day_as(text, form):
            return found
    raise ValueError(f"{quoted(text)} is not a date such as 2020-03-02")


def day_in_name(name: str) -> date | None:
    found = (_day_as(text, form) for pattern, form in _DAYS_IN_NAMES for text in pattern.findall(name))
    return next(filter(None, found), None)


def _day_as(text: str, form: str) -> date | None:
    try:
        found = datetime.strptime(text, form).date()  # noqa: DTZ007
    except ValueError:
        return None
    return found if _FIRST_YEAR <= found.year <= _LAST_YEAR else None


@lru_cache(maxsize=10_000)
def midnight(of_day: date) -> datetime:
    """Returns the time from which a file counts. When the clocks change, it has the offset of that day's noon."""
    return on(of_day, time(12)) - timedelta(hours=12)
