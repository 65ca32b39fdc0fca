"""Appends to one log, as its only writer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Final

import msgspec
import sqlalchemy as sa
from sqlalchemy.engine.default import DefaultDialect

from curbstone.messages.batch import Log
from curbstone.rulebook.settings import Rulebook
from curbstone.store.errors import Fenced, StoreUnusable
from curbstone.store.log.compression import compress
from curbstone.store.log.reader import HEAD_COLUMNS
from curbstone.store.log.records import FORMAT_VERSION, Head, StoredBatch, pack_commands, rulebook_digest
from curbstone.store.sql.database import Database
from curbstone.store.tables import batches, heads, of_log, rulebooks

# This is the fence: the head moves only while it has this writer's epoch and this writer's last batch.
_MOVE_HEAD: Final = (
    f"UPDATE {heads.name} SET number = :number, hash = :hash, source = :source, next_offset = :next_offset, "
    "published = :published "
    "WHERE service = :my_service AND partition = :my_partition AND epoch = :my_epoch AND number = :my_number"
)
_advance_head: Final = sa.text(_MOVE_HEAD)
_BATCH_COLUMNS: Final = batches.columns.keys()
_insert_batch: Final = batches.insert()
_insert_rulebook: Final = sa.text(
    f"INSERT INTO {rulebooks.name} SELECT :digest, :settings "
    f"WHERE NOT EXISTS (SELECT 1 FROM {rulebooks.name} WHERE digest = :digest) ON CONFLICT DO NOTHING"
)
_insert_head: Final = sa.text(
    f"INSERT INTO {heads.name} VALUES (:service, :partition, 0, 0, '', '', 0, 0) ON CONFLICT DO NOTHING"
)
# This is a whole commit in one round trip to PostgreSQL. The batch is inserted only if the head has moved.
_APPEND: Final = str(
    sa.text(
        f"WITH moved AS ({_MOVE_HEAD} RETURNING 1) INSERT INTO {batches.name} ({', '.join(_BATCH_COLUMNS)}) "
        f"SELECT {', '.join(f':new_{name}' for name in _BATCH_COLUMNS)} FROM moved"
    ).compile(dialect=DefaultDialect(paramstyle="pyformat"))
)


def create_logs(database: Database, service: str, partitions: int) -> None:
    """Gives a service its logs. The count is fixed for life, because it decides where a symbol lives."""
    with database.write() as connection:
        count = connection.scalar(sa.select(sa.func.max(heads.c.partition) + 1))
        if count not in (None, partitions):
            raise StoreUnusable(
                f"the store has {count} partition(s) and the bus has {partitions}; give the bus {count}"
            )
        connection.execute(_insert_head, [Log(service, number)._asdict() for number in range(partitions)])


class LogWriter:
    """The only writer of one log. Its appends raise `Fenced` once another writer has claimed the log."""

    def __init__(self, database: Database, log: Log) -> None:
        """Claims the log. From now on, any earlier writer's appends fail."""
        self._database = database
        self.log = log
        self._rulebook: Rulebook | None = None
        self._digest = ""
        claim = heads.update().where(of_log(heads, log)).values(epoch=heads.c.epoch + 1)
        with database.write() as connection:
            self.head = Head(*connection.execute(claim.returning(*HEAD_COLUMNS)).one())
        self.published = self.head.published

    def append(
        self,
        commands: bytes,
        events: bytes,
        rules_version: int,
        rulebook: Rulebook,
        source: str,
        next_offset: int,
        internal_events: bytes = b"",
        overflow: Sequence[bytes] = (),
    ) -> int:
        """Commits a batch and the input offset together, and returns the number of the last batch written.

        `overflow` holds further events, already compressed, that each become a batch in the same transaction.
        After an error this writer cannot know what the log holds: claim it again.
        """
        settings = None if rulebook is self._rulebook else msgspec.json.encode(rulebook)
        digest = self._digest if settings is None else rulebook_digest(settings)
        pieces = [(pack_commands(commands, internal_events), compress(events)), *((b"", each) for each in overflow)]
        rows, number, last_hash = [], self.head.number, self.head.hash
        for piece in pieces:
            number += 1
            values = (number, FORMAT_VERSION, rules_version, digest)
            last_hash = StoredBatch(self.log, *values, "", *piece).hash_after(last_hash)
            rows.append(dict(zip(_BATCH_COLUMNS, (*self.log, *values, last_hash, *piece), strict=True)))
        head = Head(self.head.epoch, number, last_hash, source, next_offset, self.published)
        if len(rows) == 1 and settings is None and self._database.writes_alone:
            named = {f"new_{name}": value for name, value in rows[0].items()}
            self._check_moved(self._database.write_alone(_APPEND, self._moving_to(head) | named))
        else:
            with self._database.write() as connection:
                self._move_head(connection, head)
                if settings is not None:
                    connection.execute(_insert_rulebook, {"digest": digest, "settings": settings})
                for row in rows:
                    connection.execute(_insert_batch, row)
        self.head, self._rulebook, self._digest = head, rulebook, digest
        self._database.note_commit(str(self.log), number)
        return number

    def save_position(self, source: str, next_offset: int) -> None:
        """Records `published` and the input offset when there is no batch to carry them."""
        head = replace(self.head, source=source, next_offset=next_offset, published=self.published)
        if head != self.head:
            with self._database.write() as connection:
                self._move_head(connection, head)
            self.head = head

    def fence(self, connection: sa.Connection) -> None:
        """Raises `Fenced` unless this is still the log's writer. Call it first in a transaction on other tables."""
        self._move_head(connection, self.head)

    def _move_head(self, connection: sa.Connection, head: Head) -> None:
        # This update must come first in the transaction, because it locks the head's row. A check by SELECT would let a
        # writer that has just been replaced commit.
        self._check_moved(connection.execute(_advance_head, self._moving_to(head)).rowcount)

    def _moving_to(self, head: Head) -> dict[str, object]:
        return {
            "my_service": self.log.service,
            "my_partition": self.log.partition,
            "my_epoch": self.head.epoch,
            "my_number": self.head.number,
            "number": head.number,
            "hash": head.hash,
            "source": head.source,
            "next_offset": head.next_offset,
            "published": head.published,
        }

    def _check_moved(self, rows: int) -> None:
        if rows != 1:
            raise Fenced(f"another writer has taken over {self.log}")
