"""Which days the exchange trades, and until when."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Final

from holidays.financial.ny_stock_exchange import NewYorkStockExchange

from curbstone.messages.commands import SessionTimes
from curbstone.rulebook.hours import CLOSE, EARLY_CLOSE, day_of, session_on
from curbstone.rulebook.settings import Rulebook

_DEMO_CLOSED: Final = timedelta(seconds=4)
_DEMO_PRE_OPEN: Final = timedelta(seconds=12)
_DEMO_TRADING: Final = timedelta(seconds=224)
_DEMO_FREEZE: Final = timedelta(seconds=30)


@lru_cache(maxsize=8)
def _days(year: int, category: str) -> frozenset[date]:
    return frozenset(NewYorkStockExchange(years=year, categories=(category,)))  # type: ignore[no-untyped-call]


def nyse_session(now: datetime, rulebook: Rulebook) -> SessionTimes:
    """Returns the current session, or the next one if today's has closed or there is none."""
    day = day_of(now)
    while True:
        if day.weekday() < 5 and day not in _days(day.year, "public"):
            session = session_on(day, rulebook, EARLY_CLOSE if day in _days(day.year, "half_day") else CLOSE)
            if now < session.closes_at:
                return session
        day += timedelta(days=1)


def demo_session(now: datetime, first: bool) -> SessionTimes:
    """Returns a session that fits a whole day into four minutes. The first one opens at once."""
    starts_at = now if first else now + _DEMO_CLOSED
    opens_at = now if first else starts_at + _DEMO_PRE_OPEN
    closes_at = opens_at + _DEMO_TRADING
    return SessionTimes(
        starts_at=starts_at, opens_at=opens_at, freezes_at=closes_at - _DEMO_FREEZE, closes_at=closes_at
    )
