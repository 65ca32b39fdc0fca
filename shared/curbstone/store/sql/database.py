"""Connections and transactions.

The code is synchronous, so that one implementation serves both databases and the command line. Services reach it
through `Database.call`, which uses a thread.
"""

import asyncio
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final, TypeVar

import sqlalchemy as sa

from curbstone.store.errors import StoreDamaged, StoreUnavailable, StoreUnusable
from curbstone.store.sql.postgresql import postgresql_engine
from curbstone.store.sql.turns import Turns

T = TypeVar("T")

_THREADS: Final = 8
_QUERY_THREADS: Final = 3
_ASK_TIMEOUT_S: Final = 3.0
_QUERY_TIMEOUT_S: Final = 30.0
_WRITER_CACHE_KIB: Final = 32_000
# This is the first version with RETURNING.
_SQLITE_MIN: Final = (3, 35)


class Database:
    """A SQLite or PostgreSQL database, with a pool of connections and the threads that use them."""

    def __init__(self, engine: sa.Engine, before_writes: str = "") -> None:
        self._engine = engine
        self._before_writes = before_writes
        self.has_one_writer = self._sqlite = engine.dialect.name == "sqlite"
        # SQLite's connections begin no transaction unless they are told to.
        self._without_transactions = engine if self._sqlite else engine.execution_options(isolation_level="AUTOCOMMIT")
        # SQLite has no round trips to spare, and behind a pooler each write must first make its own settings.
        self.writes_alone = not self._sqlite and not before_writes
        # SQLite admits one writer, and makes the others sleep and retry. Turns let the next one in at once.
        self._turns = Turns()
        self._syncs: bool | None = None
        # On SQLite all writes share one connection, because a write by another would empty its page cache.
        self._writer: sa.Connection | None = None
        # This is told each log's name and last batch, after a commit.
        self.note_commit: Callable[[str, int], None] = lambda log, number: None
        self._threads = ThreadPoolExecutor(_THREADS, "store")
        self._query_threads = ThreadPoolExecutor(_QUERY_THREADS, "query")

    @classmethod
    def sqlite(cls, path: Path, read_only: bool = False) -> "Database":
        if sqlite3.sqlite_version_info < _SQLITE_MIN:
            raise StoreUnusable(f"SQLite 3.35 or later is needed, and this Python has {sqlite3.sqlite_version}")
        connect = partial(connect_sqlite, path, read_only)
        engine = sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool, pool_size=_THREADS)
        if read_only:
            return cls(engine)

        @sa.event.listens_for(engine, "connect")
        def configure(connection: Any, _: Any) -> None:
            # Batches are long rows, which small pages would split into many writes. The size applies only to a new
            # file.
            connection.execute("PRAGMA page_size = 16384")
            connection.execute("PRAGMA wal_autocheckpoint = 250")
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            # On macOS a plain fsync stops at the drive's cache.
            connection.execute("PRAGMA fullfsync = ON")

        return cls(engine)

    @classmethod
    def postgresql(cls, url: str) -> "Database":
        return cls(*postgresql_engine(url, _THREADS))

    def close(self) -> None:
        for threads in (self._threads, self._query_threads):
            threads.shutdown(wait=self._sqlite, cancel_futures=True)
        if self._writer is not None:
            self._writer.close()
        self._engine.dispose()

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)

    async def ask(self, function: Callable[..., T], *arguments: Any) -> T:
        """Runs a quick query that someone is waiting on. Unlike `call`, it gives up after a timeout."""
        try:
            async with asyncio.timeout(_ASK_TIMEOUT_S):
                return await self.call(function, *arguments)
        except TimeoutError:
            raise StoreUnavailable("the database does not answer") from None

    async def query(self, function: Callable[..., T], *arguments: Any) -> T:
        """Runs a client's query. Queries have threads of their own, so that slow ones never hold up a commit."""
        try:
            async with asyncio.timeout(_QUERY_TIMEOUT_S):
                return await asyncio.get_running_loop().run_in_executor(self._query_threads, function, *arguments)
        except TimeoutError:
            raise StoreUnavailable("the query took too long") from None

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Opens a transaction in which every query sees the database as it was at one instant."""
        with _translated(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    def rows(self, query: sa.Executable) -> Sequence[Any]:
        """Runs one query by itself, which spares the three round trips of a transaction."""
        with _translated(), self._without_transactions.connect() as connection:
            return connection.execute(query).all()

    def write_alone(self, statement: str, parameters: dict[str, object]) -> int:
        """Runs one statement as a whole transaction, and returns how many rows it wrote. It needs `writes_alone`."""
        with _translated(), self._without_transactions.connect() as connection:
            return connection.exec_driver_sql(statement, parameters).rowcount

    @contextmanager
    def write(self, is_derived: bool = False) -> Iterator[sa.Connection]:
        """Opens a transaction whose changes are durable once the block has ended without an error.

        On SQLite, a write that `is_derived` from the logs lets any other go first, and is made durable by the next.
        """
        with _translated(), self._sqlite_turn(is_derived) if self._sqlite else self._engine.begin() as connection:
            if self._before_writes:
                connection.exec_driver_sql(self._before_writes)
            yield connection

    @contextmanager
    def _sqlite_turn(self, is_derived: bool) -> Iterator[sa.Connection]:
        with self._turns.take(gives_way=is_derived):
            if self._writer is None:
                self._writer = self._engine.connect()
                self._writer.exec_driver_sql(f"PRAGMA cache_size = -{_WRITER_CACHE_KIB}")
                self._writer.commit()
                self._syncs = None
            try:
                with self._writer.begin():
                    if self._syncs != (not is_derived):
                        self._writer.exec_driver_sql(f"PRAGMA synchronous = {'NORMAL' if is_derived else 'FULL'}")
                        self._syncs = not is_derived
                    self._writer.exec_driver_sql("BEGIN IMMEDIATE")
                    yield self._writer
            except BaseException:
                # A failed commit may leave the connection in any state, so it goes back to the pool to be reset.
                failed, self._writer = self._writer, None
                failed.close()
                raise


def connect_sqlite(path: Path, read_only: bool) -> sqlite3.Connection:
    options = "?mode=ro" if read_only else ""
    # Even a reader must make a file beside the database, unless it is told that nothing will change it.
    if read_only and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists():
        options += "&immutable=1"
    return sqlite3.connect(path.absolute().as_uri() + options, uri=True, isolation_level=None, check_same_thread=False)


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except sa.exc.TimeoutError as error:
        raise StoreUnavailable("every database connection is busy") from error
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).strip().splitlines()[0]
        name = getattr(error.orig, "sqlite_errorname", "")
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise StoreDamaged(f"the database is damaged ({cause}); restore it from a backup") from error
        if name.startswith("SQLITE_IOERR"):
            cause += "; the disk may be full"
        raise StoreUnavailable(cause) from error
