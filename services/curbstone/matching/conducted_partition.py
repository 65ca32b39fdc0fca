"""The writer of a partition whose market has its own clock."""

import asyncio
import time
from typing import Final

from curbstone.matching.conductor import Carryover, CommandFailed, Conductor, commands_played
from curbstone.matching.partition import CoreFault, Partition
from curbstone.messages.commands import Clock
from curbstone.runtime.playback.market_clock import MarketClock
from curbstone.store.notes import read_notes, write_notes

# The books do not say which simulated venues are silent, and finding that in the log could mean reading all of it.
_SILENT_VENUES: Final = "silent_venues"


class ConductedPartition(Partition):
    """A `Partition` whose batches a `Conductor` chooses. Call `begin`, which blocks, before the first step."""

    def begin(self, clock: MarketClock, carryover: Carryover) -> None:
        """`carryover` must outlive this writer."""
        self._carryover = carryover
        played = commands_played(self._store, self._log, self.last_batch)
        self._noted_silent = frozenset(read_notes(self._store.database).get(_SILENT_VENUES, ()))
        self._conductor = Conductor(clock, self._engine, played, carryover, self._noted_silent)

    async def step(self, faults: set[tuple[int, int]]) -> None:
        delivered, next_offset = await self._read(self._conductor.wait_s())
        if self._engine.rulebook is not self._rulebook:
            # A change of rulebook must be stored in a batch at once, even if nothing else is due.
            delivered = [*delivered, Clock(command_id=f"rulebook:{self.last_batch}")]
        started, internal_events = time.time_ns(), self._begin_batch()
        self._conductor.engine = self._engine
        try:
            applied, matched = self._conductor.next_batch(delivered)
        except CommandFailed as failure:
            self._carryover.set_aside.add(failure.args[0])
            raise CoreFault(self._offset, 0) from failure
        if applied:
            await self._note_silent_venues()
            await self._commit(applied, matched, internal_events, next_offset, started)
        else:
            self._offset = next_offset
            # With nothing to wait for, the other tasks would never get a turn.
            await asyncio.sleep(0)
        self._conductor.note_stored()

    async def _note_silent_venues(self) -> None:
        """This comes before the commit, so that a change that has been answered is never forgotten."""
        silent, database = self._conductor.silent_venues, self._store.database
        if silent != self._noted_silent:
            await database.call(write_notes, database, {_SILENT_VENUES: sorted(silent)})
            self._noted_silent = silent
