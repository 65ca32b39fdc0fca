"""A clock that the operator can pause, speed up, or run until a time."""

import asyncio
import time
from datetime import UTC, datetime, timedelta
from typing import Final, Protocol

# This is as fast as the exchange can go.
SPEED_MAX: Final = 1e9
_END_OF_TIME: Final = datetime(2199, 1, 1, tzinfo=UTC)


class Playing(Protocol):
    """What the services other than matching may know of the script that plays on a clock."""

    ended: bool
    error: str | None

    def close(self) -> None: ...


class MarketClock:
    """The market's time, and how far it may have got by now. Matching moves it, as it plays the script."""

    def __init__(self, script: Playing, start: datetime, speed: float) -> None:
        self.script = script
        self.now = start
        self.speed = speed
        # The clock stops here, and whoever waits is told once all that is due by then has been stored.
        self.target: datetime | None = None
        self._arrival: asyncio.Future[bool] | None = None
        self._anchor = (start, time.monotonic())

    def __call__(self) -> datetime:
        return self.now

    def horizon(self) -> datetime:
        """Returns the time that the market should have reached. `now` is earlier while the exchange is behind."""
        start, started = self._anchor
        limit = self.target or _END_OF_TIME
        seconds = min((time.monotonic() - started) * self.speed, (limit - start).total_seconds() + 1)
        return max(self.now, min(limit, start + timedelta(seconds=seconds)))

    def seconds_until(self, moment: datetime) -> float:
        """Returns how long that is by the wall clock."""
        ahead = (moment - self.horizon()).total_seconds()
        return 0.0 if ahead <= 0 else ahead / self.speed if self.speed else float("inf")

    def run_at(self, speed: float) -> None:
        if self._arrival is not None and not self._arrival.done():
            self._arrival.set_result(False)
        self.speed, self.target, self._arrival = speed, None, None
        self._anchor = (self.now, time.monotonic())

    def run_until(self, target: datetime, speed: float = SPEED_MAX) -> "asyncio.Future[bool]":
        """The future gives True once the clock has paused there, or False if it was given other orders first."""
        if self._arrival is None or target != self.target:
            self.run_at(speed)
            self._arrival = asyncio.get_running_loop().create_future()
        self.speed, self.target, self._anchor = speed, max(target, self.now), (self.now, time.monotonic())
        return self._arrival

    def arrive(self) -> None:
        if self._arrival is not None and not self._arrival.done():
            self._arrival.set_result(True)
        self.run_at(0)
