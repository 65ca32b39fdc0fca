"""`curbstone trade`: runs a strategy against a live exchange, on the same agenda as a backtest."""

import time
from datetime import datetime, timedelta
from typing import Any, Final

from curbstone.backtest.live_desk import LiveDesk, Message, time_of
from curbstone.client import Client
from curbstone.desks.agenda import Agenda, Timer
from curbstone.desks.strategy import Strategy, running
from curbstone.exchange.calendars import nyse_calendar
from curbstone.rulebook.hours import day_of
from curbstone.rulebook.settings import Rulebook

# The clock is read this often, which is how late a timer can be in a quiet market.
_TURN_S: Final = 0.05
_QUIET_S: Final = 0.02


class LiveRun:
    """Follows the exchange's clock. With an `operator`, it moves that clock itself, by at most `step` at a time."""

    def __init__(
        self, client: Client, symbols: list[str], latency: timedelta, operator: Client | None, step: timedelta
    ) -> None:
        self._client, self._operator, self._step = client, operator, step
        self._agenda = Agenda(_time_on(client.clock() if operator is None else operator.pause_clock()))
        self.desk = LiveDesk(self._agenda, client, latency, symbols)
        self._stream = client.stream(symbols, timeout=_QUIET_S)
        # These messages have been read, and wait for the rest of their instant.
        self._instant: list[Message] = []
        self.is_stopping = False

    def run(self, strategy: Strategy) -> None:
        """Returns when a replay has ended, or `is_stopping` is set. Whatever ends it, its open orders are cancelled."""
        desk = self.desk
        self._catch_up()
        with running([strategy], [desk]):
            try:
                strategy.on_start()
                desk.tell_quotes(list(desk.symbols))
                self._wake_until(self._agenda.now)
                while not self.is_stopping and self._take_a_turn():
                    pass
            finally:
                desk.send_cancels(None)
            self._catch_up()
            strategy.on_end()

    def _take_a_turn(self) -> bool:
        """Moves on a little, and returns whether there is more to come."""
        agenda = self._agenda
        if self._operator is None:
            clock = self._client.clock()
            self._read_until(_time_on(clock))
        else:
            until = agenda.now + self._step
            clock = self._operator.run_clock(until=min(until, agenda.next_time() or until))
            self._catch_up()
        self._wake_until(_time_on(clock))
        agenda.now = max(agenda.now, _time_on(clock))
        if clock.get("error"):
            raise RuntimeError(f"the replay has stopped: {clock['error']}")
        is_running = self._operator is not None or clock["speed"] > 0
        return not clock["ended"] or (is_running and self.desk.awaits_the_close())

    def _wake_until(self, moment: datetime) -> None:
        agenda = self._agenda
        while (due := agenda.next_time()) is not None and due <= moment and not self.is_stopping:
            agenda.now = max(agenda.now, due if self._operator is not None else moment)
            self.desk.has_sent = False
            agenda.wake_next(self._market_resumes())
            if self._operator is not None and self.desk.has_sent:
                self._catch_up()

    def _market_resumes(self) -> datetime | None:
        """Between trading days, returns the time until which the next wake-up waits if it repeats.

        A daily timer goes by NYSE's calendar. Any other skips only this turn, since the demo's night lasts seconds.
        """
        phases = {book.phase for book in self.desk.books.values()}
        if not phases <= {"closed", "pre_open"}:
            return None
        now, wake_up = self._agenda.now, self._agenda.first()
        opens_at = nyse_calendar()(now, Rulebook()).opens_at
        if isinstance(wake_up, Timer) and wake_up.time_of_day is not None:
            return opens_at
        return None if "pre_open" in phases and day_of(opens_at) == day_of(now) else now

    def _read_until(self, moment: datetime) -> None:
        """Reads for a turn, or until the stream is quiet, and for longer if it is behind the clock."""
        turn_ends = time.monotonic() + _TURN_S
        while self._read() and not self.is_stopping:
            latest = time_of(self._instant[-1])
            if len(self._instant) == 1 and latest is not None:
                self._wake_until(latest - timedelta(microseconds=1))
                if latest >= moment and time.monotonic() > turn_ends:
                    return
        self._hand_over()

    def _catch_up(self) -> None:
        """Reads all that has been stored so far, and gives routed shares a moment to come back."""
        for symbol, read_so_far in self._stream.books.items():
            stored = self._client.book(symbol, depth=1)["sequence"]
            while read_so_far.sequence < stored:
                self._read()
        self._hand_over()
        while self.desk.blotter.routes and self._read():
            self._hand_over()

    def _read(self) -> bool:
        try:
            message = next(self._stream)
        except TimeoutError:
            return False
        if self._instant and self._instant[0].get("time") != message.get("time"):
            self._hand_over()
        self._instant.append(message)
        return True

    def _hand_over(self) -> None:
        instant, self._instant = self._instant, []
        if instant:
            self._agenda.now = max(self._agenda.now, time_of(instant[0]) or self._agenda.now)
            self.desk.take(instant)


def _time_on(clock: dict[str, Any]) -> datetime:
    return datetime.fromisoformat(clock["time"])
