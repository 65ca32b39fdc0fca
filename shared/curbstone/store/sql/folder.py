"""A data folder: one SQLite file, and a lock that admits one writing process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final

import sqlalchemy as sa
from filelock import FileLock, Timeout

from curbstone.store.errors import StoreUnusable
from curbstone.store.schema import migrate, stored_revision
from curbstone.store.sql.database import Database
from curbstone.store.sql.witness import WITNESS_FILE, Witness, read_witness
from curbstone.store.tables import heads

DATABASE_FILE: Final = "curbstone.db"


class FolderInUse(StoreUnusable):
    """Another process holds the data folder's lock."""


def _no_store(folder: Path) -> StoreUnusable:
    return StoreUnusable(f"{folder} holds no store; name the data folder with --data")


@contextmanager
def own_folder(folder: Path, create: bool = True, accept_loss: bool = False) -> Iterator[Database]:
    """Locks the folder and opens its database for writing. The operating system frees the lock if the process dies."""
    if not create and not (folder / DATABASE_FILE).is_file():
        raise _no_store(folder)
    lock = FileLock(folder / "lock", blocking=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise FolderInUse(
            f"{folder} is in use by another Curbstone process; stop that one first, or name another folder with --data"
        ) from None
    except OSError as error:
        raise StoreUnusable(f"cannot use {folder} as a data folder: {error.strerror}") from None
    try:
        if accept_loss:
            (folder / WITNESS_FILE).unlink(missing_ok=True)
        _check_nothing_is_lost(folder)
        # The store holds every member's orders, so a new one is for its owner alone, whatever the folder allows.
        if not (folder / DATABASE_FILE).exists():
            (folder / DATABASE_FILE).touch(mode=0o600)
        with closing(Database.sqlite(folder / DATABASE_FILE)) as database, closing(Witness(folder)) as witness:
            database.note_commit = witness.note
            migrate(database)
            yield database
    finally:
        lock.release()


@contextmanager
def read_folder(folder: Path) -> Iterator[Database]:
    """Opens the folder's database for reading. It takes no lock, so it works beside a running exchange."""
    if not (folder / DATABASE_FILE).is_file():
        raise _no_store(folder)
    _check_nothing_is_lost(folder)
    with closing(Database.sqlite(folder / DATABASE_FILE, read_only=True)) as database:
        if stored_revision(database) is None:
            raise _no_store(folder)
        yield database


def _check_nothing_is_lost(folder: Path) -> None:
    """It only reads, because closing a connection that can write would discard a damaged write-ahead log."""
    # The witness is read first. It follows each commit, so trading meanwhile cannot look like a loss.
    witnessed, stored = read_witness(folder), dict[str, int]()
    if witnessed and (folder / DATABASE_FILE).is_file():
        with closing(Database.sqlite(folder / DATABASE_FILE, read_only=True)) as database:
            if stored_revision(database) is not None:
                rows = database.rows(sa.select(heads.c.service, heads.c.partition, heads.c.number))
                stored = {f"{service}/{partition}": number for service, partition, number in rows}
    for log, number in sorted(witnessed.items(), reverse=True):
        if stored.get(log, 0) < number:
            raise StoreUnusable(
                f"{folder} has lost history: {log} had {number:,} batches, and has {stored.get(log, 0):,}. Restore the "
                "whole folder from a backup. To go on without what is lost, run curbstone rebuild --accept-restore"
            )
