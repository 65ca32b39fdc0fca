"""Reads a log onwards from any batch, with its events in today's form whichever release stored them."""

from collections.abc import Iterator

from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.codec import decode_events, encode_lines
from curbstone.messages.old_events import OldEvents
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import StoredBatch


class CurrentBatches:
    """One reader's way through one log. Only one thread at a time may use it."""

    def __init__(self, store: StoreReader, log: Log) -> None:
        self._store, self.log = store, log
        self._old_events, self._filled_in_to = OldEvents(), 0

    def page(self, first: int, last: int) -> list[Batch]:
        """Returns one page of batches from `first` towards `last`. It blocks.

        A reader that an upgrade finds in the middle of the old batches must first learn which orders are open there.
        Until it has, each call reads one page of the earlier batches, and returns nothing.
        """
        if first <= self._filled_in_to:
            self._old_events, self._filled_in_to = OldEvents(), 0
        page = self._store.page(self.log, first, last)
        if self._needs_filling_in(page[0]) and self._filled_in_to < first - 1:
            for earlier in self._store.page(self.log, self._filled_in_to + 1, first - 1):
                self._fill_in(earlier)
            return []
        return [self._current(stored) for stored in page]

    def all_up_to(self, last: int) -> Iterator[Batch]:
        return map(self._current, self._store.scan(self.log, 0, last))

    def _needs_filling_in(self, stored: StoredBatch) -> bool:
        return stored.is_old and self.log.service == MATCHING

    def _current(self, stored: StoredBatch) -> Batch:
        if self._needs_filling_in(stored):
            return self._fill_in(stored)
        self._old_events, self._filled_in_to = OldEvents(), 0
        return stored.batch()

    def _fill_in(self, stored: StoredBatch) -> Batch:
        events = decode_events(stored.events)
        for event in events:
            self._old_events.fill_in(event)
        self._filled_in_to = stored.number
        return Batch(self.log, stored.number, encode_lines(events), events)
