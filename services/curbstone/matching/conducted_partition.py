"""The writer of a partition whose market has its own clock."""

import asyncio
import time
from typing import Final

from curbstone.matching.conductor import Carryover, Conductor, bookmark_in
from curbstone.matching.faults import Faults
from curbstone.matching.partition import Partition
from curbstone.messages.commands import Clock
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.store.notes import read_notes, write_notes

# The books do not say which simulated venues are silent, and finding that in the log could mean reading all of it.
_SILENT_VENUES: Final = "silent_venues"
# This has the script's memory by batch number: for the last batch that was stored, and for the one that follows.
_MEMORIES: Final = "script_memories"


class ConductedPartition(Partition):
    """A `Partition` whose batches a `Conductor` chooses. Call `begin`, which blocks, before the first step."""

    def begin(self, clock: MarketClock, carryover: Carryover) -> None:
        """`carryover` must outlive this writer."""
        self._carryover = carryover
        notes = read_notes(self._store.database)
        self._noted_silent = frozenset(notes.get(_SILENT_VENUES, ()))
        self._memory = notes.get(_MEMORIES, {}).get(str(self.last_batch))
        bookmark = bookmark_in(self._store, self._log, self.last_batch, self._memory)
        self._conductor = Conductor(clock, self._engine, bookmark, carryover, self._noted_silent)

    async def halt_where_timers_failed(self, faults: Faults) -> None:
        # The script's memory is kept by batch number, so it must be noted for this batch too.
        if faults.to_halt and self._memory is not None:
            memories = {self.last_batch + later: self._memory for later in range(len(faults.to_halt) + 1)}
            await self._store.database.call(write_notes, self._store.database, {_MEMORIES: memories})
        await super().halt_where_timers_failed(faults)

    async def step(self, faults: Faults) -> None:
        delivered, next_offset = await self._read(self._conductor.wait_s())
        if self._engine.rulebook is not self._rulebook:
            # A change of rulebook must be stored in a batch at once, even if nothing else is due.
            delivered = [*delivered, Clock(command_id=f"rulebook:{self.last_batch}")]
        started, internal_events = time.time_ns(), self._begin_batch()
        self._conductor.engine = self._engine
        applied, matched = self._conductor.next_batch(delivered)
        if applied:
            await self._write_notes()
            await self._commit(applied, matched, internal_events, next_offset, started)
            faults.halted.clear()
        else:
            self._offset = next_offset
            # With nothing to wait for, the other tasks would never get a turn.
            await asyncio.sleep(0)
        self._conductor.note_stored()

    async def _write_notes(self) -> None:
        """This comes before the commit, so that a change that has been answered is never forgotten."""
        silent, memory, database = self._conductor.silent_venues, self._conductor.script.memory(), self._store.database
        notes: dict[str, object] = {} if silent == self._noted_silent else {_SILENT_VENUES: sorted(silent)}
        if memory is not None:
            notes[_MEMORIES] = {self.last_batch: self._memory, self.last_batch + 1: memory}
        if notes:
            await database.call(write_notes, database, notes)
        self._noted_silent, self._memory = silent, memory
