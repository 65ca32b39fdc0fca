"""Saves rows that a consumer has derived from the events. Of several instances, the one furthest ahead wins."""

import logging
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, Final

import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.store.derived.positions import advance_position, clear_positions, load_positions
from curbstone.store.sql.columns import keys, required
from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert

logger = logging.getLogger(__name__)

metadata = sa.MetaData()

# This names, separated by spaces, the tables in which a consumer has saved rows. A consumer never deletes a row, so one
# of these that is empty has been emptied by someone else.
filled = sa.Table("view_tables_filled", metadata, *keys(consumer=sa.Text), *required(names=sa.Text))

_lock_filled: Final = sa.text(
    f"INSERT INTO {filled.name} VALUES (:consumer, '') "
    "ON CONFLICT (consumer) DO UPDATE SET consumer = excluded.consumer RETURNING names"
)


@dataclass
class Rows:
    """The rows that changed in one log's batches, from the one that follows `after` up to `last`."""

    log: Log
    after: int
    last: int
    by_table: dict[sa.Table, list[tuple[Any, ...]]]


def save_rows(
    database: Database,
    consumer: str,
    changes: list[Rows],
    derive: Callable[[sa.Connection, Rows], None] | None = None,
) -> None:
    """Saves the rows and the positions in one transaction. `derive` may update what depends on each log's new rows."""
    with database.write(is_derived=True) as connection:
        before = _lock(connection, consumer, changes, derive is not None)
        names = set(before)
        for change in changes:
            if advance_position(connection, consumer, change.log, change.after, change.last):
                for table, rows in change.by_table.items():
                    if rows:
                        upsert(connection, table, rows)
                        names.add(table.name)
                if derive is not None:
                    derive(connection, change)
        if names != before:
            upsert(connection, filled, [(consumer, " ".join(sorted(names)))])


def _lock(connection: sa.Connection, consumer: str, changes: list[Rows], alone: bool) -> set[str]:
    """Locks the consumer's row, and returns the tables that it names.

    Instances save side by side, since each log has its own rows. One saves `alone` if it derives from other logs' rows,
    and also if it may name another table.
    """
    query = sa.select(filled.c.names).where(filled.c.consumer == consumer)
    needed = {table.name for change in changes for table, rows in change.by_table.items() if rows}
    if not alone and (names := connection.scalar(query)) is not None and needed <= set(names.split()):
        return set(connection.execute(query.with_for_update(read=True)).scalar_one().split())
    return set(connection.execute(_lock_filled, {"consumer": consumer}).scalar_one().split())


def clear_rows(database: Database, consumer: str, tables: Iterable[sa.Table]) -> None:
    with database.write() as connection:
        connection.execute(_lock_filled, {"consumer": consumer})
        clear_positions(connection, consumer)
        for table in tables:
            connection.execute(table.delete())
        upsert(connection, filled, [(consumer, "")])


def sound_positions(connection: sa.Connection, consumer: str, tables: Iterable[sa.Table]) -> dict[Log, int]:
    """Returns the consumer's positions, or none if its tables are of an older schema or have been emptied."""
    if not sa.inspect(connection).has_table(filled.name):
        return {}
    names = connection.scalar(sa.select(filled.c.names).where(filled.c.consumer == consumer))
    if names is None:
        return {}
    probes = [sa.select(sa.literal(1)).select_from(table).limit(1) for table in tables if table.name in names.split()]
    return load_positions(connection, consumer) if all(connection.scalar(probe) for probe in probes) else {}


def reset_if_emptied(database: Database, consumer: str, tables: Collection[sa.Table]) -> None:
    """Clears a consumer's views if they have lost a table's rows, or the positions that say what the rows cover.

    Rows that were kept without their positions would count each fill a second time.
    """
    with database.read() as connection:
        has_rows = bool(connection.scalar(sa.select(filled.c.names).where(filled.c.consumer == consumer)))
        positions = load_positions(connection, consumer)
        emptied = positions != sound_positions(connection, consumer, tables) if positions else has_rows
    if emptied:
        logger.warning("The views of %s were emptied, and are being rebuilt from the events", consumer)
        clear_rows(database, consumer, tables)


def prefer_index_order(connection: sa.Connection) -> None:
    """Makes this transaction's queries walk an index that has the order they ask for, and stop at their limit.

    While a table's statistics are stale, PostgreSQL would rather fetch every matching row and sort them.
    """
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "SELECT set_config(name, 'off', true) "
            "FROM unnest(ARRAY['enable_sort', 'enable_bitmapscan', 'enable_seqscan', 'jit']) AS name"
        )
