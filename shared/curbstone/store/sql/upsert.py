"""Inserts rows in bulk, replacing any that have the same primary key."""

from collections.abc import Sequence
from typing import Any, Final

import sqlalchemy as sa

from curbstone.store.errors import StoreUnavailable

_PARAMETERS_MAX: Final = 30_000
_COPY_ROWS_MIN: Final = 50


def upsert(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Inserts or replaces whole rows, whose values are in the table's column order.

    Each statement carries many rows, because `executemany` releases and retakes the interpreter lock for each one.
    """
    sqlite = connection.dialect.name == "sqlite"
    if not sqlite and len(rows) >= _COPY_ROWS_MIN:
        _copy(connection, table, rows)
        return
    marks = f"({','.join(['?' if sqlite else '%s'] * len(table.columns))})"
    step = _PARAMETERS_MAX // len(table.columns)
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        statement = _insert(table, f"VALUES {','.join([marks] * len(some))}")
        connection.exec_driver_sql(statement, tuple([value for row in some for value in row]))


def _insert(table: sa.Table, source: str) -> str:
    keys = [f'"{column.name}"' for column in table.primary_key]
    # A table may name columns that never change. Setting one would rewrite every index that has it.
    kept = keys + [f'"{name}"' for name in table.info.get("constant", ())]
    changes = ", ".join(f"{name} = excluded.{name}" for name in _names(table) if name not in kept)
    # A table may name a column that only grows, so that a late copy of a row cannot undo a newer one.
    if grows := table.info.get("grows"):
        changes += f' WHERE excluded."{grows}" >= {table.name}."{grows}"'
    return (
        f"INSERT INTO {table.name} ({', '.join(_names(table))}) {source} "
        f"ON CONFLICT ({', '.join(keys)}) DO {f'UPDATE SET {changes}' if changes else 'NOTHING'}"
    )


def _names(table: sa.Table) -> list[str]:
    return [f'"{column.name}"' for column in table.columns]


def _copy(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Upserts by COPY to a temporary table, which takes PostgreSQL half as long as thousands of parameters do."""
    import psycopg

    stage, names = f"new_{table.name}", ", ".join(_names(table))
    connection.exec_driver_sql(f"CREATE TEMP TABLE IF NOT EXISTS {stage} (LIKE {table.name}) ON COMMIT DELETE ROWS")
    driver: Any = connection.connection.driver_connection
    try:
        with driver.cursor() as cursor, cursor.copy(f"COPY {stage} ({names}) FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([column.type.compile(connection.dialect).split()[0].lower() for column in table.columns])
            for row in rows:
                copy.write_row(row)
    except psycopg.Error as error:
        if driver.closed:
            connection.invalidate(error)
        raise StoreUnavailable(str(error).strip().partition("\n")[0]) from error
    connection.exec_driver_sql(
        f"WITH staged AS (DELETE FROM {stage} RETURNING *) {_insert(table, f'SELECT {names} FROM staged')}"
    )
