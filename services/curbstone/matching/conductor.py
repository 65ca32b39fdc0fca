"""Chooses each batch's commands in a market that has its own clock, so that a run can be repeated exactly.

Auction prices and routes' results come from other services, which take a varying time. So while one is awaited, the
clock stands still, and neither the script nor any member moves.
"""

import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final

from curbstone.matching.core.engine import Engine
from curbstone.matching.faults import CoreFault, Faults
from curbstone.matching.matched import Matched
from curbstone.matching.stage import Bookmark, Script, Stage
from curbstone.messages import commands, events
from curbstone.messages.batch import Log
from curbstone.messages.codec import decode_commands
from curbstone.messages.commands import Command
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.store.log.reader import StoreReader

# A member's command waits for at most this many of the script's steps.
_SCRIPT_STEPS_MAX: Final = 500
_ANSWERS: Final = (commands.AuctionPrice, commands.RouteResult)
_PATIENCE_S: Final = 5.0
# Routing needs a moment to note that it has sent a route, even to a venue that will never answer.
_SILENT_VENUE_S: Final = 0.1
_IDLE_S: Final = 0.1
_LEAST_WAIT_S: Final = 0.005
_SCRIPTED: Final = "script:"


def bookmark_in(store: StoreReader, log: Log, last: int, memory: object) -> Bookmark:
    """Finds the last of the script's commands in the log. Each has its number in its id."""
    while last:
        for stored in store.page(log, last, 1):
            for command in reversed(decode_commands(stored.commands)):
                number = (command.command_id or "").removeprefix(_SCRIPTED)
                if number != command.command_id and number.isdecimal():
                    return Bookmark(int(number), command, memory)
            last = stored.number - 1
    return Bookmark(0, None, memory)


@dataclass
class Carryover:
    """What a conductor leaves to the next, which takes over after a failure of the store or the core."""

    faults: Faults = field(default_factory=Faults)
    # When the last batch was stored, these commands from the bus were still waiting, and the clock showed this time.
    waiting: list[Command] = field(default_factory=list)
    now: datetime | None = None


