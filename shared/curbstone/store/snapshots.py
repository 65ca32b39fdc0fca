"""A core's state as of a batch, so that a start need not replay from the beginning."""

import logging
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.store.database import Database, upsert
from curbstone.store.tables import of_log, snapshots

logger = logging.getLogger(__name__)

_KEPT: Final = 2


@dataclass(frozen=True, slots=True)
class Snapshot:
    number: int
    snapshot_version: int
    rules_version: int
    state: bytes


class Snapshots:
    def __init__(self, database: Database, log: Log) -> None:
        self._database = database
        self._log = log
        self._own = of_log(snapshots, log)
        self.damaged: list[int] = []

    def save(self, snapshot: Snapshot) -> None:
        """Keeps the newest two under these rules. Those under older rules stay: replay starts from them."""
        row = (*self._log, snapshot.number, snapshot.snapshot_version, snapshot.rules_version)
        packed = zlib.compress(snapshot.state, 1)
        same_rules = self._own & (snapshots.c.rules_version == snapshot.rules_version)
        newest = sa.select(snapshots.c.number).where(same_rules).order_by(snapshots.c.number.desc()).limit(_KEPT)
        with self._database.write() as connection:
            upsert(connection, snapshots, [(*row, packed)])
            connection.execute(snapshots.delete().where(same_rules, snapshots.c.number.not_in(newest)))

    def newest_first(self, last: int) -> Iterator[Snapshot]:
        """Those up to batch `last`. One that fails its checksum is passed over, and noted in `damaged`."""
        while True:
            query = sa.select(snapshots).where(self._own, snapshots.c.number <= last)
            with self._database.read() as connection:
                row = connection.execute(query.order_by(snapshots.c.number.desc()).limit(1)).first()
            if row is None:
                return
            last = row.number - 1
            try:
                state = zlib.decompress(row.state)
            except (zlib.error, TypeError):
                logger.warning("The snapshot of %s at batch %d is damaged", self._log, row.number)
                self.damaged.append(row.number)
            else:
                yield Snapshot(row.number, row.snapshot_version, row.rules_version, state)

    def discard(self, rules_version: int | None) -> None:
        """Those under these rules, or all."""
        chosen = sa.true() if rules_version is None else snapshots.c.rules_version == rules_version
        with self._database.write() as connection:
            connection.execute(snapshots.delete().where(self._own, chosen))
