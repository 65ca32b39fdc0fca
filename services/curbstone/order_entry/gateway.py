"""Sends commands, and waits for the events that answer them."""

import asyncio
import secrets
import time
from collections.abc import Collection, Sequence
from contextlib import suppress

from curbstone.bus.interface import BusUnavailable
from curbstone.messages.commands import Command, Record, SymbolCommand
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.sharing.order_lookup import OrderLookup
from curbstone.order_entry.sharing.relay import Relay
from curbstone.order_entry.views.audience import Audience
from curbstone.order_entry.web.errors import outcome_unknown, refused
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable
from curbstone.telemetry.metrics import record_stage
from curbstone.telemetry.traces import tracing

_TIMED_EVERY = 16


class Gateway:
    """Order entry's way to matching. It limits how many commands may wait, and for how long."""

    def __init__(self, context: ServiceContext, audience: Audience, relay: Relay) -> None:
        self._bus, self._health, self._relay = context.bus, context.health, relay
        self._queue_depth_max = context.settings.queue_depth_max
        self.timeout_s = context.settings.answer_timeout_ms / 1000
        self._pending_commands, self._prefix = audience.pending, audience.id_prefix
        self._lookup = OrderLookup(context.store, audience, context.bus.partition_of)
        self._requests = 0

    def check_ready(self) -> None:
        if self._health.problems:
            raise _not_ready()

    def partitions_of(self, commands: Sequence[Command]) -> Collection[int]:
        symbols = {command.symbol if isinstance(command, SymbolCommand) else "" for command in commands}
        return range(self._bus.partitions) if "" in symbols else set(map(self._bus.partition_of, symbols))

    async def submit(self, commands: Sequence[Command]) -> list[Outcome]:
        """Sends the commands and returns their outcomes. It raises a Problem only if nothing was sent.

        A command whose outcome is not `known` by the deadline may still take effect.
        """
        self.check_ready()
        if self._relay.watches_all:
            return await self._submit(commands)
        partitions = self.partitions_of(commands)
        with self._relay.using(partitions):
            try:
                await self._relay.watch(partitions)
            except StoreUnavailable:
                raise _not_ready() from None
            return await self._submit(commands)

    async def _submit(self, commands: Sequence[Command]) -> list[Outcome]:
        if len(self._pending_commands) + len(commands) > self._queue_depth_max:
            raise Problem(
                503,
                "queue_full",
                f"At most {self._queue_depth_max:,} commands may wait, and nothing was sent; try again.",
            )
        if not commands:
            return []
        done, started = asyncio.Event(), time.time_ns()
        outcomes = self._pending_commands.expect(
            commands, (self._prefix, tracing.suffix()), self._bus.partitions, done.set
        )
        try:
            async with asyncio.timeout(self.timeout_s):
                await self._bus.send(commands)
                await done.wait()
        except (TimeoutError, BusUnavailable):
            pass
        finally:
            if not done.is_set():
                self._pending_commands.give_up(outcomes)
        self._requests += 1
        if self._requests % _TIMED_EVERY == 1:
            record_stage("answer", (time.time_ns() - started) / 1e9)
        if outcomes[0].request.without_orders:
            await self._lookup.complete([outcome for outcome in outcomes if outcome.sequence])
        return outcomes

    async def carry_out(self, command: Command) -> Outcome:
        """Sends one command and returns its outcome. It raises a Problem unless the command is known to succeed."""
        return succeeded((await self.submit([command]))[0])

    async def send(self, command: Command, partitions: Collection[int]) -> None:
        """Sends a command that has its id already, and does not wait for its outcome."""
        try:
            async with asyncio.timeout(self.timeout_s):
                await self._bus.send([command], partitions)
        except (TimeoutError, BusUnavailable):
            raise outcome_unknown() from None

    async def put_on_record(self, actor: str, action: str, **details: str | None) -> None:
        """Records an action that has already happened, so it neither waits for matching nor fails if the bus does."""
        with suppress(BusUnavailable):
            await self._bus.send(
                [Record(actor=actor, action=action, details=dict(details), command_id=secrets.token_urlsafe(12))]
            )


def _not_ready() -> Problem:
    return Problem(503, "not_ready", "The exchange is not taking commands, and nothing was sent; try again.")


def succeeded(outcome: Outcome) -> Outcome:
    """Returns the outcome if its command is known to have succeeded, and otherwise raises a Problem."""
    if outcome.rejection is not None:
        raise refused(outcome.rejection)
    if not outcome.known:
        raise outcome_unknown("see whether it has before you send it again")
    if outcome.auction_abandoned:
        raise Problem(503, "auction_abandoned", "The auction service gave no price, so the symbol is halted.")
    return outcome
