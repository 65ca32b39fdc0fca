"""A claimed session's position in matching's logs, its numbers, and the checkpoints that make them last.

A report needs no commit of its own before it is sent. Each checkpoint says that the numbers after it belong to the
reports of one partition's log, so after a crash reading that log again gives the same reports the same numbers. Any
other message, or a report from another partition, must wait for a new checkpoint.
"""

import asyncio
import secrets
import time
from collections.abc import Mapping
from typing import Final

from curbstone.fix.session import Session
from curbstone.messages.batch import BUST_MARK, MATCHING, Log
from curbstone.messages.codec import encode
from curbstone.messages.events import Busted, Event, Rejected
from curbstone.messages.old_events import filled_in
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.fix.reports.execution_reports import Wording
from curbstone.order_entry.fix.reports.reporter import CANCEL_REJECT, Reporter
from curbstone.order_entry.fix.reports.tracked_orders import TrackedOrders
from curbstone.order_entry.fix.sessions.saved import Checkpoint, Claim, Frames, SavedSessions
from curbstone.order_entry.fix.sessions.state import SessionState
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.store.log.current import CurrentBatches
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.search import marked_events, member_mark

# These are the TargetCompIDs. The first is sent only the tags of FIX's own dictionary.
STANDARD: Final = "EXCHANGE"
EXTENDED: Final = "CURBSTONE"
DROP_COPY: Final = "DROPCOPY"
CHECKPOINT_EVERY_S: Final = 0.5
# This is half of the silence after which another instance may take the session.
_CLAIM_TRUSTED_S: Final = 2.0
_REPORTS_PER_TURN: Final = 2_000
_BATCHES_PER_TURN: Final = 200
_NUMBERS_RESERVED: Final = 10_000
_DUPLICATE_MARK: Final = b'"reason":"duplicate_client_order_id"'


def new_generation() -> str:
    return secrets.token_hex(3)


def partition_heads(heads: Mapping[Log, int]) -> dict[int, int]:
    """Returns the last batch of each of matching's partitions."""
    return {log.partition: number for log, number in heads.items() if log.service == MATCHING}


