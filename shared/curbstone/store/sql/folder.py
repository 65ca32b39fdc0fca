"""A data folder: one SQLite file, and a lock that admits one writing process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final

from filelock import FileLock, Timeout

from curbstone.store.errors import StoreUnusable
from curbstone.store.schema import migrate, stored_revision
from curbstone.store.sql.database import Database

DATABASE_FILE: Final = "curbstone.db"


class FolderInUse(StoreUnusable):
    """Another process holds the data folder's lock."""


def _no_store(folder: Path) -> StoreUnusable:
    return StoreUnusable(f"{folder} holds no store; name the data folder with --data")


@contextmanager
def own_folder(folder: Path, create: bool = True) -> Iterator[Database]:
    """Locks the folder and opens its database for writing. The operating system frees the lock if the process dies."""
    if not create and not (folder / DATABASE_FILE).is_file():
        raise _no_store(folder)
    lock = FileLock(folder / "lock", blocking=False)
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise FolderInUse(f"{folder} is in use by another Curbstone process; stop that one first") from None
    except OSError as error:
        raise StoreUnusable(f"cannot use {folder} as a data folder: {error.strerror}") from None
    try:
        with closing(Database.sqlite(folder / DATABASE_FILE)) as database:
            migrate(database)
            yield database
    finally:
        lock.release()


@contextmanager
def read_folder(folder: Path) -> Iterator[Database]:
    """Opens the folder's database for reading. It takes no lock, so it works beside a running exchange."""
    if not (folder / DATABASE_FILE).is_file():
        raise _no_store(folder)
    with closing(Database.sqlite(folder / DATABASE_FILE)) as database:
        if stored_revision(database) is None:
            raise _no_store(folder)
        yield database
