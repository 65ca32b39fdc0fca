"""Finds the order that answers a cancel or a replace, where no views in this instance applied the command's events."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import decode_events, encode
from curbstone.messages.events import Accepted, Event
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.orders.places import symbol_of
from curbstone.order_entry.orders.projection import orders_named, replay
from curbstone.order_entry.views.audience import Audience
from curbstone.order_entry.views.tails import Tails
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader


class OrderLookup:
    """Builds each such order as it was just after its command: from recent lines and, if it is older, the store."""

    def __init__(self, store: StoreReader, audience: Audience, partition_of: Callable[[str], int]) -> None:
        self._database, self._tails = store.database, Tails(store)
        self._audience, self._partition_of = audience, partition_of

    async def complete(self, outcomes: Sequence[Outcome]) -> None:
        """Gives each outcome its order, or makes it unknown again."""
        by_log: dict[Log, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
        for outcome in sorted(outcomes, key=lambda each: each.sequence):
            by_log[Log(MATCHING, self._partition_of(symbol_of(outcome.order_id)))][outcome.order_id].append(outcome)
            outcome.answers_due = 1
        try:
            for log, by_order in by_log.items():
                await self._complete(log, by_order)
        except StoreUnavailable:
            return

    async def _complete(self, log: Log, by_order: dict[str, list[Outcome]]) -> None:
        if log not in self._audience.heard:
            # The process has stood still for so long that the partition is no longer watched.
            return
        recent = self._audience.recent.get(log)
        last_not_recent = self._audience.heard[log] if recent is None else recent.first - 1
        latest = {order_id: [] if recent is None else decode_events(recent.about(order_id)) for order_id in by_order}
        older = {
            order_id: outcomes[0].sequence
            for order_id, outcomes in by_order.items()
            if not any(type(event) is Accepted for event in latest[order_id])
        }
        saved, stored = (
            await self._database.ask(self._tails.histories, log, older, last_not_recent) if older else ([], [])
        )
        orders = {order.order_id: order for order in saved}
        earlier: dict[str, list[Event]] = defaultdict(list)
        for event in stored:
            for _, _, order_id in orders_named(event):
                if order_id in older:
                    earlier[order_id].append(event)
        for order_id, outcomes in by_order.items():
            order, waiting = orders.get(order_id), sorted(earlier[order_id] + latest[order_id], key=_latest_first)
            for outcome in outcomes:
                due = []
                while waiting and waiting[-1].sequence <= outcome.sequence:
                    due.append(waiting.pop())
                if order := replay(due, {order_id}, [order] if order else []).get(order_id):
                    outcome.order_view, outcome.order, outcome.answers_due = order, encode(order), 0


def _latest_first(event: Event) -> int:
    return -event.sequence
