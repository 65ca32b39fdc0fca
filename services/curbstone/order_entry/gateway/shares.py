"""Gives each member its share of matching, so that one that floods slows only itself.

Matching takes commands in the order that they come, so fairness is made before they are sent. A member may have only a
window's worth of work at matching at once, and the rest waits here. The window is narrow while anyone is sending a few
commands at a time, because those are the callers who would otherwise wait behind it.
"""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from typing import Final, Generic, TypeVar

from curbstone.messages.commands import Cancel, MemberCommand, NewOrder, SymbolCommand
from curbstone.order_entry.access.allowances import Allowances, note_throttled, over_limit
from curbstone.order_entry.gateway.moving_orders import MovingOrders, has_moving_terms
from curbstone.runtime.web.problems import Problem
from curbstone.runtime.web.rate_limit import RateLimit

C = TypeVar("C", bound=SymbolCommand)

# Work is counted in the events that commands are reckoned to cause.
_WIDE_WINDOW: Final = 4_000
_NARROW_WINDOW: Final = 50
FEW_COMMANDS: Final = 10
_NARROW_FOR_S: Final = 2.0
# A narrow window does not stop a flood from taking all of the process's time. So a member with this many commands
# waiting also rests after each turn, for some times as long as the turn took.
_FLOOD_COMMANDS: Final = 2_000
_REST: Final = 9
_REST_MAX_S: Final = 0.2
_OVER_ITS_RATE: Final = (
    "You are over your `commands_per_second` or `events_per_second`, and this was not sent; slow down."
)


class _Lane:
    """One member's commands of one priority: the work that is at matching, and the turns that wait for room."""

    def __init__(self) -> None:
        self.commands = 0
        self.work = 0
        self.waiting: deque[asyncio.Future[None]] = deque()


class Shares:
    """Each member's lanes. Cancels have a lane of their own, so they never wait behind that member's orders."""

    def __init__(self, allowances: Allowances, moving: MovingOrders) -> None:
        self._allowances, self._moving = allowances, moving
        self._lanes: defaultdict[tuple[str, bool], _Lane] = defaultdict(_Lane)
        self._commands, self._events = RateLimit(), RateLimit()
        # These are the last two callers that sent only a few commands, each with the time.
        self._light_callers = [("", -_NARROW_FOR_S), ("", -_NARROW_FOR_S)]
        # These are each member's moving orders, by symbol, that have been admitted and are not yet answered.
        self._moving_admitted: defaultdict[tuple[str, str], int] = defaultdict(int)

    def note_light_caller(self, member: str) -> None:
        latest = self._light_callers
        self._light_callers = [latest[0] if latest[1][0] == member else latest[1], (member, time.monotonic())]

    def window(self, member: str) -> int:
        since = time.monotonic() - _NARROW_FOR_S
        is_contended = any(other != member and at > since for other, at in self._light_callers)
        return _NARROW_WINDOW if is_contended else _WIDE_WINDOW

    def work_of(self, command: SymbolCommand) -> int:
        return self._moving.events_at_most(command.symbol)

    def any_order_moves(self) -> bool:
        return self._moving.any_is_off_its_limit()

    def check_room(self, member: str, commands: int = 1, are_cancels: bool = False) -> None:
        most = self._allowances.of(member).commands_waiting_max
        if (waiting := self._lanes[member, are_cancels].commands) and waiting + commands > most:
            advice = f"At most {most:,} of your commands may wait, and nothing was sent; wait for some answers."
            raise over_limit(member, "commands_waiting_max", "too_many_commands", advice)

    def moving_refusal(self, order: NewOrder, admitted: int = 0) -> Problem | None:
        """`admitted` counts the member's moving orders in that symbol that are on their way."""
        most = self._allowances.of(order.member).moving_orders_max
        if self._moving.count_of(order.symbol, order.member) + admitted < most:
            return None
        advice = f"At most {most:,} of your orders in {order.symbol} may move with the market; cancel some."
        return over_limit(order.member, "moving_orders_max", "too_many_moving_orders", advice)

    def pause_s(self, member: str, commands: int, work: int) -> float:
        """Charges the member's rates and returns 0, or returns how long it must first wait."""
        allowance, now = self._allowances.of(member), time.monotonic()
        if pause_s := self._commands.take(member, allowance.commands_per_second, now, 0):
            note_throttled(member, "commands_per_second")
        elif pause_s := self._events.take(member, allowance.events_per_second, now, work):
            note_throttled(member, "events_per_second")
        else:
            self._commands.take(member, allowance.commands_per_second, now, commands)
        return pause_s

    @contextmanager
    def request(self, member: str, commands: Sequence[C]) -> Iterator["Request[C]"]:
        """Counts one member's commands as waiting during the block, or raises a Problem if too many are already."""
        are_cancels = all(type(command) is Cancel for command in commands)
        self.check_room(member, len(commands), are_cancels)
        lane = self._lanes[member, are_cancels]
        if len(commands) <= FEW_COMMANDS and lane.commands < FEW_COMMANDS:
            self.note_light_caller(member)
        lane.commands += len(commands)
        try:
            yield Request(self, lane, member, commands, are_cancels)
        finally:
            lane.commands -= len(commands)

    @contextmanager
    def admitting(self, commands: Sequence[MemberCommand]) -> Iterator[dict[int, Problem]]:
        """Gives, by index, the refusals of the moving orders that are too many. The others count during the block."""
        refused: dict[int, Problem] = {}
        admitted = []
        for index, command in enumerate(commands):
            if type(command) is NewOrder and has_moving_terms(command):
                owner = (command.symbol, command.member)
                if problem := self.moving_refusal(command, self._moving_admitted[owner]):
                    refused[index] = problem
                else:
                    self._moving_admitted[owner] += 1
                    admitted.append(owner)
        try:
            yield refused
        finally:
            for owner in admitted:
                self._moving_admitted[owner] -= 1
                if not self._moving_admitted[owner]:
                    del self._moving_admitted[owner]