class SessionKeeper:
    """Reads a session's reports from the logs, numbers them, and knows what must be saved before they are sent."""

    def __init__(self, claim: Claim, state: SessionState, saved: SavedSessions, feed: Feed) -> None:
        self.claim, self.state = claim, state
        self.orders = TrackedOrders(claim.orders)
        key = claim.key
        self.reporter = Reporter(
            key.member,
            claim.session_id,
            key.target == DROP_COPY,
            self.orders,
            Wording(state.begin_string, key.target == STANDARD),
        )
        self.reporter.generation, self.reporter.done = state.generation, set(state.done)
        self.cancel_on_disconnect = 0
        self.mark = member_mark(key.member)
        self._saved, self._feed = saved, feed
        self._readers: dict[int, CurrentBatches] = {}
        # Every number up to this one is either in a checkpoint, or follows from the last one.
        self._accounted_for = state.next_out - 1
        self._must_save = self._is_reset = False
        # The last checkpoint has set the numbers below this one aside for market data.
        self._reserved_below = 0
        # After a reset, reports up to these batches may have been sent under the old numbers.
        self._perhaps_sent: Mapping[int, int] = {}
        self._frames: Frames = []
        self._recorded = state.next_out - 1
        self._saving: asyncio.Task[None] | None = None
        self._saved_at, self._saved_state = 0.0, b""
        self.names_being_saved: dict[tuple[str, str], tuple[str, str]] = {}
        claim.orders = []

    def reset(self, begin_string: str, heads: Mapping[int, int]) -> None:
        state = self.state
        if state.numbered_from is not None:
            self._perhaps_sent = {state.numbered_from: heads[state.numbered_from]}
        self.state = SessionState(begin_string, new_generation(), state.positions)
        self.reporter.generation, self.reporter.done = self.state.generation, set()
        self.reporter.words = Wording(begin_string, self.claim.key.target == STANDARD)
        self._accounted_for = self._recorded = self._reserved_below = 0
        self._must_save = self._is_reset = True

    async def recover(self, session: Session, heads: Mapping[int, int]) -> None:
        """Numbers the reports that an earlier owner may have sent. The client asks for any that it has missed."""
        partition = self.state.numbered_from
        while partition is not None and self.state.positions.get(partition, 0) < heads[partition]:
            await self._read(partition, session)
            self._record(session)
            session.outbox.clear()
            if len(self._frames) > _REPORTS_PER_TURN or time.monotonic() > self._saved_at + CHECKPOINT_EVERY_S:
                await self.save(session, session.next_in)
        while session.next_in in self.reporter.done:
            session.next_in += 1

    def has_reached(self, heads: Mapping[int, int]) -> bool:
        return all(self.state.positions.get(partition, 0) >= last for partition, last in heads.items())

    def is_behind(self) -> bool:
        return not self.has_reached(partition_heads(self._feed.heads))

    async def report(self, session: Session | None, bounded: bool = True) -> None:
        """Reads on in the logs for one turn. With no session the reports are dropped, so nothing may be saved after."""
        # The partition that needs no new checkpoint goes first.
        heads = partition_heads(self._feed.heads)
        for partition in sorted(heads, key=lambda partition: partition != self.state.numbered_from):
            for _ in range(_BATCHES_PER_TURN):
                is_full = bounded and session is not None and len(session.outbox) >= _REPORTS_PER_TURN
                if is_full or self.state.positions.get(partition, 0) >= heads[partition]:
                    break
                await self._read(partition, session)

    async def catch_up(self, session: Session | None) -> None:
        """Reads on to the end of the logs, as the store has them now."""
        heads = partition_heads(await self._feed.catch_up())
        while not self.has_reached(heads):
            await self.report(session, bounded=False)

    async def _read(self, partition: int, session: Session | None) -> None:
        state, reporter = self.state, self.reporter
        if partition not in self._readers:
            self._readers[partition] = self._feed.reader(Log(MATCHING, partition))
        for batch in await self._feed.page(self._readers[partition], state.positions.get(partition, 0)):
            state.positions[partition] = batch.number
            if self.mark not in batch.lines:
                continue
            own = batch.events if batch.is_decoded else marked_events(batch.lines, [self.mark])
            if batch.may_have(BUST_MARK, {Busted}) or batch.may_have(_DUPLICATE_MARK, {Rejected}):
                await self._take_recalling(own)
            else:
                reporter.take(own)
            reports, reporter.out = reporter.out, []
            if not reports or session is None:
                continue
            if state.numbered_from != partition or self._accounted_for != session.next_out - 1:
                state.numbered_from, self._must_save = partition, True
            now, perhaps_sent = time.time(), batch.number <= self._perhaps_sent.get(partition, 0)
            for kind, body in reports:
                session.send(kind, body, now, perhaps_sent)
                # A refusal may describe a finished order. No checkpoint keeps one, so it could not be made again.
                if kind == CANCEL_REJECT:
                    self._must_save = True
            self._accounted_for = session.next_out - 1

    async def _take_recalling(self, events: list[Event]) -> None:
        """No checkpoint keeps an order that has ended, so a report about one reads its events again."""
        for event in events:
            for wanted in self.reporter.to_recall(event):
                self.reporter.recall(wanted, await self._saved.database.query(self._history, wanted, event))
            self.reporter.take([event])
            self.reporter.recalled.clear()

    def _history(self, order: str, before: Event) -> list[Event]:
        found = SymbolHistory(StoreReader(self._saved.database), before.symbol).around_order(
            self.claim.key.member, order
        )
        return [event for event in filled_in(found) if event.stream == "book" and event.sequence < before.sequence]

    def send_market_data(self, session: Session, messages: list[tuple[str, str]]) -> None:
        """Numbers messages that are never stored or resent. One checkpoint sets numbers aside for many of them."""
        if not messages:
            return
        if self._accounted_for != session.next_out - 1 or session.next_out + len(messages) > self._reserved_below:
            self._must_save = True
        if self._must_save or self.state.numbered_from is not None:
            self.state.numbered_from, self._must_save = None, True
            self._reserved_below = session.next_out + len(messages) + _NUMBERS_RESERVED
        self._record(session)
        for kind, body in messages:
            session.send(kind, body, time.time())
        self._accounted_for = self._recorded = session.next_out - 1

    def _record(self, session: Session) -> None:
        self._frames += [
            (each.number, each.data) for each in session.outbox if each.is_application and each.number > self._recorded
        ]
        self._recorded = session.next_out - 1

    async def make_safe(self, session: Session, next_in: int, will_resend: bool) -> None:
        """Returns once the session's outbox may be written. `next_in` is the first message not yet acted on."""
        self._record(session)
        # A resend is read from the database, so all that it covers must be there.
        if self._must_save or self._accounted_for != session.next_out - 1 or will_resend:
            await self.save(session, next_in)
        else:
            await self._save_if_due(session, next_in)
        await self.confirm_claim()

    async def confirm_claim(self) -> None:
        """Raises if another instance has taken the session, as one may while this process is stalled."""
        database = self._saved.database
        if time.monotonic() > self.claim.confirmed_at + _CLAIM_TRUSTED_S and not database.has_one_writer:
            await database.ask(self._saved.show_life, self.claim)

    async def _save_if_due(self, session: Session, next_in: int) -> None:
        """Begins a checkpoint in the background if one is due, and raises if the last one has failed."""
        if self._saving is not None and self._saving.done():
            await self._finish_saving()
        if self._saving is None and time.monotonic() > self._saved_at + CHECKPOINT_EVERY_S:
            self._start_saving(session, next_in)

    async def save(self, session: Session, next_in: int) -> None:
        await self._finish_saving()
        self._start_saving(session, next_in)
        await self._finish_saving()

    async def save_last(self, session: Session, next_in: int) -> None:
        """Saves for a client that has gone. Later reports get their numbers when it is back."""
        self.state.numbered_from, self._reserved_below = None, 0
        await self.save(session, next_in)

    async def _finish_saving(self) -> None:
        saving, self._saving = self._saving, None
        if saving is not None:
            await saving
            self.names_being_saved = {}

    def _start_saving(self, session: Session, next_in: int) -> None:
        self._record(session)
        state, orders = self.state, self.orders
        # The set is changed in place, because a save can come in the middle of a turn that holds it.
        self.reporter.done -= {number for number in self.reporter.done if number < next_in}
        if state.numbered_from is not None:
            self._reserved_below = 0
        state.next_in, state.done = next_in, sorted(self.reporter.done)
        state.next_out = max(session.next_out, self._reserved_below)
        changed, finished = orders.take_changes()
        self.names_being_saved, orders.new_names = orders.new_names, {}
        checkpoint = Checkpoint(
            encode(state),
            self.cancel_on_disconnect,
            self._is_reset,
            [(order.order_id, encode(order)) for order in changed],
            finished,
            self.names_being_saved,
            self._frames,
        )
        self._frames, self._accounted_for, self._must_save, self._is_reset = [], session.next_out - 1, False, False
        self._saved_at = time.monotonic()
        if checkpoint.state != self._saved_state or checkpoint.frames:
            self._saved_state = checkpoint.state
            self._saving = asyncio.create_task(self._saved.database.ask(self._saved.save, self.claim, checkpoint))

    def abandon(self) -> None:
        """Gives up a save that is under way. Either outcome leaves a checkpoint that the next owner can use."""
        if self._saving is not None and not self._saving.cancel():
            self._saving.exception()
