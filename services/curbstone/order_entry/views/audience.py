"""Those in this instance who wait for events: its pending commands, and its stream readers."""

import secrets
from collections.abc import Callable

from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.messages.events import BookEvent
from curbstone.order_entry.orders.pending_commands import PendingCommands
from curbstone.order_entry.orders.recent_lines import RecentLines
from curbstone.store.log.search import marked_events


class Audience:
    """Hears each batch of the watched logs once and in order, from the views or the relay, whichever has it first."""

    def __init__(self) -> None:
        self.pending = PendingCommands()
        # Every command that this instance sends has an id that begins with this.
        self.id_prefix = f"{secrets.token_urlsafe(9)}."
        # This has the last batch that was heard of each watched log.
        self.heard: dict[Log, int] = {}
        # If a log is here, its lines run up to the last batch that was heard.
        self.recent: dict[Log, RecentLines] = {}
        # This is called with each batch that is heard, and with whether its events are decoded already.
        self.on_batch: Callable[[Batch, bool], None] = lambda batch, decoded: None
        self._own_mark = f'"command_id":"{self.id_prefix}'.encode()

    def is_next(self, batch: Batch) -> bool:
        return self.heard.get(batch.log) == batch.number - 1

    def hear_from_views(self, batch: Batch) -> None:
        """Takes the next batch, whose events the views have shown to the pending commands as they applied them."""
        self.heard[batch.log] = batch.number
        self.recent.pop(batch.log, None)
        self.on_batch(batch, True)

    def hear_from_relay(self, batch: Batch) -> None:
        """Takes the next batch, and decodes only the lines that answer this instance's commands."""
        log = batch.log
        self.heard[log] = batch.number
        if log.service == MATCHING:
            if log not in self.recent:
                self.recent[log] = RecentLines(batch.number)
            self.recent[log].add(batch.lines)
            for event in marked_events(batch.lines, [self._own_mark]) if self.pending else ():
                if isinstance(event, BookEvent):
                    self.pending.observe(event, None)
        self.on_batch(batch, False)

    def forget(self, log: Log) -> None:
        self.heard.pop(log, None)
        self.recent.pop(log, None)
