"""The queue of wake-ups: the strategies' timers, and their commands on the way to the exchange."""

from collections.abc import Callable
from datetime import datetime, time, timedelta
from heapq import heappop, heappush
from typing import Final

from mypy_extensions import mypyc_attr

from curbstone.rulebook.hours import day_of, on

# This is far more than the orders and cancels of a strategy that requotes every listed stock at once.
ACTIONS_PER_INSTANT_MAX: Final = 100_000
WAITING_MAX: Final = 2_000_000


@mypyc_attr(allow_interpreted_subclasses=True)
class WakeUp:
    """The base of whatever waits for a time."""

    def wake(self) -> None:
        """Does what it has waited to do."""


class Timer(WakeUp):
    """A strategy's function. It runs again after `interval`, or each day at `time_of_day`, if it has one of them."""

    def __init__(self, function: Callable[[], object], interval: timedelta | None, time_of_day: time | None) -> None:
        self.function = function
        self.interval = interval
        self.time_of_day = time_of_day
        self.has_run = False

    def wake(self) -> None:
        self.has_run = True
        self.function()


class Agenda:
    """Wake-ups in order of time, and at one time in the order that they were asked for."""

    def __init__(self, now: datetime) -> None:
        self.now = now
        # Once the market has run out, this is its last moment. Nothing later is asked for, and no later timer runs.
        self.ends_at: datetime | None = None
        # These are the times of the timers that the end came before, and that had never run.
        self.missed: list[datetime] = []
        self._queue: list[tuple[datetime, int, WakeUp]] = []
        self._serial = 0
        self._instant = now
        self._actions = 0

    def add(self, when: datetime, wake_up: WakeUp) -> None:
        if self.now != self._instant:
            self._instant, self._actions = self.now, 0
        self._actions += 1
        if self._actions > ACTIONS_PER_INSTANT_MAX:
            raise RuntimeError(
                f"the strategy has given over {ACTIONS_PER_INSTANT_MAX:,} commands and timers at one instant, so time "
                "cannot move on; it may be answering each event with another order, for ever"
            )
        if len(self._queue) >= WAITING_MAX:
            raise RuntimeError(f"over {WAITING_MAX:,} of the strategy's commands and timers are waiting at once")
        if self.ends_at is None or self.now <= self.ends_at:
            self._push(when, wake_up)

    def _push(self, when: datetime, wake_up: WakeUp) -> None:
        self._serial += 1
        heappush(self._queue, (when, self._serial, wake_up))

    def next_time(self) -> datetime | None:
        queue, ends_at = self._queue, self.ends_at
        while ends_at is not None and queue and queue[0][0] > ends_at and isinstance(queue[0][2], Timer):
            when, _, timer = heappop(queue)
            if isinstance(timer, Timer) and timer.interval is None and not timer.has_run:
                self.missed.append(when)
        return queue[0][0] if queue else None

    def first(self) -> WakeUp:
        return self._queue[0][2]

    def wake_next(self, market_resumes: datetime | None = None) -> None:
        """Runs the first wake-up. If the market is closed until `market_resumes`, a timer that repeats waits for it."""
        when, _, wake_up = heappop(self._queue)
        if isinstance(wake_up, Timer):
            interval, time_of_day = wake_up.interval, wake_up.time_of_day
            if interval is not None:
                # A live exchange's clock can jump, and the turns that it jumped over are then left out.
                after = self.now if market_resumes is None else market_resumes
                self._push(when + (interval if after == when else interval * ((after - when) // interval + 1)), wake_up)
                if market_resumes is not None:
                    return
            elif time_of_day is not None:
                day = day_of(when)
                self._push(on(day + timedelta(days=1), time_of_day).astimezone(when.tzinfo), wake_up)
                if market_resumes is not None and day != day_of(market_resumes):
                    return
        wake_up.wake()
