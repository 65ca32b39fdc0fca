"""Adds each day's times to a script, as the auction service does for a market on the wall clock."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from curbstone.auction.calendar import demo_session, nyse_session
from curbstone.messages.commands import Command, Session
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.playback.script import Script, Stage


class WithSessions(Script):
    """Another script's commands, and a `session` at the start and at each close."""

    ended = False

    def __init__(self, inner: Script, schedule: Literal["calendar", "demo", "manual"], rulebook: Rulebook) -> None:
        self._inner, self._schedule, self._rulebook = inner, schedule, rulebook
        self._due: datetime | None = None
        self._is_first = True

    def begin(self, now: datetime, played: int) -> None:
        self._due, self._is_first = now, True
        self._inner.begin(now, played)

    def next_time(self) -> datetime | None:
        inner = self._inner.next_time()
        self.ended = self._due is None and self._inner.ended
        return min(filter(None, (self._due, inner)), default=None)

    def take(self, stage: Stage) -> Sequence[Command]:
        now = self._due
        if now is None or now != self.next_time():
            return self._inner.take(stage)
        if self._schedule == "manual":
            self._due = None
            return [Session(times=None)]
        times = nyse_session(now, self._rulebook) if self._schedule == "calendar" else demo_session(now, self._is_first)
        self._due, self._is_first = times.closes_at, False
        return [Session(times=times)]
