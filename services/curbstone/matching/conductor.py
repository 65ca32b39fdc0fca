"""Chooses each batch's commands in a market that has its own clock, so that a run can be repeated exactly.

Auction prices and routes' results come from other services, which take a varying time. So while one is awaited, the
clock stands still, and neither the script nor any member moves.
"""

import re
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Final

from curbstone.matching.core.engine import Engine
from curbstone.matching.matched import Matched
from curbstone.messages import commands, events
from curbstone.messages.batch import Log
from curbstone.messages.commands import Command
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.runtime.playback.script import Look
from curbstone.store.log.reader import StoreReader

# A member's command waits for at most this many of the script's.
_SCRIPT_COMMANDS_MAX: Final = 500
_ANSWERS: Final = (commands.AuctionPrice, commands.RouteResult)
_PATIENCE_S: Final = 5.0
# Routing needs a moment to note that it has sent a route, even to a venue that will never answer.
_SILENT_VENUE_S: Final = 0.1
_IDLE_S: Final = 0.1
_LEAST_WAIT_S: Final = 0.005
_PLAYED: Final = re.compile(rb'"command_id":"script:([0-9]+)"')


def commands_played(store: StoreReader, log: Log, last: int) -> int:
    """Returns how many of the script's commands the log accounts for. Each has its number in its id."""
    while last:
        for stored in store.page(log, last, 1):
            if numbers := _PLAYED.findall(stored.commands):
                return int(numbers[-1])
            last = stored.number - 1
    return 0


class CommandFailed(Exception):
    """The core raised an exception on the command with this id."""


@dataclass
class Carryover:
    """What a conductor leaves to the next, which takes over after a failure of the store or the core."""

    # These are the ids of the commands on which the core has failed.
    set_aside: set[str] = field(default_factory=set)
    # When the last batch was stored, these commands from the bus were still waiting, and the clock showed this time.
    waiting: list[Command] = field(default_factory=list)
    now: datetime | None = None


