"""The exchange's hours, in New York time."""

from datetime import date, datetime, time, timedelta, timezone
from typing import Final
from zoneinfo import ZoneInfo

from curbstone.messages.commands import SessionTimes
from curbstone.rulebook.settings import Rulebook

NEW_YORK: Final = ZoneInfo("America/New_York")
OPEN: Final = time(9, 30)
CLOSE: Final = time(16)
EARLY_CLOSE: Final = time(13)


def day_of(moment: datetime) -> date:
    return moment.astimezone(NEW_YORK).date()


def on(day: date, clock: time) -> datetime:
    """Returns that New York time on that day, with a fixed offset so that it comes back from JSON unchanged."""
    moment = datetime.combine(day, clock, NEW_YORK)
    return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta()))


def next_midnight(moment: datetime) -> datetime:
    return on(day_of(moment) + timedelta(days=1), time())


def session_on(day: date, rulebook: Rulebook, close: time = CLOSE) -> SessionTimes:
    closes_at = on(day, close)
    freezes_at = closes_at - timedelta(seconds=rulebook.freeze_before_close_s)
    return SessionTimes(starts_at=on(day, time()), opens_at=on(day, OPEN), freezes_at=freezes_at, closes_at=closes_at)
