"""The exchange's hours, in New York time."""

from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from typing import Final
from zoneinfo import ZoneInfo

from curbstone.messages.commands import SessionTimes
from curbstone.rulebook.settings import Rulebook

NEW_YORK: Final = ZoneInfo("America/New_York")
OPEN: Final = time(9, 30)
CLOSE: Final = time(16)
EARLY_CLOSE: Final = time(13)
_DAY_S: Final = 86_400
# Times compare twenty times faster if they share the very same zone object.
_zone: Final = cache(timezone)


def day_of(moment: datetime) -> date:
    return moment.astimezone(NEW_YORK).date()


def on(day: date, clock: time) -> datetime:
    """Returns that New York time on that day, with a fixed offset so that it comes back from JSON unchanged."""
    moment = datetime.combine(day, clock, NEW_YORK)
    return moment.replace(tzinfo=_zone(moment.utcoffset() or timedelta()))


def next_midnight(moment: datetime) -> datetime:
    return on(day_of(moment) + timedelta(days=1), time())


def interval_start(moment: datetime, seconds: int) -> datetime:
    """Returns the start of the interval that holds the moment. Intervals count from New York's midnight."""
    local = moment.astimezone(NEW_YORK)
    if seconds >= _DAY_S:
        return on(local.date(), time())
    into = (3_600 * local.hour + 60 * local.minute + local.second) % seconds
    return local.replace(microsecond=0, tzinfo=timezone(local.utcoffset() or timedelta())) - timedelta(seconds=into)


def session_on(day: date, rulebook: Rulebook, close: time = CLOSE) -> SessionTimes:
    closes_at = on(day, close)
    freezes_at = closes_at - timedelta(seconds=rulebook.freeze_before_close_s)
    return SessionTimes(starts_at=on(day, time()), opens_at=on(day, OPEN), freezes_at=freezes_at, closes_at=closes_at)
