"""Saves the rows of a view. A row that the database will never take is left out, so that it cannot stop trading."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Final

import sqlalchemy as sa

from curbstone.store.derived.views import Rows, save_rows
from curbstone.store.errors import StoreUnavailable
from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert
from curbstone.telemetry.failures import count_skipped

logger = logging.getLogger(__name__)

# These are SQL's classes for a bad value, a broken constraint and a limit that was exceeded.
_ROW_FAULTS: Final = ("22", "23", "54")
_DRIVER_FAULTS: Final = ("DataError", "IntegrityError")
_TEXT_MAX: Final = 200
_SLICE_ROWS_MIN: Final = 50
_SLICES_MAX: Final = 10


class _Undo(Exception):
    """Rolls back a trial."""


def storable(text: str) -> str:
    """Returns the text in a form that any database can index. PostgreSQL takes no NUL, and no key of over 2 KB."""
    return text[:_TEXT_MAX].replace("\0", "\N{REPLACEMENT CHARACTER}")


def save_ahead(database: Database, consumer: str, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Saves rows ahead of their position, a slice at a time, and lets any other write go first between slices.

    SQLite has one writer, so matching's commit would otherwise wait for the whole of a save.
    """
    size = max(_SLICE_ROWS_MIN, len(rows) // _SLICES_MAX)
    for start in range(0, len(rows), size):
        some = rows[start : start + size]
        try:
            with database.write(is_derived=True) as connection:
                upsert(connection, table, some)
        except (StoreUnavailable, OverflowError, UnicodeError) as error:
            if not _is_the_rows_fault(error):
                raise
            save_ahead(database, consumer, table, _accepted(database, consumer, table, some))


def save_or_skip(
    database: Database, consumer: str, changes: list[Rows], derive: Callable[[sa.Connection, Rows], None] | None = None
) -> None:
    try:
        save_rows(database, consumer, changes, derive)
    except (StoreUnavailable, OverflowError, UnicodeError) as error:
        if not _is_the_rows_fault(error):
            raise
        for change in changes:
            for table, rows in change.by_table.items():
                change.by_table[table] = _accepted(database, consumer, table, rows)
        save_rows(database, consumer, changes, derive)


def _accepted(database: Database, consumer: str, table: sa.Table, rows: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Returns the rows that the table takes. It finds the others by trying halves."""
    try:
        with suppress(_Undo), database.write() as connection:
            upsert(connection, table, rows)
            raise _Undo
    except (StoreUnavailable, OverflowError, UnicodeError) as error:
        if not _is_the_rows_fault(error):
            raise
        if len(rows) > 1:
            halves = (rows[: len(rows) // 2], rows[len(rows) // 2 :])
            return [row for half in halves for row in _accepted(database, consumer, table, half)]
        logger.error("A row was left out of %s (%s): %.300r", table.name, error, rows[0])
        count_skipped(consumer)
        return []
    return list(rows)


def _is_the_rows_fault(error: Exception) -> bool:
    if not isinstance(error, StoreUnavailable):
        return True
    cause = getattr(error.__cause__, "orig", error.__cause__)
    return type(cause).__name__ in _DRIVER_FAULTS or (getattr(cause, "sqlstate", None) or "").startswith(_ROW_FAULTS)
