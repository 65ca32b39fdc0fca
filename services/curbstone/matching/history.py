"""Rebuilds an engine from the store: by replay where that gives the stored events, and otherwise by folding them."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Final

from curbstone.matching.core.book.rules import RULES_VERSION
from curbstone.matching.core.book.state import SNAPSHOT_VERSION, ControlState
from curbstone.matching.core.engine import Engine
from curbstone.matching.core.fold import format_1
from curbstone.matching.core.fold.event_fold import EventFold
from curbstone.matching.core.snapshot import is_snapshot_of, restore_snapshot, take_snapshot
from curbstone.matching.replay import Replay
from curbstone.messages.batch import Log
from curbstone.messages.codec import decode_commands, decode_internal_events
from curbstone.rulebook.settings import Rulebook
from curbstone.store.derived.snapshots import Snapshot, Snapshots
from curbstone.store.errors import StoreUnusable
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import Head, StoredBatch
from curbstone.telemetry.progress import progress_bar

logger = logging.getLogger(__name__)

# A baseline is a snapshot that today's rules did not build by themselves. It is stored under this rules version, so
# that it is kept as those under older rules are, and `verify` replays from it.
_BASELINE: Final = 0


@dataclass
class Verified:
    """The counts of what a verification of one log covered."""

    batches: int = 0
    commands: int = 0
    events: int = 0
    snapshots: int = 0
    # Today's rules cannot give these batches again, so only their hashes were checked.
    not_replayed: int = 0


class History:
    """One matching log up to a given head, and the engine that it builds."""

    def __init__(self, store: StoreReader, log: Log, head: Head) -> None:
        self._store = store
        self._log = log
        self._head = head
        self._snapshots = Snapshots(store.database, log)
        self._rulebook = cache(store.rulebook)
        self.engine = self._restore(None)
        self.replayed_commands = 0
        self._needs_baseline = False

    def recover(self) -> None:
        """Brings `engine` to the head from the newest snapshot. Only the log's writer may call this."""
        base = next(self._snapshots.newest_first(self._head.number), None)
        replay = Replay(self._restore(base))
        for batch in self._batches("Recovering", _number(base)):
            self._needs_baseline = self._needs_baseline or batch.rules_version != RULES_VERSION
            if not replay.gives(batch, self._rulebook(batch.rulebook)):
                self._fold(base, batch.number)
                break
        else:
            self._finish_replay(replay, base)
        if self._needs_baseline:
            self._save(_BASELINE)

    def verify(self, snapshots_too: bool = True) -> Verified:
        """Checks every hash, replays the batches that today's rules can, and leaves `engine` at the head."""
        base = next((old for old in self._snapshots.newest_first(self._head.number) if _is_old(old)), None)
        if self._snapshots.damaged and snapshots_too:
            raise self._bad_snapshot(self._snapshots.damaged[0])
        start, replay, differs_at = _number(base), Replay(self._restore(base)), 0
        to_compare = set(self._snapshots.numbers() if snapshots_too else ())
        result = Verified(not_replayed=start)
        for batch in self._batches("Verifying", 0):
            result.batches += 1
            result.commands += batch.commands.count(b"\n")
            result.events += batch.events.count(b"\n")
            if batch.number <= start or differs_at:
                continue
            # Past a batch of older rules with no baseline, the state that the writer really had is unknown.
            self._needs_baseline = self._needs_baseline or batch.rules_version != RULES_VERSION
            if not replay.gives(batch, self._rulebook(batch.rulebook)):
                differs_at = batch.number
            elif batch.number in to_compare and not self._needs_baseline:
                result.snapshots += 1
                self._compare_snapshot(batch.number, replay.engine)
        if not self._needs_baseline and (differs_at or not replay.is_between_commits()):
            number = differs_at or self._head.number
            raise StoreUnusable(f"replaying batch {number} of {self._log} does not give its stored events")
        if differs_at:
            result.not_replayed += self._head.number - differs_at + 1
            self._fold(base, differs_at)
        else:
            self._finish_replay(replay, base)
        return result

    def rebuild_snapshot(self) -> Verified:
        result = self.verify(snapshots_too=False)
        self._snapshots.discard(RULES_VERSION)
        if self._needs_baseline or result.batches > result.not_replayed:
            self._save(_BASELINE if self._needs_baseline else RULES_VERSION)
        return result

    def _finish_replay(self, replay: Replay, base: Snapshot | None) -> None:
        if replay.is_between_commits():
            self.engine, self.replayed_commands = replay.engine, replay.commands
        else:
            self._fold(base, self._head.number)

    def _fold(self, base: Snapshot | None, differs_at: int) -> None:
        fold = EventFold(self._restore(base))
        for batch in self._batches("Folding", _number(base)):
            fold.use_rulebook(self._rulebook(batch.rulebook))
            if batch.format_version == 1:
                format_1.take_batch(fold, decode_commands(batch.commands), batch.batch().events)
            else:
                fold.expect(decode_internal_events(batch.internal_events))
                for event in batch.batch().events:
                    fold.take(event)
        self.engine, self._needs_baseline = fold.finish(), True
        logger.warning(
            "Today's rules do not give batch %d of %s again, so %d book(s) were rebuilt from their events. Every order "
            "keeps its shares and its time; setters and places on the allocation wheels start afresh",
            differs_at,
            self._log,
            len(fold.books),
        )

    def _batches(self, doing: str, after: int) -> Iterator[StoredBatch]:
        with progress_bar(f"{doing} {self._log}", self._head.number - after) as show:
            for batch in self._store.checked_scan(self._log, after, self._head):
                if batch.rules_version > RULES_VERSION:
                    raise _newer_release()
                yield batch
                show(batch.number - after)

    def _save(self, rules_version: int) -> None:
        self._snapshots.save(Snapshot(self._head.number, SNAPSHOT_VERSION, rules_version, take_snapshot(self.engine)))

    def _compare_snapshot(self, number: int, engine: Engine) -> None:
        snapshot = next(self._snapshots.newest_first(number), None)
        # A running writer may have dropped it since it was listed.
        if snapshot is not None and snapshot.number == number and not is_snapshot_of(snapshot.state, engine):
            raise self._bad_snapshot(number)

    def _bad_snapshot(self, number: int) -> StoreUnusable:
        return StoreUnusable(
            f"the snapshot of {self._log} at batch {number} is not what its history gives; run curbstone rebuild"
        )

    def _restore(self, snapshot: Snapshot | None) -> Engine:
        if snapshot is None:
            return Engine(Rulebook(), ControlState(label=f"*{self._log.partition}"))
        if snapshot.snapshot_version > SNAPSHOT_VERSION or snapshot.rules_version > RULES_VERSION:
            raise _newer_release()
        return restore_snapshot(snapshot.state, self._rulebook(self._store.batch(self._log, snapshot.number).rulebook))


def _number(snapshot: Snapshot | None) -> int:
    return 0 if snapshot is None else snapshot.number


def _is_old(snapshot: Snapshot) -> bool:
    return snapshot.rules_version != RULES_VERSION


def _newer_release() -> StoreUnusable:
    return StoreUnusable("a newer Curbstone wrote this store; upgrade to open it")
