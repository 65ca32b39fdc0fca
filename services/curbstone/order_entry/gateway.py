"""Sends commands, and waits for the events that answer them."""

import asyncio
import itertools
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from curbstone.bus.interface import Bus, BusUnavailable
from curbstone.messages.codec import encode
from curbstone.messages.commands import Cancel, Command, NewOrder, Record, Replace, SymbolCommand
from curbstone.messages.events import AuctionAbandoned, BookEvent, OrderEvent, Rejected
from curbstone.order_entry.views import Views
from curbstone.runtime.health import Health
from curbstone.runtime.problems import Problem
from curbstone.telemetry.metrics import record_stage
from curbstone.telemetry.traces import tracing

_TIMED_EVERY = 16
_ABOUT_ONE_ORDER = (NewOrder, Cancel, Replace)


@dataclass(slots=True)
class _Request:
    unanswered: int
    done: asyncio.Future[None]


@dataclass(slots=True)
class Outcome:
    command: Command
    request: _Request
    # A market-wide command is answered by every partition.
    answers_due: int
    rejection: Rejected | None = None
    # An order, a cancel or a replace: its order just after it, as JSON, before later commands change it.
    order: bytes | None = None
    order_id: str = ""
    # Any other command: its events.
    events: list[BookEvent] = field(default_factory=list)

    @property
    def known(self) -> bool:
        return self.answers_due == 0


def outcome_unknown(advice: str = "repeat the request") -> Problem:
    return Problem(503, "outcome_unknown", f"No answer came in time, and it may still take effect; {advice}.")


def refused(rejection: Rejected) -> Problem:
    return Problem(422, rejection.reason, rejection.message, rejection.rule)


class Gateway:
    def __init__(self, bus: Bus, views: Views, health: Health, queue_depth_max: int, timeout_ms: int) -> None:
        self._bus = bus
        self._views = views
        self._health = health
        self._queue_depth_max = queue_depth_max
        self._timeout_s = timeout_ms / 1000
        self._waiting: dict[str | None, Outcome] = {}
        self._ids = map(f"{secrets.token_urlsafe(9)}.{{:x}}".format, itertools.count())
        self._requests = 0
        views.on_book_event = self._observe

    async def submit(self, commands: Sequence[Command]) -> list[Outcome]:
        """Raises if nothing was sent. An outcome that is not `known` by the deadline may yet happen."""
        if self._health.problems:
            raise Problem(503, "not_ready", "The exchange is not taking commands, and nothing was sent; try again.")
        if len(self._waiting) + len(commands) > self._queue_depth_max:
            raise Problem(
                503,
                "queue_full",
                f"At most {self._queue_depth_max:,} commands may wait, and nothing was sent; try again.",
            )
        if not commands:
            return []
        request = _Request(len(commands), asyncio.get_running_loop().create_future())
        outcomes, suffix, started = [], tracing.suffix(), time.time_ns()
        for command in commands:
            command.command_id = next(self._ids) + suffix
            outcome = Outcome(command, request, 1 if isinstance(command, SymbolCommand) else self._bus.partitions)
            self._waiting[command.command_id] = outcome
            outcomes.append(outcome)
        try:
            with suppress(TimeoutError, BusUnavailable):
                async with asyncio.timeout(self._timeout_s):
                    await self._bus.send(commands)
                    await request.done
        finally:
            if request.unanswered:
                for command in commands:
                    self._waiting.pop(command.command_id, None)
        self._requests += 1
        if self._requests % _TIMED_EVERY == 1:
            record_stage("answer", (time.time_ns() - started) / 1e9)
        return outcomes

    async def carry_out(self, command: Command) -> list[BookEvent]:
        """One command's events, or a Problem."""
        (outcome,) = await self.submit([command])
        if outcome.rejection is not None:
            raise refused(outcome.rejection)
        if not outcome.known:
            raise outcome_unknown("see whether it has before you send it again")
        if any(type(event) is AuctionAbandoned for event in outcome.events):
            raise Problem(503, "auction_abandoned", "The auction service gave no price, so the symbol is halted.")
        return outcome.events

    async def put_on_record(self, actor: str, action: str, **details: str | None) -> None:
        """For what has happened already, and so must not wait on matching or fail with it."""
        with suppress(BusUnavailable):
            await self._bus.send(
                [Record(actor=actor, action=action, details=dict(details), command_id=next(self._ids))]
            )

    def _observe(self, event: BookEvent) -> None:
        outcome = self._waiting.get(event.command_id)
        if outcome is None:
            return
        command = outcome.command
        if type(event) is Rejected:
            outcome.rejection = event
        elif not isinstance(command, _ABOUT_ONE_ORDER):
            outcome.events.append(event)
        else:
            if (
                not outcome.order_id
                and isinstance(event, OrderEvent)
                and event.client_order_id == command.client_order_id
            ):
                outcome.order_id = event.order_id if event.member == command.member else ""
            if event.last:
                outcome.order = encode(self._views.orders.by_id[outcome.order_id])
        if event.last:
            outcome.answers_due -= 1
            if outcome.known:
                del self._waiting[event.command_id]
                outcome.request.unanswered -= 1
                if not outcome.request.unanswered and not outcome.request.done.done():
                    outcome.request.done.set_result(None)
