"""Rebuilds an engine from the store, and checks that it gives the stored events again."""

from dataclasses import dataclass

from curbstone.matching.core.book.rules import RULES_VERSION
from curbstone.matching.core.book.state import SNAPSHOT_VERSION, ControlState
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import is_snapshot_of, restore_snapshot, take_snapshot
from curbstone.messages.batch import Log
from curbstone.messages.codec import decode_commands, encode_lines
from curbstone.rulebook.settings import Rulebook
from curbstone.store.errors import StoreUnusable
from curbstone.store.reader import StoreReader
from curbstone.store.records import Head, StoredBatch
from curbstone.store.snapshots import Snapshot, Snapshots


def snapshot_of(engine: Engine, number: int) -> Snapshot:
    return Snapshot(number, SNAPSHOT_VERSION, RULES_VERSION, take_snapshot(engine))


def under(engine: Engine, rulebook: Rulebook) -> Engine:
    """Returns an engine with the same books under `rulebook`: `engine` itself, unless its rulebook differs."""
    return engine if engine.rulebook == rulebook else restore_snapshot(take_snapshot(engine), rulebook)


@dataclass
class Verified:
    """The counts of what a verification of one log covered."""

    batches: int = 0
    commands: int = 0
    events: int = 0
    snapshots: int = 0
    # These batches were written under older rules, so only their hashes were checked.
    not_replayed: int = 0


class History:
    """One matching log up to a given head, and the engine that replaying it builds."""

    def __init__(self, store: StoreReader, log: Log, head: Head) -> None:
        self._store = store
        self._log = log
        self._head = head
        self._snapshots = Snapshots(store.database, log)
        self._rulebooks: dict[str, Rulebook] = {}
        self.engine = Engine(Rulebook(), ControlState(label=f"*{log.partition}"))
        self.replayed_commands = 0

    def recover(self) -> None:
        """Brings `engine` to the head from the newest snapshot."""
        start = self._restore(next(self._snapshots.newest_first(self._head.number), None))
        for batch in self._store.checked_scan(self._log, start, self._head):
            self._apply(batch)

    def verify(self, snapshots_too: bool = True) -> Verified:
        """Checks every hash, replays the batches that this rules version can, and leaves `engine` at the head."""
        stored = list(self._snapshots.newest_first(self._head.number))
        start = self._restore(next((old for old in stored if old.rules_version != RULES_VERSION), None))
        expected = {each.number: each.state for each in stored if each.number > start and snapshots_too}
        if self._snapshots.damaged and snapshots_too:
            raise self._bad_snapshot(self._snapshots.damaged[0])

        result = Verified(snapshots=len(expected), not_replayed=start)
        for batch in self._store.checked_scan(self._log, 0, self._head):
            result.batches += 1
            result.commands += batch.commands.count(b"\n")
            result.events += batch.events.count(b"\n")
            if batch.number > start:
                self._apply(batch)
            if batch.number in expected and not is_snapshot_of(expected[batch.number], self.engine):
                raise self._bad_snapshot(batch.number)
        return result

    def rebuild_snapshot(self) -> Verified:
        result = self.verify(snapshots_too=False)
        self._snapshots.discard(RULES_VERSION)
        if result.batches > result.not_replayed:
            self._snapshots.save(snapshot_of(self.engine, self._head.number))
        return result

    def _bad_snapshot(self, number: int) -> StoreUnusable:
        return StoreUnusable(
            f"the snapshot of {self._log} at batch {number} is not what its history gives; run curbstone rebuild"
        )

    def _restore(self, snapshot: Snapshot | None) -> int:
        if snapshot is None:
            return 0
        if snapshot.snapshot_version > SNAPSHOT_VERSION or snapshot.rules_version > RULES_VERSION:
            raise StoreUnusable("a newer Curbstone wrote this store; upgrade to open it")
        self.engine = restore_snapshot(snapshot.state, self._rulebook(self._store.batch(self._log, snapshot.number)))
        return snapshot.number

    def _apply(self, batch: StoredBatch) -> None:
        if batch.rules_version != RULES_VERSION:
            raise StoreUnusable(
                f"batch {batch.number} of {self._log} was matched under rules version {batch.rules_version}, "
                f"this is version {RULES_VERSION}, and no snapshot covers it; start the release that wrote it "
                "and stop it cleanly"
            )
        self.engine = under(self.engine, self._rulebook(batch))
        commands = decode_commands(batch.commands)
        self.replayed_commands += len(commands)
        if encode_lines([event for command in commands for event in self.engine.apply(command)]) != batch.events:
            raise StoreUnusable(f"replaying batch {batch.number} of {self._log} does not give its stored events")

    def _rulebook(self, batch: StoredBatch) -> Rulebook:
        if batch.rulebook not in self._rulebooks:
            self._rulebooks[batch.rulebook] = self._store.rulebook(batch.rulebook)
        return self._rulebooks[batch.rulebook]
