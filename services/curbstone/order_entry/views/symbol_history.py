"""Answers questions about one symbol's past from the batches that bear on them.

The saved views say which batches those are, as far as the views have got, and all later batches are read. So the
answers are the same when the views lag, are of an older schema or are missing; they only take longer.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby, takewhile
from typing import Any, Final

import msgspec
import sqlalchemy as sa

from curbstone.messages import events
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.old_events import OldEvents
from curbstone.messages.order_fold import orders_named
from curbstone.order_entry.views.checkpoints import Checkpoint
from curbstone.order_entry.views.market_data.tables import checkpoints, markets, symbol_batches
from curbstone.order_entry.views.market_data.view import Market
from curbstone.order_entry.views.orders.projection import OrderProjection
from curbstone.order_entry.views.orders.saved import OrderRow, SavedOrders, Selection, open_orders
from curbstone.order_entry.views.orders.sort_keys import microseconds, number_of, sort_key_of
from curbstone.order_entry.views.orders.stored_form import as_view
from curbstone.order_entry.views.orders.tables import orders as order_rows
from curbstone.order_entry.views.orders.tables import refusals
from curbstone.order_entry.views.packing import unpacker
from curbstone.order_entry.views.projection import Changes, TradingProjection
from curbstone.order_entry.views.saved import CONSUMER, TABLES
from curbstone.store.derived.views import prefer_index_order, sound_positions
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.records import StoredBatch
from curbstone.store.log.search import read_batches, symbol_events

_ROWS_PER_QUERY: Final = 1_000
_ORDER_NUMBER_DIGITS_MAX: Final = 18
_BEFORE_ALL: Final = (-(2**62), 0)


class SymbolHistory:
    """One symbol's stored events, as of when this object was made. Every method blocks."""

    def __init__(self, store: StoreReader, symbol: str) -> None:
        self._store, self._symbol = store, symbol
        self._orders = SavedOrders(store.database, store)
        with store.database.read() as connection:
            self._positions = sound_positions(connection, CONSUMER, TABLES)
            query = sa.select(markets.c.partition).where(markets.c.symbol == symbol)
            partition = connection.scalar(query) if self._positions and _storable(symbol) else None
        # The log is unknown if the symbol was not yet listed when the views were saved.
        self._log = None if partition is None else Log(MATCHING, partition)
        self._indexed = 0 if self._log is None else self._positions[self._log]
        self._heads = {log: head.number for log, head in store.heads(MATCHING).items() if self._log in (None, log)}

    def is_listed(self) -> bool:
        return self._log is not None or any(symbol_events(batch, self._symbol) for batch in self._batches(()))

    def last_time(self) -> datetime | None:
        """Returns the time of the symbol's latest event, or None if it is not listed."""
        indexed: list[int] = []
        if self._log is not None:
            with self._store.database.read() as connection:
                prefer_index_order(connection)
                indexed = [connection.execute(_latest(symbol_batches, self._symbol)).one().batch]
        times = (each.time for batch in self._batches(indexed) for each in symbol_events(batch, self._symbol)[-1:])
        return max(times, default=None)

    def around_order(self, member: str | None, order: str) -> Iterator[events.Event]:
        """Yields the symbol's events in the batches about one order, and the rest of any sale that they are part of.

        `order` is an order id or, with `member`, a client order id.
        """
        numbers: set[int] = set()
        if self._log is not None and _storable(member, order):
            digits = order.removeprefix(f"{self._symbol}-")
            if digits.isascii() and digits.isdigit() and len(digits) <= _ORDER_NUMBER_DIGITS_MAX:
                numbers.update(*map(self._orders.batches_of, self._orders.numbered(self._symbol, [int(digits)])))
            if member is not None:
                numbers.update(self._batches_naming(member, order))
        last = 0
        for batch in self._batches(sorted(numbers)):
            if self._log is None:
                yield from symbol_events(batch, self._symbol)
            elif batch.number > last:
                whole, last = self._with_whole_sales(batch, last)
                yield from whole

    def for_audit(
        self, member: str | None, client_order_id: str | None, span: tuple[datetime, datetime] | None
    ) -> Iterator[events.Event]:
        """Yields, among others, every event about these orders from the span's start until just before its end.

        The events that gave an order's terms come before its others, even if they are from before the span.
        """
        if not _storable(member, client_order_id):
            return
        batches = self._batches(self._audited_batches(member, client_order_id, span))
        if span is None:
            for batch in batches:
                yield from symbol_events(batch, self._symbol)
        else:
            found = self._with_earlier_terms(batches, member, client_order_id)
            yield from takewhile(lambda event: event.time < span[1], found)

    def book_events_from(self, time: datetime) -> Iterator[events.Event]:
        return (event for event in self.events_from(time) if event.stream == "book")

    def events_from(self, time: datetime) -> Iterator[events.Event]:
        """Yields the symbol's events without gaps, starting no later than its first at or after the time."""
        for batch in self._batches(self._batches_after((microseconds(time), 0))):
            yield from symbol_events(batch, self._symbol)

    def book_at(self, time: datetime | None, with_orders: bool) -> Checkpoint | None:
        """Returns the symbol's state at that time, or now, or None if it was not listed. Orders come oldest first."""
        start, after = self._checkpoint(time, with_orders)
        orders = OrderProjection((order, b"") for order in (start.orders if start else ()))
        projection = TradingProjection(orders, [start.market] if start else [])
        old_events = OldEvents(start.orders if start else ())
        for batch in self._batches(self._batches_after(after), after[1]):
            own = symbol_events(batch, self._symbol)
            due = own if time is None else list(takewhile(lambda event: event.time <= time, own))
            wanted = [event for event in due if with_orders or not orders_named(event)]
            for event in wanted:
                old_events.fill_in(event)
            changes = Changes(0, 0)
            projection.take(wanted, changes)
            orders.note_saved(changes.orders)
            if len(due) < len(own):
                break
        market = projection.markets.get(self._symbol)
        return None if market is None else Checkpoint(market, sorted(orders.open_orders(self._symbol), key=sort_key_of))

    def _batches(self, indexed: Iterable[int], after: int = 0) -> Iterator[StoredBatch]:
        """Yields the batches with these ascending numbers, then those that follow both the views and `after`."""
        if self._log is not None:
            yield from read_batches(self._store, self._log, takewhile(lambda number: number <= self._indexed, indexed))
        for log, head in self._heads.items():
            yield from self._store.scan(log, max(after, self._positions.get(log, 0)), head)

    def _batches_after(self, key: tuple[int, int]) -> Iterator[int]:
        """Yields the numbers of the symbol's batches that follow a time and a batch number."""
        columns = (symbol_batches.c.time, symbol_batches.c.batch)
        query = sa.select(*columns).where(symbol_batches.c.symbol == self._symbol).order_by(*columns)
        while rows := self._first_rows(query.where(sa.tuple_(*columns) > key)):
            yield from (row.batch for row in rows)
            key = (rows[-1].time, rows[-1].batch)

    def _first_rows(self, query: sa.Select[Any], limit: int = _ROWS_PER_QUERY) -> list[sa.Row[Any]]:
        with self._store.database.read() as connection:
            prefer_index_order(connection)
            return list(connection.execute(query.limit(limit)))

    def _audited_batches(
        self, member: str | None, client_order_id: str | None, span: tuple[datetime, datetime] | None
    ) -> Iterator[int]:
        from_start = self._batches_after(_BEFORE_ALL if span is None else (microseconds(span[0]), 0))
        if client_order_id is not None:
            first = next(from_start, self._indexed + 1)
            yield from (number for number in sorted(self._batches_naming(member, client_order_id)) if number >= first)
        elif member is not None and span is None:
            merged = heapq.merge(self._batches_of_member(member), self._batches_refusing(member))
            yield from (number for number, _ in groupby(merged))
        else:
            yield from from_start

    def _batches_naming(self, member: str | None, client_order_id: str) -> set[int]:
        query = sa.select(refusals.c.batch).where(
            refusals.c.symbol == self._symbol, refusals.c.client_order_id == client_order_id
        )
        with self._store.database.read() as connection:
            # The member is tested here, or the database might read all of its refusals by the other index.
            rows = connection.execute(query.add_columns(refusals.c.member))
            refused = {row.batch for row in rows if member in (None, row.member)}
        return refused.union(*map(self._orders.batches_of, self._orders.named(self._symbol, client_order_id, member)))

    def _batches_of_member(self, member: str) -> Iterator[int]:
        """Yields the batches of the member's orders in ascending order, some more than once."""
        selection, waiting = Selection(member, self._symbol), list[int]()
        while rows := self._orders.page(selection, _ROWS_PER_QUERY):
            for row in rows:
                numbers = self._orders.batches_of(row)
                # No later order has a batch before this one's first.
                while waiting and waiting[0] <= numbers[0]:
                    yield heapq.heappop(waiting)
                for number in numbers:
                    heapq.heappush(waiting, number)
            selection = selection._replace(after=rows[-1][:3])
        yield from sorted(waiting)

    def _batches_refusing(self, member: str) -> Iterator[int]:
        query = sa.select(refusals.c.batch).where(refusals.c.symbol == self._symbol, refusals.c.member == member)
        last = 0
        while rows := self._first_rows(query.where(refusals.c.batch > last).order_by(refusals.c.batch)):
            yield from (row.batch for row in rows)
            last = rows[-1].batch

    def _with_whole_sales(self, batch: StoredBatch, read: int) -> tuple[list[events.Event], int]:
        """Returns the batch's events, with its neighbours' if a large commit was split in the middle of a sale.

        It goes back no further than the batch after `read`, and also returns the number of the last one that it took.
        """
        found, first, last = symbol_events(batch, self._symbol), batch.number, batch.number
        edge = found
        while edge and _is_taking(edge[0]) and first - 1 > read:
            first -= 1
            edge = symbol_events(self._store.batch(batch.log, first), self._symbol)
            found = edge + found
        edge = found
        while edge and _is_taking(edge[-1]) and last < self._heads[batch.log]:
            last += 1
            edge = symbol_events(self._store.batch(batch.log, last), self._symbol)
            found += edge
        return found, last

    def _with_earlier_terms(
        self, batches: Iterable[StoredBatch], member: str | None, client_order_id: str | None
    ) -> Iterator[events.Event]:
        """Yields each batch's events, after the terms of any wanted order that is older than the first batch."""
        first_batch = first_sequence = 0
        fetched: set[int] = set()
        for batch in batches:
            own = [event for event in symbol_events(batch, self._symbol) if event.stream == "book"]
            if own and not first_batch:
                first_batch, first_sequence = batch.number, own[0].sequence
            numbers = {
                number_of(party[2])
                for party in chain.from_iterable(map(orders_named, own))
                if member in (None, party[0]) and client_order_id in (None, party[1])
            }
            if earlier := sorted(number for number in numbers - fetched if number < first_sequence):
                fetched.update(earlier)
                yield from self._terms(self._orders.numbered(self._symbol, earlier), batch.log, first_batch)
            yield from own

    def _terms(self, rows: Iterable[OrderRow], log: Log, before: int) -> Iterator[events.Event]:
        wanted: dict[tuple[Log, int], set[str]] = defaultdict(set)
        for row in rows:
            for number in self._orders.batches_of(row):
                if number < before:
                    wanted[log, number].add(row.order_id)
        order_ids = set[str]().union(*wanted.values())
        for event in self._orders.events(wanted):
            if isinstance(event, events.OrderTerms) and event.order_id in order_ids:
                yield event

    def _checkpoint(self, time: datetime | None, with_orders: bool) -> tuple[Checkpoint | None, tuple[int, int]]:
        """Returns the latest saved state that is not after the time, with the time and the batch that it ends at."""
        if self._log is None:
            return None, _BEFORE_ALL
        with self._store.database.read() as connection:
            prefer_index_order(connection)
            end = connection.execute(_latest(symbol_batches, self._symbol)).one()
            if time is None or end.time <= microseconds(time):
                # The views themselves are the latest checkpoint.
                state = connection.execute(sa.select(markets.c.state).where(markets.c.symbol == self._symbol))
                market = msgspec.json.decode(state.scalar_one(), type=Market)
                own = ({self._symbol: market.book_sequence}, order_rows.c.symbol == self._symbol)
                still_open = open_orders(connection, *own) if with_orders else ()
                return Checkpoint(market, [as_view(order) for order, _ in still_open]), (end.time, end.batch)
            usable = (checkpoints.c.with_orders == with_orders, checkpoints.c.time <= microseconds(time))
            row = connection.execute(_latest(checkpoints, self._symbol).where(*usable)).first()
        if row is None:
            return None, _BEFORE_ALL
        return msgspec.json.decode(unpacker()(row.state), type=Checkpoint), (row.time, row.batch)


def _latest(table: sa.Table, symbol: str) -> sa.Select[Any]:
    return sa.select(table).where(table.c.symbol == symbol).order_by(table.c.time.desc(), table.c.batch.desc()).limit(1)


def _storable(*texts: str | None) -> bool:
    """Says whether the texts can be given to a database. No stored name has a null or a surrogate in it."""
    return not any(each == "\0" or "\ud800" <= each <= "\udfff" for text in texts for each in text or "")


def _is_taking(event: events.Event) -> bool:
    return type(event) is events.Trade and event.aggressor is not None
