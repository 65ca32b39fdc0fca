"""The event store's read-only replay interface, open to every service."""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cache
from typing import Final

import msgspec
import sqlalchemy as sa

from curbstone.messages.batch import Log
from curbstone.rulebook.settings import Rulebook
from curbstone.store.errors import StoreDamaged, StoreUnusable
from curbstone.store.log.records import FORMAT_VERSION, Head, StoredBatch, rulebook_digest
from curbstone.store.sql.database import Database
from curbstone.store.tables import batches, heads, of_log, rulebooks

HEAD_COLUMNS: Final = [heads.c[field.name] for field in fields(Head)]

# This is just under the time between two polls of a follower.
_RECENT_S: Final = 0.45
_PAGE_BATCHES: Final = 200
_PAGE_BYTES: Final = 4 << 20
_PAGE_STORED_BYTES: Final = 512 << 10
_SLICE_BYTES: Final = 128 << 20
_all_heads: Final = sa.select(heads.c.service, heads.c.partition, *HEAD_COLUMNS).order_by(*heads.primary_key)


@cache
def _page_queries(is_unbroken: bool, ascends: bool) -> tuple[sa.Executable, sa.Executable]:
    """Returns the queries for some batches' sizes and contents. Building one takes longer than running it."""
    number = batches.c.number
    wanted = (
        batches.c.service == sa.bindparam("service"),
        batches.c.partition == sa.bindparam("partition"),
        number.between(sa.bindparam("low"), sa.bindparam("high"))
        if is_unbroken
        else number.in_(sa.bindparam("numbers", expanding=True)),
    )
    order = number if ascends else number.desc()
    sizes = sa.select(number, sa.func.length(batches.c.commands) + sa.func.length(batches.c.events))
    return sizes.where(*wanted).order_by(order), sa.select(batches).where(*wanted).order_by(order)


class StoreReader:
    """Reads the heads, batches and rulebooks of every log."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._recent_heads: tuple[float, dict[Log, Head]] = (-_RECENT_S, {})

    def heads(self, service: str | None = None) -> dict[Log, Head]:
        rows = self.database.rows(_all_heads)
        return {Log(row[0], row[1]): Head(*row[2:]) for row in rows if service in (None, row[0])}

    async def recent_heads(self) -> dict[Log, Head]:
        """Returns heads that may be a moment old, so that a process's many followers do not each poll for them."""
        now = asyncio.get_running_loop().time()
        if not 0 <= now - self._recent_heads[0] < _RECENT_S:
            self._recent_heads = (now, await self.database.ask(self.heads))
        return self._recent_heads[1]

    def page(self, log: Log, first: int, last: int, bytes_max: int = _PAGE_BYTES) -> list[StoredBatch]:
        """Returns one page of batches from `first` towards `last`. It counts down if `last` is the lower."""
        step = 1 if first <= last else -1
        return self.page_of(log, range(first, last + step, step), bytes_max)

    def page_of(self, log: Log, numbers: Sequence[int], bytes_max: int = _PAGE_BYTES) -> list[StoredBatch]:
        """Returns as many of these batches as fit in a page, and at least the first. They must ascend or descend."""
        page, size = [], 0
        for batch in self._stored_page(log, numbers[:_PAGE_BATCHES]):
            if batch.format_version > FORMAT_VERSION:
                raise StoreUnusable("a newer Curbstone wrote this store; upgrade to open it")
            page.append(batch)
            # Measuring the events also decompresses them here, in the caller's thread.
            size += len(batch.events)
            if size >= bytes_max:
                break
        return page

    def _stored_page(self, log: Log, numbers: Sequence[int]) -> list[StoredBatch]:
        low, high = sorted((numbers[0], numbers[-1]))
        sizes, contents = _page_queries(is_unbroken=high - low < len(numbers), ascends=numbers[0] <= numbers[-1])

        def among(some: Sequence[int]) -> dict[str, object]:
            return {**log._asdict(), "low": min(some), "high": max(some), "numbers": list(some)}

        with self.database.read() as connection:
            count = total = 0
            for number, size in connection.execute(sizes, among(numbers)).all():
                if number != numbers[count] or (count and total + size > _PAGE_STORED_BYTES):
                    break
                count += 1
                total += size
            if count == 0:
                raise StoreDamaged(f"batch {numbers[0]} of {log} is missing; restore the store from a backup")
            if total > _SLICE_BYTES:
                return [_read_in_slices(connection, log, numbers[0])]
            rows = connection.execute(contents, among(numbers[:count]))
            return [StoredBatch(log, *row[2:]) for row in rows]

    def scan(self, log: Log, after: int, last: int) -> Iterator[StoredBatch]:
        while after < last:
            page = self.page(log, after + 1, last)
            yield from page
            after = page[-1].number

    def batch(self, log: Log, number: int) -> StoredBatch:
        return self.page(log, number, number)[0]

    def rulebook(self, digest: str) -> Rulebook:
        with self.database.read() as connection:
            settings = connection.scalar(sa.select(rulebooks.c.settings).where(rulebooks.c.digest == digest))
        if settings is None or rulebook_digest(settings) != digest:
            raise StoreDamaged(f"rulebook {digest} is missing or altered; restore the store from a backup")
        return msgspec.json.decode(settings, type=Rulebook)

    def checked_scan(self, log: Log, after: int, head: Head) -> Iterator[StoredBatch]:
        """Yields the batches that follow `after`, up to the head, and raises at the first break in the hash chain."""
        previous = self.batch(log, after).hash if after else ""
        for batch in self.scan(log, after, head.number):
            if batch.hash_after(previous) != batch.hash:
                raise StoreDamaged(f"batch {batch.number} of {log} does not match its hash: it was altered")
            previous = batch.hash
            yield batch
        if previous != head.hash:
            raise StoreDamaged(f"{log} does not end where its head says: it was altered")


def _read_in_slices(connection: sa.Connection, log: Log, number: int) -> StoredBatch:
    """Format 1 put a whole auction in one row, and PostgreSQL cannot send a value of over 512 MiB at once."""
    this = of_log(batches, log) & (batches.c.number == number)

    def whole(column: sa.Column[bytes]) -> bytes:
        length = connection.execute(sa.select(sa.func.length(column)).where(this)).scalar_one()
        slices = (sa.func.substr(column, start + 1, _SLICE_BYTES) for start in range(0, length, _SLICE_BYTES))
        return b"".join(connection.execute(sa.select(each).where(this)).scalar_one() for each in slices)

    stamps = sa.select(batches.c.format_version, batches.c.rules_version, batches.c.rulebook, batches.c.hash)
    format_version, rules_version, rulebook, stored_hash = connection.execute(stamps.where(this)).one()
    commands, events = whole(batches.c.commands), whole(batches.c.events)
    return StoredBatch(log, number, format_version, rules_version, rulebook, stored_hash, commands, events)
