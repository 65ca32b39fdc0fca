"""Stores a core's state as of a batch, so that a restart need not replay from the beginning."""

import logging
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert
from curbstone.store.tables import of_log, snapshot_parts, snapshots

logger = logging.getLogger(__name__)

_KEPT: Final = 2
_PART_BYTES: Final = 1 << 19
_PAUSE_S: Final = 0.002


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A core's serialised state just after batch `number`."""

    number: int
    snapshot_version: int
    rules_version: int
    state: bytes


class Snapshots:
    """The stored snapshots of one log."""

    def __init__(self, database: Database, log: Log) -> None:
        self._database = database
        self._log = log
        self._own = of_log(snapshots, log)
        self.damaged: list[int] = []

    def save(self, snapshot: Snapshot) -> None:
        """Stores a snapshot, and keeps only the newest two of its rules version.

        Snapshots under older rules stay, because a replay starts from them.
        """
        packed = memoryview(zlib.compress(snapshot.state, 1))
        key = (*self._log, snapshot.number)
        # Parts that an earlier snapshot of this batch left must not be read as this one's.
        with self._database.write() as connection:
            for table in (snapshots, snapshot_parts):
                connection.execute(table.delete().where(of_log(table, self._log), table.c.number == snapshot.number))
        # Each part has its own transaction, so that on SQLite a commit of orders never waits for a whole snapshot.
        rest = range(_PART_BYTES, len(packed), _PART_BYTES)
        for part, start in enumerate(rest):
            with self._database.write() as connection:
                upsert(connection, snapshot_parts, [(*key, part, bytes(packed[start : start + _PART_BYTES]))])
            time.sleep(_PAUSE_S)
        row = (*key, snapshot.snapshot_version, snapshot.rules_version)
        same_rules = self._own & (snapshots.c.rules_version == snapshot.rules_version)
        newest = sa.select(snapshots.c.number).where(same_rules).order_by(snapshots.c.number.desc()).limit(_KEPT)
        with self._database.write() as connection:
            upsert(connection, snapshots, [(*row, bytes(packed[:_PART_BYTES]))])
            connection.execute(snapshots.delete().where(same_rules, snapshots.c.number.not_in(newest)))
        self._drop_unused_parts(snapshot.number)

    def _drop_unused_parts(self, last: int) -> None:
        parts, kept = snapshot_parts.c, sa.select(snapshots.c.number).where(self._own)
        own = of_log(snapshot_parts, self._log)
        with self._database.read() as connection:
            unused = connection.execute(
                sa.select(parts.number, parts.part).where(own, parts.number <= last, parts.number.not_in(kept))
            ).all()
        for number, part in unused:
            with self._database.write() as connection:
                connection.execute(snapshot_parts.delete().where(own, parts.number == number, parts.part == part))
            time.sleep(_PAUSE_S)

    def numbers(self) -> list[int]:
        with self._database.read() as connection:
            return list(connection.scalars(sa.select(snapshots.c.number).where(self._own)))

    def newest_first(self, last: int) -> Iterator[Snapshot]:
        """Yields the snapshots up to batch `last`. One that fails its checksum is skipped, and noted in `damaged`."""
        while True:
            query = sa.select(snapshots).where(self._own, snapshots.c.number <= last)
            with self._database.read() as connection:
                row = connection.execute(query.order_by(snapshots.c.number.desc()).limit(1)).first()
                if row is None:
                    return
                parts = sa.select(snapshot_parts.c.state).where(
                    of_log(snapshot_parts, self._log), snapshot_parts.c.number == row.number
                )
                packed = [row.state, *connection.scalars(parts.order_by(snapshot_parts.c.part))]
            last = row.number - 1
            try:
                state = zlib.decompress(b"".join(packed))
            except (zlib.error, TypeError):
                logger.warning("The snapshot of %s at batch %d is damaged", self._log, row.number)
                self.damaged.append(row.number)
            else:
                yield Snapshot(row.number, row.snapshot_version, row.rules_version, state)

    def discard(self, rules_version: int | None) -> None:
        """Deletes the snapshots of one rules version, or all of them if it is None."""
        chosen = sa.true() if rules_version is None else snapshots.c.rules_version == rules_version
        with self._database.write() as connection:
            connection.execute(snapshots.delete().where(self._own, chosen))
