"""Adds each day's times to a script, as the auction service does for a market on the wall clock."""

from datetime import datetime
from typing import Literal

from curbstone.auction.calendar import demo_session, nyse_session
from curbstone.matching.stage import Bookmark, Script, Stage
from curbstone.messages.commands import Session
from curbstone.messages.events import Event
from curbstone.rulebook.settings import Rulebook


class WithSessions(Script):
    """Another script's commands, and a `session` at the start and at each close."""

    def __init__(self, inner: Script, schedule: Literal["calendar", "demo", "manual"], rulebook: Rulebook) -> None:
        super().__init__()
        self.ended = False
        self._inner, self._schedule, self._rulebook = inner, schedule, rulebook
        self._due: datetime | None = None
        self._is_first = True

    def begin(self, now: datetime, bookmark: Bookmark) -> None:
        self._due, self._is_first = now, True
        self._inner.begin(now, bookmark)

    def next_time(self) -> datetime | None:
        inner = self._inner.next_time()
        self.ended = self._due is None and self._inner.ended
        return min(filter(None, (self._due, inner)), default=None)

    def hear(self, stage: Stage, events: list[Event]) -> None:
        self._inner.hear(stage, events)

    def play(self, stage: Stage) -> None:
        now = self._due
        if now is None or now != self.next_time():
            self._inner.play(stage)
        elif self._schedule == "manual":
            self._due = None
            stage.send(Session(times=None))
        else:
            is_calendar = self._schedule == "calendar"
            times = nyse_session(now, self._rulebook) if is_calendar else demo_session(now, self._is_first)
            self._due, self._is_first = times.closes_at, False
            stage.send(Session(times=times))
