"""Runs a service whose core turns matching's events into events and commands of its own.

The core's events are committed to the service's own log, with the number of the last matching batch that they account
for, and then published. After a crash the core replays from a snapshot, and any events that the log already holds are
discarded.
"""

import asyncio
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Final, Generic, TypeVar

import msgspec

from curbstone.bus.interface import BusUnavailable
from curbstone.messages import commands
from curbstone.messages.batch import MATCHING, SURVEILLANCE, Batch, Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.event_processor import EventProcessor, Sequencer
from curbstone.messages.events import Event
from curbstone.runtime.follower import Follower
from curbstone.runtime.publishing import publish_backlog, take_overflow
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.snapshotting import Snapshotter
from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.positions import PositionLost
from curbstone.store.reader import StoreReader
from curbstone.store.snapshots import Snapshots
from curbstone.store.writer import LogWriter, create_logs
from curbstone.telemetry.metrics import meter

R = TypeVar("R", bound=EventProcessor)

_VERSION: Final = 1
_LOOK_EVERY_S: Final = 0.1
_REPEAT_EVERY_LOOKS: Final = 30

_published: Final = meter.create_counter("curbstone.findings", description="Imbalances, alerts and reports, by kind")


class _Saved(msgspec.Struct):
    """A partition's snapshot: the core's state, each stream's last sequence, and the last batch of its own log."""

    own_batch: int
    sequences: dict[str, int]
    core: msgspec.Raw


class _Partition(Generic[R]):
    """One partition's core, restored from its newest snapshot, and the writer of the service's log for it."""

    def __init__(self, store: StoreReader, log: Log, make: Callable[[bytes], R], interval: int) -> None:
        self.writer = LogWriter(store.database, log)
        snapshots = Snapshots(store.database, log)
        self.snapshotter = Snapshotter(store.database, snapshots, (_VERSION, _VERSION), interval)
        head = self.writer.head
        snapshot = next(snapshots.newest_first(head.next_offset), None)
        if snapshot is not None and snapshot.snapshot_version > _VERSION:
            raise StoreUnusable("a newer Curbstone wrote this store; upgrade to open it")
        saved = _Saved(0, {}, msgspec.Raw()) if snapshot is None else msgspec.json.decode(snapshot.state, type=_Saved)
        self.core = make(bytes(saved.core))
        self.sequencer = Sequencer(saved.sequences)
        for stored in store.scan(log, saved.own_batch, head.number):
            self.sequencer.note(stored.batch().events)
        self.consumed = 0 if snapshot is None else snapshot.number

    def serialise(self, own_batch: int) -> bytes:
        return msgspec.json.encode(_Saved(own_batch, self.sequencer.last, msgspec.Raw(self.core.snapshot())))


class ProcessorService(Generic[R]):
    """Feeds matching's events to one core per partition, commits the cores' events and sends their commands."""

    follows = (MATCHING,)

    def __init__(self, name: str, make: Callable[[bytes], R], context: ServiceContext) -> None:
        self.name, self.bus, self.health = name, context.bus, context.health
        self.rulebook, self.clock = context.rulebook, context.clock
        self.urgent = False
        self.follower = Follower(self, context.store, context.health)
        self._make, self._store = make, context.store
        self._snapshot_interval = context.settings.snapshot_interval_commands
        self._partitions: list[_Partition[R]] = []
        self._sent: set[str | None] = set()
        _published.add(
            0,
            {"type": "alert", "kind": "wash_trade"} if name == SURVEILLANCE else {"type": "imbalance", "kind": "open"},
        )

    def cores(self) -> list[R]:
        return [each.core for each in self._partitions]

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.follower.run(self.bus))
            tasks.create_task(self._prompt_matching())

    async def finish(self) -> None:
        await self.follower.finish()

    async def load(self) -> dict[Log, int]:
        call, count = self._store.database.call, self.bus.partitions
        await call(create_logs, self._store.database, self.name, count)
        self._partitions = [
            await call(_Partition, self._store, Log(self.name, n), self._make, self._snapshot_interval)
            for n in range(count)
        ]
        return {Log(MATCHING, n): each.consumed for n, each in enumerate(self._partitions)}

    def apply(self, batch: Batch) -> None:
        partition = self._partitions[batch.log.partition]
        partition.core.take(batch.events)
        partition.consumed = batch.number
        # A command makes about three events.
        partition.snapshotter.commands += len(batch.events) // 3 + 1
        if batch.number <= partition.writer.head.next_offset:
            partition.core.output.clear()
        self.urgent = self.urgent or bool(partition.core.output) or bool(self._unsent(partition.core))

    async def save(self, final: bool) -> None:
        self.urgent = False
        try:
            for partition in self._partitions:
                await self._commit(partition, final)
        except StoreUnavailable as error:
            raise PositionLost(str(error)) from error
        # Commands go out last, so that an indication is published before the auction that it warns of.
        with suppress(BusUnavailable):
            for partition in self._partitions:
                await publish_backlog(self._store, self.bus, partition.writer)
            await self._send([command for core in self.cores() for command in self._unsent(core)])

    async def _commit(self, partition: _Partition[R], final: bool) -> None:
        call, writer, snapshotter = self._store.database.call, partition.writer, partition.snapshotter
        while partition.core.output:
            events, partition.core.output = partition.core.output, []
            partition.sequencer.number(events)
            consumed, kinds = partition.consumed, _kinds(events)
            overflow = await take_overflow(self._store.database, events)
            lines = encode_lines(events)
            await call(writer.append, b"", lines, _VERSION, self.rulebook, MATCHING, consumed, b"", overflow)
            for (name, kind), count in kinds.items():
                _published.add(count, {"type": name, "kind": kind})
        # No output is waiting now, so the log accounts for all of the core's state and a snapshot is safe.
        consumed, serialise = partition.consumed, partial(partition.serialise, writer.head.number)
        if consumed < writer.head.next_offset or not (final or snapshotter.is_due()):
            return
        if final:
            await snapshotter.finish(consumed, serialise)
        else:
            snapshotter.save(consumed, snapshotter.capture(serialise))
        # A restart ignores the new snapshot until this position is stored.
        await call(writer.save_position, MATCHING, consumed)

    def _unsent(self, core: R) -> list[commands.Command]:
        return [command for command in core.unanswered() if command.command_id not in self._sent]

    async def _send(self, some: list[commands.Command]) -> None:
        if some:
            # Copies are sent, because the embedded bus hands over the objects themselves and matching stamps them.
            await self.bus.send([msgspec.structs.replace(command) for command in some])
            self._sent.update(command.command_id for command in some)

    async def _prompt_matching(self) -> None:
        """Sends matching a `Clock` command when a core's deadline is due.

        A core takes its time from events, so in a quiet market nothing else would move it past the deadline.
        """
        looks = 0
        while True:
            looks += 1
            if looks % _REPEAT_EVERY_LOOKS == 0:
                self._sent.clear()
            due = min(filter(None, (core.next_deadline() for core in self.cores())), default=None)
            if due is not None and due <= self.clock() and not self.health.problems:
                tick = commands.Clock(command_id=f"{self.name}:{due.isoformat()}:{looks // _REPEAT_EVERY_LOOKS}")
                if tick.command_id not in self._sent:
                    with suppress(BusUnavailable):
                        await self._send([tick])
            await asyncio.sleep(_LOOK_EVERY_S)


def _kinds(events: list[Event]) -> Counter[tuple[str, str]]:
    return Counter((str(event.__struct_config__.tag), getattr(event, "kind", "")) for event in events)
