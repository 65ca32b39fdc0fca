"""Copies a data folder's store, while an exchange may be writing to it."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Final

from curbstone.files.errors import InputError
from curbstone.store.errors import StoreDamaged, StoreUnavailable
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database, connect_sqlite
from curbstone.store.sql.folder import DATABASE_FILE, read_folder
from curbstone.telemetry.progress import progress_bar

_PAGES_A_STEP: Final = 1_024


def back_up(folder: Path, destination: Path) -> int:
    """Makes `destination` a data folder with the store as it is at one instant, and returns its size in bytes.

    The copy takes its final name only when it is whole and on the disk.
    """
    final, unfinished = destination / DATABASE_FILE, destination / f"{DATABASE_FILE}.unfinished"
    if destination.exists() and (not destination.is_dir() or set(destination.iterdir()) - {unfinished}):
        raise InputError(f"{destination} is not empty; name a new folder for the backup")
    with read_folder(folder):
        # The store holds every member's orders, so only its owner may read the copy.
        destination.mkdir(mode=0o700, parents=True, exist_ok=True)
        unfinished.unlink(missing_ok=True)
        unfinished.touch(mode=0o600)
        try:
            _copy(folder / DATABASE_FILE, unfinished)
        except sqlite3.Error as error:
            unfinished.unlink()
            raise StoreUnavailable(f"no backup was made: {error}") from error
    _flush(unfinished)
    _check(unfinished)
    unfinished.rename(final)
    _flush(destination)
    return final.stat().st_size


def _copy(original: Path, copy: Path) -> None:
    with closing(connect_sqlite(original, read_only=True)) as source, closing(sqlite3.connect(copy)) as target:
        target.execute("PRAGMA journal_mode = OFF")
        # One read transaction holds the source still. Without it, every commit would start the copy again.
        source.execute("BEGIN")
        source.execute("SELECT count(*) FROM heads").fetchall()
        (pages,) = source.execute("PRAGMA page_count").fetchone()
        with progress_bar("Backing up", pages) as show:
            source.backup(target, pages=_PAGES_A_STEP, progress=lambda _, left, total: show(total - left))


def _check(copy: Path) -> None:
    """A damaged copy is kept under its unfinished name, since it may still be the best that there is."""
    try:
        with closing(Database.sqlite(copy)) as database:
            store = StoreReader(database)
            for log, head in store.heads().items():
                for _ in store.checked_scan(log, 0, head):
                    pass
    except StoreDamaged as error:
        raise StoreDamaged(f"the store is damaged, so {copy} is no sound backup: {error}") from None


def _flush(path: Path) -> None:
    # Windows cannot open a folder, and flushes only a file that is open for writing.
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
