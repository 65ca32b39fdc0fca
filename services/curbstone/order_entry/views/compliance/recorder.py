"""Saves alerts, reports and actions as rows. It keeps nothing unsaved, so any instance may bring any log up to date."""

import asyncio
from collections import defaultdict
from collections.abc import Collection
from typing import Final

from curbstone.messages.batch import CONTROL_MARK, MATCHING, SURVEILLANCE, Batch, Log
from curbstone.messages.codec import decode_events
from curbstone.messages.events import Applied
from curbstone.order_entry.views.compliance.rows import restate_cases, row_of
from curbstone.order_entry.views.compliance.tables import actions, alerts, reports
from curbstone.order_entry.views.saving import save_or_skip
from curbstone.runtime.following.follower import POLL_S
from curbstone.runtime.health import Health
from curbstone.store.derived.positions import load_positions
from curbstone.store.derived.views import Rows, reset_if_emptied
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import Head
from curbstone.store.log.search import marked_events
from curbstone.telemetry.failures import count_skipped
from curbstone.telemetry.metrics import observe

CONSUMER: Final = "compliance"
TABLES: Final = (alerts, reports, actions)
# Every partition reports a market-wide command; one report is enough.
ACTIONS_LOG: Final = Log(MATCHING, 0)

# A position with no new rows is saved only after this many batches or bytes, which another instance reads again.
_UNSAVED_BATCHES_MAX: Final = 1_000
_UNSAVED_BYTES_MAX: Final = 16 << 20


def _wanted(heads: dict[Log, Head], partitions: Collection[int] | None) -> dict[Log, int]:
    """Returns the last batch of each log that gives rows, among those of the partitions."""
    return {
        log: head.number
        for log, head in heads.items()
        if (log.service == SURVEILLANCE or log == ACTIONS_LOG) and (partitions is None or log.partition in partitions)
    }


class Recorder:
    """Turns the batches that follow the saved positions into rows."""

    def __init__(self, store: StoreReader) -> None:
        self._store, self._database = store, store.database
        self._turn = asyncio.Lock()
        self._checked = False
        # For each log this has a run of batches that gave no rows: the one before the first, the last, and their size.
        self._without_rows: dict[Log, tuple[int, int, int]] = {}
        self._lag = 0
        # These are the latest batches of the actions' log that are known to have none, so they need not be read.
        self._without_actions = range(0)

    def hear(self, batch: Batch) -> None:
        if batch.log == ACTIONS_LOG and not batch.may_have(CONTROL_MARK, {Applied}):
            known = self._without_actions
            self._without_actions = range(known.start if known.stop == batch.number else batch.number, batch.number + 1)

    async def follow(self, partitions: Collection[int], health: Health) -> None:
        """Keeps up with the partitions, which may change meanwhile, until it is cancelled."""
        count_skipped(CONSUMER, 0)
        description = "Committed batches not yet applied"
        observe("consumer_lag_batches", description, "consumer", lambda: {CONSUMER: self._lag}, source=CONSUMER)
        reached: dict[Log, int] = {}
        while True:
            try:
                if (heads := _wanted(await self._store.recent_heads(), partitions)) != reached:
                    await self.update(set(partitions))
                    reached = heads
                health.well(CONSUMER)
            except StoreUnavailable as error:
                health.failed(CONSUMER, error)
            await asyncio.sleep(POLL_S)

    async def update(self, partitions: Collection[int] | None = None, final: bool = False) -> None:
        """Saves the rows of every batch that the partitions committed before the call. None means all of them."""
        async with self._turn:
            heads, positions = await self._database.ask(self._heads_and_positions)
            for log, head in _wanted(heads, partitions).items():
                await self._update(log, positions.get(log, 0), head, final)

    def _heads_and_positions(self) -> tuple[dict[Log, Head], dict[Log, int]]:
        if not self._checked:
            reset_if_emptied(self._database, CONSUMER, TABLES)
            self._checked = True
        heads = self._store.heads()
        with self._database.read() as connection:
            return heads, load_positions(connection, CONSUMER)

    async def _update(self, log: Log, saved: int, head: int, final: bool) -> None:
        after, read, size = self._without_rows.get(log, (0, 0, 0))
        if not after <= saved < read:
            read, size = saved, 0
        while read < head or (final and saved < read):
            self._lag = head - read
            rows = Rows(log, saved, read, defaultdict(list))
            if read < head:
                size += await self._database.call(self._read_page, rows, head)
            read = rows.last
            far_behind = size > _UNSAVED_BYTES_MAX or read - saved > _UNSAVED_BATCHES_MAX
            if rows.by_table or far_behind or (final and read >= head):
                await self._database.call(save_or_skip, self._database, CONSUMER, [rows], restate_cases)
                saved, size = read, 0
            self._without_rows[log] = (saved, read, size)
        self._lag = 0

    def _read_page(self, rows: Rows, head: int) -> int:
        """Adds the next batches to the rows, and returns their size."""
        known = self._without_actions
        if rows.log == ACTIONS_LOG and rows.last + 1 in known:
            rows.last = min(head, known[-1])
            return 0
        page = self._store.page(rows.log, rows.last + 1, head)
        for stored in page:
            lines = stored.events
            for event in marked_events(lines, [CONTROL_MARK]) if rows.log == ACTIONS_LOG else decode_events(lines):
                if row := row_of(event):
                    rows.by_table[row[0]].append(row[1])
        rows.last = page[-1].number
        return sum(len(stored.events) for stored in page)
