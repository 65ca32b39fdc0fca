"""Brings a database up to this release's schema, or says why it cannot be opened."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from curbstone.store.errors import StoreUnavailable, StoreUnusable
from curbstone.store.sql.database import Database

_MIGRATION_LOCK = 0x63757262
# These are PostgreSQL's insufficient_privilege and invalid_schema_name.
_NO_RIGHT_TO_CREATE = ("42501", "3F000")


def _config() -> Config:
    config = Config()
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    return config


def _revisions() -> list[str]:
    """Returns this release's schema revisions, newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def stored_revision(database: Database) -> str | None:
    """Returns the database's schema revision, or None if the database is empty."""
    with database.read() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in _revisions():
        raise StoreUnusable(f"a newer Curbstone wrote this store (schema {revision}); upgrade to open it")
    return revision


def migrate(database: Database) -> None:
    if stored_revision(database) == _revisions()[0]:
        return
    config = _config()
    try:
        with database.write() as connection:
            if connection.dialect.name == "postgresql":
                # Services start together, and each may find the database empty.
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except StoreUnavailable as error:
        if getattr(getattr(error.__cause__, "orig", None), "sqlstate", None) in _NO_RIGHT_TO_CREATE:
            raise StoreUnavailable(
                f"{error}; make the user the database's owner, or GRANT USAGE, CREATE ON SCHEMA public to it"
            ) from error
        raise


@contextmanager
def open_cluster_store(url: str) -> Iterator[Database]:
    """Opens a PostgreSQL store that already exists, for a command that must not create one."""
    with closing(Database.postgresql(url)) as database:
        if stored_revision(database) is None:
            raise StoreUnusable("CURBSTONE_DATABASE_URL names a database that holds no store")
        yield database
