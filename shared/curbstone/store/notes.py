"""Notes on what surrounds the store, by which a later start can tell that something has changed."""

import json
import uuid
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert
from curbstone.store.tables import notes


def read_notes(database: Database) -> dict[str, Any]:
    with database.read() as connection:
        return {name: json.loads(value) for name, value in connection.execute(sa.select(notes))}


def write_notes(database: Database, values: Mapping[str, Any]) -> None:
    with database.write() as connection:
        upsert(connection, notes, [(name, json.dumps(values[name])) for name in sorted(values)])


def note_once(database: Database, name: str, value: Any) -> Any:
    """Makes the note unless it is there already, and returns what it says."""
    query = sa.select(notes.c.value).where(notes.c.name == name)
    if not (found := database.rows(query)):
        insert = sa.text(f"INSERT INTO {notes.name} VALUES (:name, :value) ON CONFLICT DO NOTHING")
        with database.write() as connection:
            connection.execute(insert, {"name": name, "value": json.dumps(value)})
        found = database.rows(query)
    return json.loads(found[0][0])


def probe_writes(database: Database) -> None:
    """Commits to PostgreSQL and leaves nothing behind. It fails, as a batch would, if that is read-only or full."""
    name = f"probe:{uuid.uuid4()}"
    with database.write() as connection:
        connection.execute(notes.insert().values(name=name, value="null"))
        connection.execute(notes.delete().where(notes.c.name == name))
        # One row may fit in a page that exists. This table is emptied by each commit, so it needs a new page each time.
        connection.exec_driver_sql("CREATE TEMP TABLE IF NOT EXISTS probe (page int) ON COMMIT DELETE ROWS")
        connection.exec_driver_sql("INSERT INTO probe VALUES (1)")
