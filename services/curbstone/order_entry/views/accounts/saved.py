"""Reads saved positions and fills."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, Final

import msgspec
import sqlalchemy as sa

from curbstone.order_entry.views.accounts.position import Position
from curbstone.order_entry.views.accounts.projection import FillGroup
from curbstone.order_entry.views.accounts.tables import fills, positions
from curbstone.order_entry.views.accounts.view import AccountFill, FillSelection, FillSortKey
from curbstone.order_entry.views.orders.sort_keys import microseconds
from curbstone.order_entry.views.packing import rows_needed, unpacker
from curbstone.store.derived.views import prefer_index_order

_DAY_MICROSECONDS_MAX: Final = 25 * 3_600 * 1_000_000


class SavedGroup(msgspec.Struct, array_like=True):
    """A `FillGroup` as its row holds it. Release 0.2.0 did not save the position before it."""

    time: datetime
    entries: list[list[Any]]
    before: tuple[str, str] | None = None


_group: Final = msgspec.json.Decoder(SavedGroup)


def saved_positions(
    connection: sa.Connection, partitions: Collection[int] | None, member: str | None = None
) -> list[Position]:
    """Returns the positions in the partitions, of the member. None stands for all."""
    query = sa.select(positions)
    if partitions is not None:
        query = query.where(positions.c.partition.in_(partitions))
    if member is not None:
        query = query.where(positions.c.member == member)
    return [_position_of(row) for row in connection.execute(query)]


def _position_of(row: sa.Row[Any]) -> Position:
    position = Position(row.member, row.symbol, int(row.quantity), int(row.cost), int(row.realized))
    position.fees, position.dividends = int(row.fees), int(row.dividends)
    return position


def saved_fills(connection: sa.Connection, selection: FillSelection, limit: int) -> dict[FillSortKey, AccountFill]:
    """Returns, by sort key, at least the selection's first `limit` fills, if there are so many."""
    own = [fills.c.member == selection.member]
    key: list[sa.ColumnElement[Any]] = [fills.c.time, fills.c.symbol, fills.c.number]
    after: tuple[Any, ...] | None = selection.after
    if selection.symbol is not None:
        own.append(fills.c.symbol == selection.symbol)
        key, after = [fills.c.time, fills.c.number], after and _within(selection.symbol, after)
    contents, sort_key = sa.select(fills.c.symbol, fills.c.fills), sa.tuple_(*key)
    order = [column.desc() for column in key] if selection.newest else key
    wanted = own if after is None else [*own, sort_key < after if selection.newest else sort_key > after]

    prefer_index_order(connection)
    counts = connection.scalars(sa.select(fills.c["count"]).where(*wanted).order_by(*order).limit(limit)).all()
    rows = list(connection.execute(contents.where(*wanted).order_by(*order).limit(rows_needed(counts, limit))))
    if after is not None and selection.newest:
        # A row is filed under its last fill, so the one that holds the cursor may have earlier fills too.
        rows += connection.execute(contents.where(*own, sort_key >= after).order_by(*key).limit(1))
    unpack = unpacker()
    found: dict[FillSortKey, AccountFill] = {}
    for symbol, packed in rows:
        group = _group.decode(unpack(packed))
        found |= selection.among(symbol, group.time, group.entries, limit)
    return found


def saved_groups(connection: sa.Connection, member: str, symbol: str, sequence: int, time: datetime) -> list[FillGroup]:
    """Returns the groups that have the member's fills from that book sequence on, which is on the date of `time`."""
    recent = fills.c.time >= microseconds(time) - _DAY_MICROSECONDS_MAX
    wanted = (fills.c.member == member, recent, fills.c.symbol == symbol, fills.c.number >= 2 * sequence)
    groups, unpack = [], unpacker()
    for packed in connection.scalars(sa.select(fills.c.fills).where(*wanted)):
        saved = _group.decode(unpack(packed))
        groups.append(FillGroup(member, symbol, 0, saved.time, saved.before))
        groups[-1].entries = list(map(tuple, saved.entries))
    return groups


def _within(symbol: str, sort_key: tuple[Any, ...]) -> tuple[int, int]:
    """Returns the time and number that divide the symbol's fills as the sort key does. No fill has the number 0."""
    time, other, number = sort_key
    return (time, number) if other == symbol else (time + (other > symbol), 0)
