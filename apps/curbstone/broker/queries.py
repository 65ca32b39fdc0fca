"""Reads the values of a query string."""

from datetime import UTC, date, datetime, time
from typing import Annotated, Final

from fastapi import Query

from curbstone.broker.errors import invalid
from curbstone.rulebook.hours import on

_SYMBOLS_MAX: Final = 1_000
_YEARS: Final = range(1970, 3000)

Text = Annotated[str | None, Query(max_length=128)]
Symbols = Annotated[str, Query(max_length=17 * _SYMBOLS_MAX)]


def symbols_of(text: str) -> list[str]:
    symbols = sorted({symbol.strip().upper() for symbol in text.split(",") if symbol.strip()})
    if len(symbols) > _SYMBOLS_MAX:
        raise invalid(f"give at most {_SYMBOLS_MAX:,} symbols")
    return symbols


def time_of(name: str, text: str | None, clock: time = time.min) -> datetime | None:
    """A day stands for that time of it in New York, and a time with no offset is UTC."""
    if not text:
        return None
    try:
        moment = on(date.fromisoformat(text), clock) if len(text) <= len("2026-01-05") else datetime.fromisoformat(text)
        if moment.year in _YEARS:
            return moment.replace(tzinfo=moment.tzinfo or UTC)
    except (ValueError, OverflowError):
        pass
    raise invalid(f"{name} must be a day or an RFC 3339 time, from {_YEARS[0]} to {_YEARS[-1]}")
