"""A time as someone types it: RFC 3339, or a time of day or a date in New York."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from typing import Final

from curbstone.rulebook.hours import on

_DATE_AND_CLOCK: Final = re.compile(
    r"(?P<day>[0-9]{4}-[0-9]{1,2}-[0-9]{1,2})?[ Tt]?"
    r"(?:(?P<hour>[0-9]{1,2})(?P<rest>:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?))?"
)
_YEARS: Final = range(1970, 2200)


def read_moment(text: str, usual_day: Callable[[], date], usual_time: time = time.min) -> datetime:
    """Returns the moment, or raises ValueError. A time alone is on `usual_day`, and a date alone at `usual_time`."""
    plain = _DATE_AND_CLOCK.fullmatch(text.strip())
    try:
        if plain is None or not (plain["day"] or plain["hour"]):
            moment = datetime.fromisoformat(text.strip().upper())
            if moment.tzinfo is None or moment.year not in _YEARS:
                raise ValueError
            return moment
        clock = time.fromisoformat(plain["hour"].zfill(2) + plain["rest"]) if plain["hour"] else usual_time
        day = date(*map(int, plain["day"].split("-"))) if plain["day"] else None
        if day is not None and day.year not in _YEARS:
            raise ValueError
    except ValueError:
        raise ValueError(
            f"'{text[:40]}' is not a time such as 10:15, 2026-03-02, 2026-03-02 10:15 or 2026-03-02T10:15:00-05:00"
        ) from None
    return on(day or usual_day(), clock)