class Request(Generic[C]):
    """One request's commands, which go to matching a turn at a time, in order."""

    def __init__(self, shares: Shares, lane: _Lane, member: str, commands: Sequence[C], are_cancels: bool) -> None:
        self._shares, self._lane, self._commands = shares, lane, commands
        self._member, self.are_cancels = member, are_cancels
        self.sent = 0

    @asynccontextmanager
    async def turn(self, deadline: float) -> AsyncIterator[Sequence[C]]:
        """Waits for room, and gives the next commands, whose work counts during the block.

        It raises a Problem if there is no room by the deadline, which is on the event loop's clock.
        """
        lane = self._lane
        if lane.waiting or lane.work >= self._shares.window(self._member):
            await self._wait_for_room(deadline)
        some, work = self._next_commands(self._shares.window(self._member) - lane.work)
        lane.work += work
        try:
            self._pass_on()
            while not self.are_cancels and (pause_s := self._shares.pause_s(self._member, len(some), work)):
                if asyncio.get_running_loop().time() + pause_s > deadline:
                    raise Problem(429, "rate_limited", _OVER_ITS_RATE)
                await asyncio.sleep(pause_s)
            self.sent += len(some)
            started = time.monotonic()
            yield some
            if lane.commands > _FLOOD_COMMANDS and self._shares.window(self._member) == _NARROW_WINDOW:
                await asyncio.sleep(min(_REST_MAX_S, _REST * (time.monotonic() - started)))
        finally:
            lane.work -= work
            self._pass_on()

    def _next_commands(self, room: int) -> tuple[Sequence[C], int]:
        some = self._commands[self.sent : self.sent + max(1, room)]
        if not self._shares.any_order_moves():
            return some, len(some)
        work = 0
        for count, command in enumerate(some):
            if count and work + self._shares.work_of(command) > room:
                return some[:count], work
            work += self._shares.work_of(command)
        return some, work

    async def _wait_for_room(self, deadline: float) -> None:
        lane, called = self._lane, asyncio.get_running_loop().create_future()
        # A request that has begun goes on first, so that a flood's requests end one by one and do not all time out.
        (lane.waiting.appendleft if self.sent else lane.waiting.append)(called)
        note_throttled(self._member, "fair_share")
        try:
            self._pass_on()
            async with asyncio.timeout_at(deadline):
                await called
        except TimeoutError:
            advice = "Your earlier commands took your share of the exchange, and this one was not sent; send fewer."
            raise over_limit(self._member, "commands_waiting_max", "too_many_commands", advice) from None
        finally:
            lane.waiting.remove(called)
            if called.cancelled():
                self._pass_on()

    def _pass_on(self) -> None:
        lane = self._lane
        if lane.waiting and not lane.waiting[0].done() and lane.work < self._shares.window(self._member):
            lane.waiting[0].set_result(None)
