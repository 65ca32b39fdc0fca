"""Reads saved orders. A finished order's row only says which batches hold its events, and it is rebuilt from them."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Final, NamedTuple

import sqlalchemy as sa

from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.events import Accepted, Event
from curbstone.messages.order_fold import fold
from curbstone.messages.order_view import OrderName, OrderView, Status
from curbstone.order_entry.views.orders.projection import BATCHES_LISTED_MAX, STATUS_CODES, batch_numbers
from curbstone.order_entry.views.orders.sort_keys import SortKey
from curbstone.order_entry.views.orders.stored_form import as_view, read_saved
from curbstone.order_entry.views.orders.tables import later_batches, orders
from curbstone.order_entry.views.packing import unpacker
from curbstone.store.derived.views import prefer_index_order
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.search import marked_events, read_batches
from curbstone.store.sql.database import Database

# A client that reads its recent orders one by one asks for the same few batches again and again.
_CACHED_BATCHES: Final = 4
_NUMBERS_PER_QUERY: Final = 1_000
_SORT_KEY: Final = (orders.c.time, orders.c.number, orders.c.symbol)

_rows: Final = sa.select(*_SORT_KEY, orders.c.batches, orders.c.state, orders.c.status)


class OrderRow(NamedTuple):
    """A saved order. Rows sort by their sort keys."""

    time: int
    number: int
    symbol: str
    batches: bytes
    state: bytes
    status: int

    @property
    def order_id(self) -> str:
        return f"{self.symbol}-{self.number}"


class Selection(NamedTuple):
    """Which of a member's orders are wanted, and in which direction from which sort key."""

    member: str
    symbol: str | None = None
    status: Status | None = None
    after: SortKey | None = None
    newest: bool = False

    def includes(self, order: OrderView | OrderRow, sort_key: SortKey) -> bool:
        has_status = self.status is None or order.status in (self.status, STATUS_CODES[self.status])
        beyond = self.after is None or (sort_key < self.after if self.newest else sort_key > self.after)
        return beyond and self.symbol in (None, order.symbol) and has_status


