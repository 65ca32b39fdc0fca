"""The writer of one partition. It claims the log, then matches, commits and publishes until it stops or fails."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import filterfalse
from typing import Final

from curbstone.bus.interface import Bus, BusUnavailable, CommandSource, Delivery
from curbstone.matching.core.book.rules import RULES_VERSION
from curbstone.matching.core.book.state import SNAPSHOT_VERSION
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import take_snapshot
from curbstone.matching.faults import CoreFault, Faults
from curbstone.matching.history import History
from curbstone.matching.matched import Matched
from curbstone.matching.replay import under
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import (
    AuctionPrice,
    Bust,
    Clock,
    Command,
    CorporateAction,
    Emergency,
    Halt,
    IndexLevel,
    KillSwitch,
    ProposePrice,
)
from curbstone.messages.internal_events import InternalEvent
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.publishing import Publisher, take_overflow
from curbstone.runtime.snapshotting import Snapshotter
from curbstone.store.derived.snapshots import Snapshots
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter
from curbstone.telemetry.metrics import meter, observe, record_stage
from curbstone.telemetry.traces import tracing

logger = logging.getLogger(__name__)

_BATCH_COMMANDS_MAX: Final = 2_000
_TIMED_EVERY: Final = 4
_IDLE_S: Final = 0.5
# Hosts' clocks differ a little, so a takeover may find exchange time slightly ahead.
_AHEAD_LOGGED_S: Final = 5.0
_MAY_BE_LONG: Final = frozenset((Bust, AuctionPrice, CorporateAction, Emergency, IndexLevel, KillSwitch, ProposePrice))

_takeovers: Final = meter.create_counter("curbstone.takeovers", description="Times a log was claimed")
_totals: Final = Counter(
    dict.fromkeys(("batches", "commands", "events", "trades", "shares", "auctions", "abandoned_auctions"), 0)
)
_rejections: Final = Counter({"unknown_order": 0})
observe("matched", "What matching has committed", "what", lambda: _totals, total=True)
observe("rejections", "Commands refused", "reason", lambda: _rejections, total=True)


class Partition:
    """The engine for one share of the symbols, with the log that it writes and the commands that it reads."""

    def __init__(
        self,
        store: StoreReader,
        bus: Bus,
        partition: int,
        source: CommandSource,
        identity: str,
        rulebook: Rulebook | None,
        snapshot_interval: int,
        clock: Callable[[], datetime],
    ) -> None:
        """Claims the log and recovers the books, which blocks. If `rulebook` is None, the stored one is kept."""
        self._store = store
        self._source = source
        self.identity = identity
        self._clock = clock
        self._log = Log(MATCHING, partition)
        self._writer = LogWriter(store.database, self._log)
        self._publisher = Publisher(store, bus, self._writer)
        head = self._writer.head
        # An earlier release stored its source without the part after "#", which is the topic's id.
        self._offset = head.next_offset if head.source in (identity, identity.partition("#")[0]) else 0
        # This is how far exchange time stands ahead of the clock.
        self.ahead_s = 0.0
        # These commands were read, and did not fit in the last batch.
        self._rest: Delivery | None = None

        history = History(store, self._log, head)
        history.recover()
        snapshots = Snapshots(store.database, self._log)
        self._snapshotter = Snapshotter(store.database, snapshots, (SNAPSHOT_VERSION, RULES_VERSION), snapshot_interval)
        self._snapshotter.commands = history.replayed_commands
        self._engine: Engine = history.engine
        self._rulebook = rulebook or history.engine.rulebook
        if head.number and self._rulebook != history.engine.rulebook:
            logger.warning("The rulebook differs from the one last used for %s; it applies from now on", self._log)
        _takeovers.add(1)

    @property
    def last_batch(self) -> int:
        return self._writer.head.number

    async def publish_backlog(self) -> None:
        await self._publisher.catch_up()

    def drop(self) -> None:
        """Gives up the publishing that is under way. The log's next writer finds it in the store."""
        self._publisher.cancel()

    async def step(self, faults: Faults) -> None:
        """Matches the commands that are waiting and commits them as one batch, so that they share one disk write.

        After `BusUnavailable` the books still agree with the store, and only `publish_backlog` is needed.
        """
        deadline = self._engine.timers.next_deadline()
        wait_s = _IDLE_S if deadline is None else min(_IDLE_S, (deadline - self._clock()).total_seconds())
        commands, next_offset = await self._read(max(wait_s, 0.0))
        now = self._exchange_time()
        if not commands and deadline is not None and deadline <= now:
            commands = [Clock(command_id=f"due:{self._writer.head.number}")]
        if not commands:
            self._offset = next_offset
            self._publisher.check()
            await self._save_position()
            return

        started = time.time_ns()
        kept = list(filterfalse(faults.is_set_aside, commands)) if faults.set_aside else commands
        internal_events = self._begin_batch()
        # An auction, a timer or a market-wide command may touch every order, so it must not run on the event loop.
        if (deadline is not None and deadline <= now) or not _MAY_BE_LONG.isdisjoint(map(type, commands)):
            matched = await self._store.database.call(self._match, kept, now)
        else:
            matched = self._match(kept, now)
        # The offset moves only with a delivery's last command. If it is read again, those before are known as repeats.
        rest = kept[matched.commands :]
        self._rest = Delivery(rest, next_offset) if rest else None
        await self._commit(
            kept[: matched.commands], matched, internal_events, self._offset if rest else next_offset, started
        )
        faults.halted.clear()
        if not rest:
            faults.set_aside.clear()

    async def _read(self, wait_s: float) -> Delivery:
        rest, self._rest = self._rest, None
        return rest or await self._source.read(self._offset, _BATCH_COMMANDS_MAX, wait_s)

    def _begin_batch(self) -> list[InternalEvent]:
        """Returns the list that will collect the batch's internal events."""
        # A new rulebook waits for a batch, so that a snapshot is always taken under the rulebook of its own batch.
        if self._engine.rulebook is not self._rulebook:
            self._engine = under(self._engine, self._rulebook)
            self._rulebook = self._engine.rulebook
        internal_events: list[InternalEvent] = []
        self._engine.buffer.internal_events = internal_events
        return internal_events

    def _exchange_time(self) -> datetime:
        """Returns the clock's time, unless an earlier stamp is later: exchange time never goes back."""
        clock, stamped = self._clock(), self._engine.buffer.time
        ahead_s = (stamped - clock).total_seconds() if stamped > clock and self._writer.head.number else 0.0
        if self.ahead_s <= _AHEAD_LOGGED_S < ahead_s:
            logger.error(
                "Exchange time in %s stands still at %s, %.0f s ahead of the clock. Orders get that stamp, and no "
                "timer fires, until the clock gets there; see ExchangeTimeAhead in the runbook",
                self._log,
                stamped.isoformat(),
                ahead_s,
            )
        elif ahead_s <= _AHEAD_LOGGED_S < self.ahead_s:
            logger.info("The clock is catching up with exchange time in %s", self._log)
        self.ahead_s = ahead_s
        return max(clock, stamped)

    def _match(self, commands: list[Command], now: datetime) -> Matched:
        matched = Matched()
        try:
            matched.take(self._engine, commands, now)
        except Exception as error:
            raise CoreFault(commands[matched.commands], self._engine.timers.firing_in) from error
        return matched

    async def halt_where_timers_failed(self, faults: Faults) -> None:
        """The halts take the time of the last command, so that no timer fires before them."""
        while faults.to_halt:
            symbol, number = faults.to_halt[-1], self._writer.head.number
            halt: list[Command] = [Halt(symbol=symbol, timer_failed=True, command_id=f"timer-failed:{number}")]
            started, internal_events = time.time_ns(), self._begin_batch()
            await self._commit(
                halt, self._match(halt, self._engine.buffer.time), internal_events, self._offset, started
            )
            faults.halted.add(faults.to_halt.pop())

    async def stop(self) -> None:
        with suppress(BusUnavailable):
            await self._publisher.catch_up()
        await self._snapshotter.finish(self._writer.head.number, partial(take_snapshot, self._engine))
        await self._save_position()

    async def _commit(
        self,
        commands: list[Command],
        matched: Matched,
        internal_events: list[InternalEvent],
        next_offset: int,
        started: int,
    ) -> None:
        events, totals = matched.events, matched.totals()
        overflow = await take_overflow(self._store.database, events)
        lines, encoded = encode_lines(events), time.time_ns()
        number = await self._store.database.call(
            self._writer.append,
            encode_lines(commands),
            lines,
            RULES_VERSION,
            self._rulebook,
            self.identity,
            next_offset,
            encode_lines(internal_events),
            overflow,
        )
        self._offset, committed = next_offset, time.time_ns()
        _totals.update(totals)
        _rejections.update(matched.rejections)
        self._snapshotter.commands += len(commands)
        if overflow:
            await self.publish_backlog()
        else:
            await self._publisher.put(Batch(self._log, number, lines, events))

        sampled = tracing.contexts(command.command_id for command in commands)
        for stage, start, end in (
            ("match", started, encoded),
            ("commit", encoded, committed),
            ("publish", committed, time.time_ns()),
        ):
            tracing.record(sampled, stage, start, end, log=str(self._log), batch=number, commands=len(commands))
            # A sample of the batches is enough for a histogram.
            if number % _TIMED_EVERY == 1:
                record_stage(stage, (end - start) / 1e9)

        if self._snapshotter.is_due():
            self._snapshotter.save(number, self._snapshotter.capture(partial(take_snapshot, self._engine)))

    async def _save_position(self) -> None:
        await self._store.database.call(self._writer.save_position, self.identity, self._offset)
