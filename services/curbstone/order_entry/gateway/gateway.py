"""Sends every door's commands to matching, and waits for the replies."""

import asyncio
import secrets
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Final

from curbstone.bus.interface import Bus, BusRefused, BusUnavailable
from curbstone.messages.batch import MATCHING, Batch
from curbstone.messages.commands import Command, Record, SymbolCommand
from curbstone.order_entry.access.allowances import Allowances
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.gateway.errors import not_ready, outcome_unknown, refused
from curbstone.order_entry.gateway.outcomes import Outcome
from curbstone.order_entry.gateway.replies import Replies
from curbstone.order_entry.gateway.shares import Shares
from curbstone.runtime.health import Health
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.problems import Problem
from curbstone.telemetry.metrics import record_stage
from curbstone.telemetry.traces import tracing

_TIMED_EVERY: Final = 16


class Gateway:
    """Order entry's one way to matching. It limits how many commands may wait, and for how long."""

    def __init__(self, bus: Bus, feed: Feed, health: Health, settings: Settings, allowances: Allowances) -> None:
        self._bus, self._health = bus, health
        self.queue_depth_max = settings.queue_depth_max
        # A door that has very many commands, as for a mass cancel, submits this many at a time.
        self.submission_max = min(settings.batch_size_max, settings.queue_depth_max)
        self.timeout_s = settings.answer_timeout_ms / 1000
        self._replies, self._id_prefix = Replies(), f"{secrets.token_urlsafe(9)}."
        self.shares = Shares(allowances, self._replies.moving)
        self._submissions = 0
        feed.listen(self._take)

    def _take(self, batch: Batch) -> None:
        if batch.log.service == MATCHING:
            self._replies.take(batch.events)

    def is_ready(self) -> bool:
        return not self._health.problems

    def check_ready(self) -> None:
        if self._health.problems:
            raise not_ready()

    def partitions_of(self, command: Command) -> Collection[int]:
        bus = self._bus
        return [bus.partition_of(command.symbol)] if isinstance(command, SymbolCommand) else range(bus.partitions)

    async def submit(self, commands: Sequence[Command], goes_first: bool = True) -> list[Outcome]:
        """Sends the commands and returns their outcomes. It raises a Problem only if nothing was sent.

        A command whose outcome is not `known` by the deadline may still take effect. Cancels and the operator's
        commands go first: they find room even when members' orders have filled the queue.
        """
        self.check_ready()
        if len(self._replies) + len(commands) > self.queue_depth_max * (2 if goes_first and self._replies else 1):
            detail = f"At most {self.queue_depth_max:,} commands may wait, and nothing was sent; try again."
            raise Problem(503, "queue_full", detail)
        if not commands:
            return []
        done, started = asyncio.Event(), time.time_ns()
        outcomes = self._replies.expect(commands, (self._id_prefix, tracing.suffix()), self._bus.partitions, done.set)
        try:
            async with asyncio.timeout(self.timeout_s):
                await self._bus.send(commands)
                await done.wait()
        except BusRefused:
            raise not_ready() from None
        except (TimeoutError, BusUnavailable):
            pass
        finally:
            if not done.is_set():
                self._replies.give_up(outcomes)
        self._submissions += 1
        if self._submissions % _TIMED_EVERY == 1:
            record_stage("answer", (time.time_ns() - started) / 1e9)
        return outcomes

    async def carry_out(self, command: Command) -> Outcome:
        """Sends one command and returns its outcome. It raises a Problem unless the command is known to succeed."""
        self.shares.note_light_caller("")
        return succeeded((await self.submit([command]))[0])

    async def carry_out_for(self, member: str, command: SymbolCommand) -> Outcome:
        """Does the same for a member's command, within that member's share."""
        with self.shares.request(member, [command]) as request:
            async with request.turn(asyncio.get_running_loop().time() + self.timeout_s):
                return succeeded((await self.submit([command], goes_first=False))[0])

    async def send(self, commands: Sequence[Command], partitions: Collection[int] | None = None) -> bool:
        """Sends commands that have their ids already, for a caller that reads their replies from the log itself.

        Returns whether the bus is known to have taken them. If not, they may still arrive.
        """
        with suppress(TimeoutError, BusUnavailable):
            async with asyncio.timeout(self.timeout_s):
                await self._bus.send(commands, partitions)
            return True
        return False

    async def put_on_record(self, actor: str, action: str, **details: str | None) -> None:
        """Records an action that has already happened, so it neither waits for matching nor fails if the bus does."""
        record = Record(actor=actor, action=action, details=dict(details), command_id=secrets.token_urlsafe(12))
        await self.send([record])


def succeeded(outcome: Outcome) -> Outcome:
    """Returns the outcome if its command is known to have succeeded, and otherwise raises a Problem."""
    if outcome.rejection is not None:
        raise refused(outcome.rejection)
    if not outcome.known:
        raise outcome_unknown("see whether it has before you send it again")
    if outcome.auction_abandoned:
        raise Problem(503, "auction_abandoned", "The auction service gave no price, so the symbol is halted.")
    return outcome