class Conductor:
    """Plays a script into one engine, between the commands that come over the bus. It is the script's `Stage`."""

    def __init__(
        self, clock: MarketClock, engine: Engine, played: int, carryover: Carryover, silent_venues: Iterable[str] = ()
    ) -> None:
        """This blocks while the script begins."""
        self.engine = engine
        # These simulated venues have been told never to answer.
        self.silent_venues = frozenset(silent_venues)
        self._clock, self._script, self._played, self._carryover = clock, clock.script, played, carryover
        self._from_bus = deque(carryover.waiting)
        self._from_script: deque[Command] = deque()
        # Each awaited answer is here, by symbol or route id, with the wall time at which to go on without it.
        self._awaited: dict[str, float] = {}
        self._has_ended = self._script.ended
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
        self._script.begin(clock.now, played)

    def wait_s(self) -> float:
        """Returns how long matching may wait for the bus before the next batch."""
        if self._is_waiting():
            return _IDLE_S
        if self._from_bus or self._from_script:
            return 0.0
        moments = (self._script.next_time(), self.engine.timers.next_deadline(), self._clock.target)
        if moments[0] is None and not self._script.ended:
            return _LEAST_WAIT_S
        seconds = min((self._clock.seconds_until(each) for each in moments if each is not None), default=_IDLE_S)
        return seconds and min(_IDLE_S, max(_LEAST_WAIT_S, seconds))

    def next_batch(self, delivered: list[Command]) -> tuple[list[Command], Matched]:
        """Applies whatever may go next, and returns those commands with what came of them."""
        self._applied, self._matched = [], Matched()
        for command in delivered:
            if isinstance(command, _ANSWERS):
                self._apply(command, None)
            else:
                self._from_bus.append(command)
        # Members go first after a wait, or a script that often routes would keep them out.
        if self._was_interrupted and not self._from_script:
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
        now, upcoming, deadline = self._clock.now, self._script.next_time(), self.engine.timers.next_deadline()
        script_is_later = self._script.ended if upcoming is None else upcoming > now
        is_busy = self._is_waiting() or self._from_script or self._from_bus
        return (
            script_is_later and not is_busy and (deadline is None or deadline > now) and self.engine.buffer.time >= now
        )

    def _take_from_bus(self) -> None:
        while self._from_bus and not self._is_waiting():
            self._apply(self._from_bus.popleft(), self._clock.now)

    def _play(self) -> None:
        clock, horizon = self._clock, self._clock.horizon()
        for _ in range(_SCRIPT_COMMANDS_MAX):
            if self._is_waiting():
                return
            if self._from_script:
                self._apply_scripted(self._from_script.popleft())
                continue
            upcoming, deadline = self._script.next_time(), self.engine.timers.next_deadline()
            if upcoming is None and not self._script.ended:
                return
            if upcoming is None and not self._has_ended:
                horizon = self._pause_at_end()
            if deadline is not None and deadline <= min(horizon, upcoming or horizon):
                clock.now = max(clock.now, deadline)
                self._tick(deadline)
            elif upcoming is not None and upcoming <= horizon:
                clock.now = max(clock.now, upcoming)
                self._from_script += self._script.take(self)
            else:
                clock.now = horizon
                # The time at which the clock stops is stored, so that a restart goes on from there.
                if horizon == clock.target and self.engine.buffer.time < horizon:
                    self._tick(horizon)
                return

    def _pause_at_end(self) -> datetime:
        self._has_ended = True
        if self._clock.target is None or self._script.error:
            self._clock.run_at(0)
        return self._clock.horizon()

    def _tick(self, moment: datetime) -> None:
        self._apply(commands.Clock(command_id=f"due:{self.engine.controls.state.sequence}:{moment}"), moment)

    def _apply_scripted(self, command: Command) -> None:
        self._played += 1
        command.command_id = f"script:{self._played}"
        if isinstance(command, commands.Cancel | commands.Replace):
            book = self.engine.books.get(command.symbol)
            if book is None or book.orders.find(command.member, command.client_order_id) is None:
                return
        self._apply(command, self._clock.now)

    def _apply(self, command: Command, moment: datetime | None) -> None:
        """With no `moment` the command has the time of the one before."""
        if command.command_id in self._carryover.set_aside:
            return
        start = len(self._matched.events)
        try:
            self._matched.take(self.engine, [command], moment or self.engine.buffer.time)
        except Exception as error:
            raise CommandFailed(command.command_id) from error
        self._applied.append(command)
        if type(command) is commands.SimulateVenue:
            others = self.silent_venues - {command.venue}
            self.silent_venues = others | {command.venue} if command.responds == "never" else others
        elif type(command) is commands.AuctionPrice:
            self._awaited.pop(command.symbol, None)
        elif isinstance(command, commands.RouteOutcome):
            self._awaited.pop(command.route_id, None)
        for event in self._matched.events[start:]:
            if type(event) is events.AuctionCalled:
                self._await_auction(event.symbol)
            elif type(event) is events.Routed:
                self._await_route(event.route_id, event.venue)

    def _await_auction(self, symbol: str) -> None:
        self._awaited[symbol] = time.monotonic() + _PATIENCE_S

    def _await_route(self, route_id: str, venue: str) -> None:
        self._awaited[route_id] = time.monotonic() + (_SILENT_VENUE_S if venue in self.silent_venues else _PATIENCE_S)

    def _is_waiting(self) -> bool:
        if self._awaited and max(self._awaited.values()) < time.monotonic():
            self._awaited.clear()
        return bool(self._awaited)

    def look(self, symbol: str) -> Look | None:
        book = self.engine.books.get(symbol)
        if book is None:
            return None
        quote = (
            book.bids.quoted_price(),
            book.bids.published_size,
            book.offers.quoted_price(),
            book.offers.published_size,
        )
        return Look(
            book.phase, book.day.times, *quote, book.last_sale, book.previous_close, book.lower_band, book.upper_band
        )

    def open_orders(self, symbol: str, member: str) -> list[str]:
        book = self.engine.books.get(symbol)
        own = {} if book is None else book.orders.by_member.get(member, {})
        return [name for name, order in own.items() if order is not None]
