"""The days of a simulated market: its listings, openings and closes, and its traders in between."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Final

from curbstone.matching.stage import Script, Stage
from curbstone.messages.commands import Close, ListSecurity, Open
from curbstone.messages.events import Event
from curbstone.rulebook.hours import CLOSE, OPEN, day_of, on

_SATURDAY: Final = 5


class Traders(Script):
    """Whoever trades in a simulated market. They play only from `start_day` until the day ends."""

    def start_day(self, stage: Stage) -> None:
        """Begins a day, once its securities are listed."""


def spans_from(opens_at: datetime, trading: timedelta) -> Iterator[tuple[datetime, datetime]]:
    """Yields each weekday's start and end, until there has been this much trading."""
    day = day_of(opens_at)
    while trading > timedelta():
        ends_at = min(on(day, CLOSE), opens_at + trading)
        yield opens_at, ends_at
        trading -= ends_at - opens_at
        day += timedelta(days=1)
        while day.weekday() >= _SATURDAY:
            day += timedelta(days=1)
        opens_at = on(day, OPEN)


class Days(Script):
    """The traders begin `lead` before each opening. A day that ends before 16:00 is left open."""

    def __init__(
        self, listings: list[ListSecurity], traders: Traders, spans: list[tuple[datetime, datetime]], lead: timedelta
    ) -> None:
        super().__init__()
        self.ended = False
        self._listings = listings
        self._traders = traders
        self._bells: list[tuple[datetime, str]] = []
        for opens_at, ends_at in reversed(spans):
            is_close = ends_at == on(day_of(ends_at), CLOSE)
            self._bells += [(ends_at, "close" if is_close else "stop"), (opens_at, "open"), (opens_at - lead, "start")]
        self._is_daytime = False
        self._bell_is_next = True

    def next_time(self) -> datetime | None:
        if self.ended:
            return None
        bell, own = self._bells[-1][0], self._traders.next_time() if self._is_daytime else None
        self._bell_is_next = own is None or bell <= own
        return bell if self._bell_is_next else own

    def play(self, stage: Stage) -> None:
        if not self._bell_is_next:
            self._traders.play(stage)
            return
        bell = self._bells.pop()[1]
        self.ended, self._is_daytime = not self._bells, bell in ("start", "open")
        for listing in self._listings:
            book = stage.engine.books.get(listing.symbol)
            if book is None:
                stage.send(listing)
            elif bell == "close":
                self.hear(stage, stage.send(Close(symbol=listing.symbol)))
            elif bell == "open" and book.phase == "pre_open":
                self.hear(stage, stage.send(Open(symbol=listing.symbol)))
        if bell == "start":
            self._traders.start_day(stage)

    def hear(self, stage: Stage, events: list[Event]) -> None:
        self._traders.hear(stage, events)
