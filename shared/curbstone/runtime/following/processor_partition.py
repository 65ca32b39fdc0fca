"""One partition of a service whose core turns matching's events into events and commands of its own.

The core's events are committed to the service's own log, with the number of the last matching batch that they account
for, and then published. After a crash the core replays from a snapshot, and any events that the log already holds are
discarded.
"""

import logging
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
from curbstone.runtime.publishing import publish_backlog, take_overflow
from curbstone.runtime.service import ServiceContext
from curbstone.runtime.snapshotting import Snapshotter
from curbstone.store.derived.positions import PositionLost
from curbstone.store.derived.snapshots import Snapshots
from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.log.writer import LogWriter, create_logs
from curbstone.telemetry.failures import count_skipped
from curbstone.telemetry.metrics import meter

logger = logging.getLogger(__name__)


R = TypeVar("R", bound=EventProcessor)


_VERSION: Final = 1


_published: Final = meter.create_counter("curbstone.findings", description="Imbalances, alerts and reports, by kind")


class _Saved(msgspec.Struct):
    """A partition's snapshot: the core's state, each stream's last sequence, and the last batch of its own log."""

    own_batch: int
    sequences: dict[str, int]
    core: msgspec.Raw


class ProcessorPartition(Generic[R]):
    """One partition's core, with the service's log for it. It is a `Consumer` of matching's log."""

    follows = (MATCHING,)

    def __init__(
        self, log: Log, make: Callable[[bytes], R], context: ServiceContext, snapshot_version: int = 1
    ) -> None:
        self._snapshot_version = snapshot_version
        self.name, self.urgent = log.service, False
        self.core = make(b"")
        self._log, self._make, self._context = log, make, context
        self._call = context.store.database.call
        self._sent: set[str | None] = set()
        # Once the core has failed on an event, it is given events one at a time, so that only the bad ones are lost.
        self._has_failed = False

    async def load(self) -> dict[Log, int]:
        await self._call(create_logs, self._context.store.database, self.name, self._context.bus.partitions)
        await self._call(self._claim_and_restore)
        return {Log(MATCHING, self._log.partition): self._consumed}

    def _claim_and_restore(self) -> None:
        store, interval = self._context.store, self._context.settings.snapshot_interval_commands
        self._writer = LogWriter(store.database, self._log)
        snapshots, head = Snapshots(store.database, self._log), self._writer.head
        self._snapshotter = Snapshotter(store.database, snapshots, (self._snapshot_version, _VERSION), interval)
        snapshot = next(snapshots.newest_first(head.next_offset), None)
        if snapshot is not None and snapshot.snapshot_version > self._snapshot_version:
            raise StoreUnusable("a newer Curbstone wrote this store; upgrade to open it")
        if snapshot is not None and snapshot.snapshot_version < self._snapshot_version:
            snapshot = None
        saved = _Saved(0, {}, msgspec.Raw()) if snapshot is None else msgspec.json.decode(snapshot.state, type=_Saved)
        self._sequencer = Sequencer(saved.sequences)
        for stored in store.scan(self._log, saved.own_batch, head.number):
            self._sequencer.note(stored.batch().events)
        self.core, self._consumed = self._make(bytes(saved.core)), 0 if snapshot is None else snapshot.number

    def apply(self, batch: Batch) -> None:
        if self._has_failed:
            self._take_one_at_a_time(batch)
        else:
            try:
                self.core.take(batch.events)
            except Exception as error:
                self._has_failed = True
                raise PositionLost(f"the core failed in batch {batch.number} of {batch.log}") from error
        self._consumed = batch.number
        # A command makes about three events.
        self._snapshotter.commands += len(batch.events) // 3 + 1
        if batch.number <= self._writer.head.next_offset:
            self.core.output.clear()
        self.urgent = self.urgent or bool(self.core.output) or bool(self._unsent())

    def _take_one_at_a_time(self, batch: Batch) -> None:
        for event in batch.events:
            try:
                self.core.take([event])
            except Exception:
                logger.exception(
                    "%s skips event %d of %s, which it cannot take", self.name, event.sequence, event.symbol
                )
                count_skipped(self.name)

    async def save(self, final: bool) -> None:
        self.urgent = False
        try:
            await self._commit(final)
        except StoreUnavailable as error:
            raise PositionLost(str(error)) from error
        # Commands go out last, so that an indication is published before the auction that it warns of.
        with suppress(BusUnavailable):
            await publish_backlog(self._context.store, self._context.bus, self._writer)
            if unsent := self._unsent():
                # Copies are sent, because the embedded bus hands over the objects themselves and matching stamps them.
                await self._context.bus.send([msgspec.structs.replace(command) for command in unsent])
                self._sent.update(command.command_id for command in unsent)

    def send_again(self) -> None:
        """Has the next save repeat the commands that matching has not acted on, in case the bus lost them."""
        self._sent.clear()

    async def _commit(self, final: bool) -> None:
        writer, snapshotter, rulebook = self._writer, self._snapshotter, self._context.rulebook
        while self.core.output:
            events, self.core.output = self.core.output, []
            self._sequencer.number(events)
            consumed, kinds = self._consumed, _kinds(events)
            overflow = await take_overflow(self._context.store.database, events)
            lines = encode_lines(events)
            await self._call(writer.append, b"", lines, _VERSION, rulebook, MATCHING, consumed, b"", overflow)
            for (name, kind), count in kinds.items():
                _published.add(count, {"type": name, "kind": kind})
        # No output is waiting now, so the log accounts for all of the core's state and a snapshot is safe.
        consumed, serialise = self._consumed, partial(self._serialise, writer.head.number)
        if consumed < writer.head.next_offset or not (final or snapshotter.is_due()):
            return
        if final:
            await snapshotter.finish(consumed, serialise)
        else:
            snapshotter.save(consumed, snapshotter.capture(serialise))
        # A restart ignores the new snapshot until this position is stored.
        await self._call(writer.save_position, MATCHING, consumed)

    def _serialise(self, own_batch: int) -> bytes:
        return msgspec.json.encode(_Saved(own_batch, self._sequencer.last, msgspec.Raw(self.core.snapshot())))

    def _unsent(self) -> list[commands.Command]:
        return [command for command in self.core.unanswered() if command.command_id not in self._sent]


def start_counting(service: str) -> None:
    """Prometheus cannot see a counter rise from not existing."""
    count_skipped(service, 0)
    first = (
        {"type": "alert", "kind": "wash_trade"} if service == SURVEILLANCE else {"type": "imbalance", "kind": "open"}
    )
    _published.add(0, first)


def _kinds(events: list[Event]) -> Counter[tuple[str, str]]:
    return Counter((str(event.__struct_config__.tag), getattr(event, "kind", "")) for event in events)
