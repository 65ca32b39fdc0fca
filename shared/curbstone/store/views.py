"""Saves rows that a consumer has derived from the events. Of several instances, the one furthest ahead wins."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.store.database import Database
from curbstone.store.positions import advance_position, clear_positions
from curbstone.store.upsert import upsert


@dataclass
class Rows:
    """The rows that changed in one log's batches, from the one that follows `after` up to `last`."""

    log: Log
    after: int
    last: int
    by_table: dict[sa.Table, list[tuple[Any, ...]]]


def save_rows(database: Database, consumer: str, changes: list[Rows]) -> None:
    with database.write() as connection:
        # Every instance locks the positions in the same order, so that two cannot deadlock.
        for change in sorted(changes, key=lambda change: change.log):
            if advance_position(connection, consumer, change.log, change.after, change.last):
                for table, rows in change.by_table.items():
                    upsert(connection, table, rows)


def clear_rows(database: Database, consumer: str, tables: Iterable[sa.Table]) -> None:
    with database.write() as connection:
        clear_positions(connection, consumer)
        for table in tables:
            connection.execute(table.delete())
