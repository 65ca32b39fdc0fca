"""Decides when to take a snapshot of a core, and takes it in the background."""

import asyncio
import logging
from collections.abc import Callable
from typing import Final

from curbstone.runtime.forking import serialise_in_child
from curbstone.store.derived.snapshots import Snapshot, Snapshots
from curbstone.store.errors import StoreUnavailable
from curbstone.store.sql.database import Database

logger = logging.getLogger(__name__)

# A larger snapshot takes longer, so the interval grows to one command for each this many bytes of state.
_BYTES_PER_COMMAND: Final = 1_000


class Snapshotter:
    """Saves the snapshots of one log. Its owner adds to `commands`, the count since the last snapshot."""

    def __init__(self, database: Database, snapshots: Snapshots, versions: tuple[int, int], interval: int) -> None:
        """`versions` holds the snapshot version and the rules version. `interval` is a number of commands."""
        self.commands = 0
        self._database, self._snapshots, self._versions = database, snapshots, versions
        self._least = self._interval = interval
        self._saving: asyncio.Task[None] | None = None

    def is_due(self) -> bool:
        return self.commands >= self._interval and (self._saving is None or self._saving.done())

    def capture(self, serialise: Callable[[], bytes]) -> Callable[[], bytes]:
        self.commands = 0
        return serialise_in_child(serialise)

    def save(self, number: int, collect: Callable[[], bytes]) -> None:
        """Stores a captured state in the background. The store must already hold every batch up to `number`."""
        self._saving = asyncio.create_task(self._save(number, collect))

    async def finish(self, number: int, serialise: Callable[[], bytes]) -> None:
        """Waits for any save in progress, then takes a last snapshot if one is needed. A clean stop calls this."""
        if self._saving is not None:
            await self._saving
        if self.commands:
            state, self.commands = serialise(), 0
            await self._save(number, lambda: state)

    async def _save(self, number: int, collect: Callable[[], bytes]) -> None:
        try:
            state = await self._database.call(collect)
            self._interval = max(self._least, len(state) // _BYTES_PER_COMMAND)
            await self._database.call(self._snapshots.save, Snapshot(number, *self._versions, state))
        except StoreUnavailable as error:
            self.commands += 1
            logger.warning("No snapshot was saved, so the next start replays more: %s", error)