class Conductor(Stage):
    """Plays a script into one engine at the pace of a clock, between the commands that come over the bus."""

    def __init__(
        self,
        clock: MarketClock,
        engine: Engine,
        bookmark: Bookmark,
        carryover: Carryover,
        silent_venues: Iterable[str] = (),
    ) -> None:
        """This blocks while the script begins."""
        super().__init__(engine, clock.now)
        assert isinstance(clock.script, Script)
        self.script = clock.script
        # These simulated venues have been told never to answer.
        self.silent_venues = frozenset(silent_venues)
        self._clock, self._played, self._carryover = clock, bookmark.played, carryover
        self._from_bus = deque(carryover.waiting)
        # Each awaited answer is here, by symbol or route id, with the wall time at which to go on without it.
        self._awaited: dict[str, float] = {}
        self._has_ended = self.script.ended
        self._was_interrupted = False
        self._applied: list[Command] = []
        self._matched = Matched()
        for book in engine.books.values():
            if book.hold is not None and book.hold.kind != "report":
                self._await_auction(book.symbol)
            for route_id, route in book.routes.items():
                self._await_route(route_id, route.venue)
        clock.now = carryover.now = carryover.now or clock.now
        if engine.timers.started:
            clock.now = max(clock.now, engine.buffer.time)
        self.script.begin(clock.now, bookmark)

    def wait_s(self) -> float:
        """Returns how long matching may wait for the bus before the next batch."""
        if self._is_waiting():
            return _IDLE_S
        if self._from_bus:
            return 0.0
        moments = (self.script.next_time(), self.engine.timers.next_deadline(), self._clock.target)
        if moments[0] is None and not self.script.ended:
            return _LEAST_WAIT_S
        seconds = min((self._clock.seconds_until(each) for each in moments if each is not None), default=_IDLE_S)
        return seconds and min(_IDLE_S, max(_LEAST_WAIT_S, seconds))

    def next_batch(self, delivered: list[Command]) -> tuple[list[Command], Matched]:
        """Applies whatever may go next, and returns those commands with what came of them."""
        self._applied, self._matched = [], Matched()
        for command in delivered:
            if isinstance(command, _ANSWERS):
                self._take(command, self.engine.buffer.time)
            else:
                self._from_bus.append(command)
        # Members go first after a wait, or a script that often routes would keep them out.
        if self._was_interrupted:
            self._take_from_bus()
        self._play()
        self._was_interrupted = self._is_waiting()
        self._take_from_bus()
        return self._applied, self._matched

    def note_stored(self) -> None:
        """Tells the clock if it has reached its target. Call it once all that has been applied is in the store."""
        clock = self._clock
        self._carryover.waiting, self._carryover.now = list(self._from_bus), clock.now
        if clock.target is not None and clock.target <= clock.now and self._is_up_to_date():
            clock.arrive()

    def _is_up_to_date(self) -> bool:
        now, upcoming, deadline = self._clock.now, self.script.next_time(), self.engine.timers.next_deadline()
        script_is_later = self.script.ended if upcoming is None else upcoming > now
        is_busy = self._is_waiting() or self._from_bus
        return (
            script_is_later and not is_busy and (deadline is None or deadline > now) and self.engine.buffer.time >= now
        )

    def _take_from_bus(self) -> None:
        while self._from_bus and not self._is_waiting():
            self._take(self._from_bus.popleft(), self._clock.now)

    def _take(self, command: Command, moment: datetime) -> None:
        self.now = moment
        self.script.hear(self, self._apply(command, moment))

    def _play(self) -> None:
        clock, horizon = self._clock, self._clock.horizon()
        for _ in range(_SCRIPT_STEPS_MAX):
            if self._is_waiting() or (self.script.next_time() is None and not self.script.ended):
                return
            if self.script.ended and not self._has_ended:
                horizon = self._pause_at_end()
            self.now = clock.now
            if not self.step(self.script, horizon):
                clock.now = horizon
                # The time at which the clock stops is stored, so that a restart goes on from there.
                if horizon == clock.target and self.engine.buffer.time < horizon:
                    self.tick(horizon)
                return
            clock.now = self.now

    def _pause_at_end(self) -> datetime:
        self._has_ended = True
        if self._clock.target is None or self.script.error:
            self._clock.run_at(0)
        return self._clock.horizon()

    def send(self, command: Command) -> list[events.Event]:
        self._played += 1
        command.command_id = f"{_SCRIPTED}{self._played}"
        return self._apply(command, self.now)

    def deadline_by(self, moment: datetime) -> datetime | None:
        deadline = self.engine.timers.next_deadline()
        return deadline if deadline is not None and deadline <= moment else None

    def tick(self, deadline: datetime) -> list[events.Event]:
        return self._apply(commands.Clock(command_id=f"due:{self.engine.controls.state.sequence}:{deadline}"), deadline)

    def _apply(self, command: Command, moment: datetime) -> list[events.Event]:
        if self._carryover.faults.set_aside and self._carryover.faults.is_set_aside(command):
            return []
        start = len(self._matched.events)
        try:
            self._matched.take(self.engine, [command], moment)
        except Exception as error:
            raise CoreFault(command, self.engine.timers.firing_in) from error
        self._applied.append(command)
        if type(command) is commands.SimulateVenue:
            others = self.silent_venues - {command.venue}
            self.silent_venues = others | {command.venue} if command.responds == "never" else others
        elif type(command) is commands.AuctionPrice:
            self._awaited.pop(command.symbol, None)
        elif isinstance(command, commands.RouteOutcome):
            self._awaited.pop(command.route_id, None)
        caused = self._matched.events[start:]
        for event in caused:
            if type(event) is events.AuctionCalled:
                self._await_auction(event.symbol)
            elif type(event) is events.Routed:
                self._await_route(event.route_id, event.venue)
        return caused

    def _await_auction(self, symbol: str) -> None:
        self._awaited[symbol] = time.monotonic() + _PATIENCE_S

    def _await_route(self, route_id: str, venue: str) -> None:
        self._awaited[route_id] = time.monotonic() + (_SILENT_VENUE_S if venue in self.silent_venues else _PATIENCE_S)

    def _is_waiting(self) -> bool:
        if self._awaited and max(self._awaited.values()) < time.monotonic():
            self._awaited.clear()
        return bool(self._awaited)