class SavedOrders:
    """The queries on the saved orders. Each one blocks."""

    def __init__(self, database: Database, store: StoreReader) -> None:
        self._store, self._database = store, database
        self._lines = lru_cache(_CACHED_BATCHES)(lambda log, number: store.batch(log, number).events)

    def page(self, selection: Selection, limit: int) -> list[OrderRow]:
        query = _rows.where(orders.c.member == selection.member)
        if selection.symbol:
            query = query.where(orders.c.symbol == selection.symbol)
        if selection.after is not None:
            time, sort_key = selection.after[0], sa.tuple_(*_SORT_KEY)
            if selection.newest:
                query = query.where(orders.c.time <= time, sort_key < selection.after)
            else:
                query = query.where(orders.c.time >= time, sort_key > selection.after)
        query = query.order_by(*(column.desc() if selection.newest else column for column in _SORT_KEY)).limit(limit)
        found: list[OrderRow] = []
        with self._database.read() as connection:
            prefer_index_order(connection)
            # The indexes keep each status in order, so each is read by itself.
            for status, code in STATUS_CODES.items():
                if selection.status in (None, status):
                    found += map(OrderRow._make, connection.execute(query.where(orders.c.status == code)))
        return (heapq.nlargest if selection.newest else heapq.nsmallest)(limit, found)

    def named(self, symbol: str, client_order_id: str, member: str | None, limit: int | None = None) -> list[OrderRow]:
        """Returns the orders with this client order id, which may have been used on several days, latest first."""
        # This asks only for what the index of names holds. Asked for more, SQLite would read all the symbol's orders.
        query = sa.select(orders.c.number).where(orders.c.symbol == symbol, orders.c.client_order_id == client_order_id)
        if member is not None:
            query = query.where(orders.c.member == member).order_by(orders.c.number.desc()).limit(limit)
        with self._database.read() as connection:
            numbers = sorted(connection.scalars(query), reverse=True)[:limit]
        return sorted(self.numbered(symbol, numbers), reverse=True)

    def latest_ids(self, names: Iterable[OrderName]) -> list[str]:
        """Returns the id of the latest order with each name, which may also have been used on earlier days."""
        found, name = [], orders.c.client_order_id
        with self._database.read() as connection:
            for (member, symbol), own in groupby(sorted(names), lambda each: each[:2]):
                wanted = (orders.c.symbol == symbol, name.in_([each[2] for each in own]), orders.c.member == member)
                query = sa.select(sa.func.max(orders.c.number)).where(*wanted).group_by(name)
                found += [f"{symbol}-{number}" for number in connection.scalars(query)]
        return found

    def numbered(self, symbol: str, numbers: Sequence[int]) -> Iterator[OrderRow]:
        for start in range(0, len(numbers), _NUMBERS_PER_QUERY):
            some = numbers[start : start + _NUMBERS_PER_QUERY]
            query = _rows.where(orders.c.symbol == symbol, orders.c.number.in_(some)).order_by(orders.c.number)
            with self._database.read() as connection:
                prefer_index_order(connection)
                rows = connection.execute(query).all()
            yield from map(OrderRow._make, rows)

    def batches_of(self, row: OrderRow) -> list[int]:
        """Returns the numbers of all the batches that hold the order's events, in order."""
        numbers = batch_numbers(row.batches)
        if len(numbers) == BATCHES_LISTED_MAX:
            own = (later_batches.c.symbol == row.symbol, later_batches.c.number == row.number)
            with self._database.read() as connection:
                numbers += sorted(connection.scalars(sa.select(later_batches.c.batch).where(*own)))
        return numbers

    def events(self, wanted: dict[tuple[Log, int], set[str]]) -> Iterator[Event]:
        """Yields, in order, the events of the order ids that are wanted from each batch, and perhaps others."""
        for log, batches in groupby(sorted(wanted), lambda batch: batch[0]):
            numbers = [number for _, number in batches]
            # A page of orders may lie in a thousand batches, which is too many for a query each.
            if len(numbers) > _CACHED_BATCHES:
                contents = (batch.events for batch in read_batches(self._store, log, numbers))
            else:
                contents = (self._lines(log, number) for number in numbers)
            for number, lines in zip(numbers, contents, strict=True):
                marks = [order_mark(order_id) for order_id in wanted[log, number]]
                yield from marked_events(lines, marks)

    def views(self, rows: Collection[OrderRow], partitions: dict[str, int]) -> list[OrderView]:
        """Returns the orders that the rows stand for. `partitions` gives the partition of each one's symbol."""
        wanted: dict[tuple[Log, int], set[str]] = defaultdict(set)
        for row in rows:
            for number in () if row.state else batch_numbers(row.batches):
                wanted[Log(MATCHING, partitions[row.symbol]), number].add(row.order_id)
        rebuilt = fold(self.events(wanted), {row.order_id for row in rows if not row.state})
        unpack = unpacker()
        return [as_view(read_saved(row.state, unpack)) if row.state else rebuilt[row.order_id] for row in rows]


def order_mark(order_id: str) -> bytes:
    """Returns bytes that are in every line about the order."""
    return f'order_id":"{order_id}"'.encode()


def open_orders(
    connection: sa.Connection, book_sequences: Mapping[str, int], *conditions: sa.ColumnElement[bool]
) -> Iterator[tuple[OrderView | Accepted, bytes]]:
    """Yields the open orders that meet the conditions, each with its list of batches.

    A new order's row may be saved ahead of the rest of the views. Only those within `book_sequences` are yielded.
    """
    columns = (orders.c.symbol, orders.c.number, orders.c.state, orders.c.batches)
    query = sa.select(*columns).where(orders.c.status == STATUS_CODES["open"], *conditions)
    unpack = unpacker()
    prefer_index_order(connection)
    for member in _members(connection):
        own = query.where(orders.c.member == member).order_by(orders.c.time)
        for symbol, number, state, batches in connection.execute(own):
            if number <= book_sequences.get(symbol, 0):
                yield read_saved(state, unpack), batches


def _members(connection: sa.Connection) -> Iterable[str]:
    """Yields each member that has an order. It steps through the index, where DISTINCT would read all of it."""
    member = ""
    while member := connection.scalar(sa.select(sa.func.min(orders.c.member)).where(orders.c.member > member)) or "":
        yield member
