"""One partition's writer, from claiming its log until it stops or fails: match, commit, publish."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import Final

from curbstone.bus.interface import Bus, CommandSource
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.rules import RULES_VERSION
from curbstone.matching.history import History, snapshot_of, under
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import Clock, Command
from curbstone.messages.events import Event, Rejected
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.publishing import publish_backlog
from curbstone.store.errors import StoreUnavailable
from curbstone.store.reader import StoreReader
from curbstone.store.snapshots import Snapshot, Snapshots
from curbstone.store.writer import LogWriter
from curbstone.telemetry.metrics import LATENCY_BOUNDS_S, meter

logger = logging.getLogger(__name__)

_BATCH_COMMANDS_MAX: Final = 2_000
_IDLE_S: Final = 0.5
# A snapshot costs time by its size, so a large one must be earned by more commands.
_SNAPSHOT_BYTES_PER_COMMAND: Final = 200

_commands: Final = meter.create_counter("curbstone.commands", description="Commands committed")
_events: Final = meter.create_counter("curbstone.events", description="Events committed")
_rejections: Final = meter.create_counter("curbstone.rejections", description="Commands refused, by reason")
_takeovers: Final = meter.create_counter("curbstone.takeovers", description="Times a log was claimed")
_commit_time: Final = meter.create_histogram(
    "curbstone.commit.duration",
    "s",
    "Time to commit a batch",
    explicit_bucket_boundaries_advisory=LATENCY_BOUNDS_S,
)


class CoreFault(Exception):
    """The core raised on a command: a fault of ours, which must not stop the partition."""

    def __init__(self, offset: int, index: int) -> None:
        self.place = (offset, index)


class Partition:
    def __init__(
        self,
        store: StoreReader,
        bus: Bus,
        source: CommandSource,
        identity: str,
        rulebook: Rulebook | None,
        snapshot_interval: int,
        clock: Callable[[], datetime],
    ) -> None:
        """Blocks while it claims the log and recovers. With no rulebook, it keeps the stored one."""
        self._store = store
        self._bus = bus
        self._source = source
        self._identity = identity
        self._clock = clock
        self._log = Log(MATCHING, source.partition)
        self._writer = LogWriter(store.database, self._log)
        head = self._writer.head
        self._offset = head.next_offset if head.source == identity else 0

        history = History(store, self._log, head)
        self._snapshot_number = history.recover()
        self._snapshots = Snapshots(store.database, self._log)
        self._snapshot_interval = snapshot_interval
        self._commands_until_snapshot = snapshot_interval - history.replayed_commands
        self._saving: asyncio.Task[None] | None = None
        self._engine: Engine = history.engine
        self._rulebook = rulebook or history.engine.rulebook
        if head.number and self._rulebook != history.engine.rulebook:
            logger.warning("The rulebook differs from the one last used for %s; it applies from now on", self._log)
        _takeovers.add(1)

    async def publish_backlog(self) -> None:
        await publish_backlog(self._store, self._bus, self._writer)

    async def step(self, faults: set[tuple[int, int]]) -> None:
        """One batch: whatever is waiting. That is the whole of group commit."""
        deadline = self._engine.next_deadline()
        wait_s = _IDLE_S if deadline is None else min(_IDLE_S, (deadline - self._clock()).total_seconds())
        commands, next_offset = await self._source.read(self._offset, _BATCH_COMMANDS_MAX, max(wait_s, 0.0))
        now = max(self._clock(), self._engine.outlet.time)
        if not commands and deadline is not None and deadline <= now:
            commands = [Clock(command_id=f"due:{self._writer.head.number}")]
        if not commands:
            self._offset = next_offset
            await self._save_position()
            return

        # Only now, so that a snapshot always stands under the rulebook of its batch.
        if self._engine.rulebook is not self._rulebook:
            self._engine = under(self._engine, self._rulebook)
            self._rulebook = self._engine.rulebook
        applied: list[Command] = []
        events: list[Event] = []
        for index, command in enumerate(commands):
            if faults and (self._offset, index) in faults:
                if next_offset == self._offset:
                    raise RuntimeError("the core fails on the passing of time, which cannot be set aside")
                await self._source.dead_letter(command, "matching failed on this command; see its log")
                continue
            command.time = now
            try:
                events += self._engine.apply(command)
            except Exception as error:
                raise CoreFault(self._offset, index) from error
            applied.append(command)
        await self._commit(applied, events, next_offset)
        faults.clear()

    async def stop(self) -> None:
        if self._saving is not None:
            await self._saving
        if self._writer.head.number > self._snapshot_number:
            await self._save(snapshot_of(self._engine, self._writer.head.number))
        await self._save_position()

    async def _commit(self, commands: list[Command], events: list[Event], next_offset: int) -> None:
        lines = encode_lines(events)
        started = time.perf_counter()
        number = await self._store.database.call(
            self._writer.append,
            encode_lines(commands),
            lines,
            RULES_VERSION,
            self._rulebook,
            self._identity,
            next_offset,
        )
        _commit_time.record(time.perf_counter() - started)
        self._offset = next_offset
        await self._bus.publish(Batch(self._log, number, lines, events))
        self._writer.published = number

        _commands.add(len(commands))
        _events.add(len(events))
        for reason, count in Counter(event.reason for event in events if type(event) is Rejected).items():
            _rejections.add(count, {"reason": reason})

        self._commands_until_snapshot -= len(commands)
        if self._commands_until_snapshot <= 0 and (self._saving is None or self._saving.done()):
            snapshot = snapshot_of(self._engine, number)
            earned = len(snapshot.state) // _SNAPSHOT_BYTES_PER_COMMAND
            self._commands_until_snapshot = max(self._snapshot_interval, earned)
            self._saving = asyncio.create_task(self._save(snapshot))

    async def _save(self, snapshot: Snapshot) -> None:
        try:
            await self._store.database.call(self._snapshots.save, snapshot)
            self._snapshot_number = snapshot.number
        except StoreUnavailable as error:
            logger.warning("No snapshot of %s was saved, so the next start replays more: %s", self._log, error)

    async def _save_position(self) -> None:
        await self._store.database.call(self._writer.save_position, self._identity, self._offset)
