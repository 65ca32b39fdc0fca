"""Runs a log's stored commands again, and says whether they give the stored events."""

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.messages.codec import decode_commands, decode_events, encode_lines
from curbstone.messages.events import Event
from curbstone.messages.internal_events import InternalEvent
from curbstone.messages.old_events import as_in_format_2
from curbstone.rulebook.settings import Rulebook
from curbstone.store.log.records import StoredBatch


def under(engine: Engine, rulebook: Rulebook) -> Engine:
    """Returns an engine with the same books under `rulebook`: `engine` itself, unless its rulebook differs."""
    return engine if engine.rulebook == rulebook else restore_snapshot(take_snapshot(engine), rulebook)


class Replay:
    """An engine that is being brought forward by stored commands. After a difference it is of no more use."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.commands = 0
        # These events of the last commit, last first, must be in its later batches.
        self._unmatched: list[Event] = []

    def is_between_commits(self) -> bool:
        return not self._unmatched

    def gives(self, batch: StoredBatch, rulebook: Rulebook) -> bool:
        if batch.commands and not (self.is_between_commits() and self._run(batch, rulebook)):
            return False
        count = min(batch.events.count(b"\n"), len(self._unmatched))
        given = [self._unmatched.pop() for _ in range(count)]
        if batch.is_old:
            # Both are encoded again, since some fields have changed places.
            return encode_lines(list(map(as_in_format_2, given))) == encode_lines(decode_events(batch.events))
        return encode_lines(given) == batch.events

    def _run(self, batch: StoredBatch, rulebook: Rulebook) -> bool:
        engine = self.engine = under(self.engine, rulebook)
        internal_events: list[InternalEvent] = []
        engine.buffer.internal_events = internal_events
        try:
            commands = decode_commands(batch.commands)
            self._unmatched = [event for command in commands for event in engine.apply(command)][::-1]
        except Exception:
            # Today's code need not be able to run an earlier release's commands, since their events can be folded.
            return False
        self.commands += len(commands)
        return batch.format_version == 1 or encode_lines(internal_events) == batch.internal_events
