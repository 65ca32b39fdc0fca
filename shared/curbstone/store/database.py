"""Connections and transactions. Synchronous, so that one implementation serves both databases and
the command line; services reach it through `call`, which uses a thread."""

import asyncio
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, Final, TypeVar

import sqlalchemy as sa

from curbstone.store.errors import StoreUnavailable, StoreUnusable

T = TypeVar("T")

_THREADS: Final = 8
_ASK_TIMEOUT_S: Final = 3.0
_PARAMETERS_MAX: Final = 30_000


class Database:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._sqlite = engine.dialect.name == "sqlite"
        # SQLite has one writer, and waits for its turn by sleeping. A lock hands over at once.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self._sqlite else nullcontext()
        self._threads = ThreadPoolExecutor(_THREADS, "store")

    @classmethod
    def sqlite(cls, path: Path) -> "Database":
        url = sa.URL.create("sqlite", database=str(path))
        engine = sa.create_engine(url, pool_size=_THREADS, connect_args={"isolation_level": None})

        @sa.event.listens_for(engine, "connect")
        def configure(connection: Any, _: Any) -> None:
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            # On macOS a plain fsync stops at the drive's cache.
            connection.execute("PRAGMA fullfsync = ON")

        return cls(engine)

    @classmethod
    def postgresql(cls, url: str) -> "Database":
        try:
            parsed = sa.make_url(url)
        except (sa.exc.ArgumentError, ValueError):
            parsed = None
        if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres"):
            raise StoreUnusable("write CURBSTONE_DATABASE_URL as postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
        engine = sa.create_engine(
            parsed.set(drivername="postgresql+psycopg"),
            pool_size=_THREADS,
            connect_args={
                "connect_timeout": 3,
                "keepalives_idle": 5,
                "keepalives_interval": 2,
                "tcp_user_timeout": 15_000,
            },
        )

        @sa.event.listens_for(engine, "connect")
        def configure(connection: Any, _: Any) -> None:
            # Or a frozen writer would hold its log's lock against its successor.
            connection.execute("SET idle_in_transaction_session_timeout = '8s'")
            connection.execute(
                "SELECT set_config('synchronous_commit', 'on', false) "
                "WHERE current_setting('synchronous_commit') = 'off'"
            )
            connection.commit()

        return cls(engine)

    def close(self) -> None:
        self._threads.shutdown(wait=self._sqlite, cancel_futures=True)
        self._engine.dispose()

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)

    async def ask(self, function: Callable[..., T], *arguments: Any) -> T:
        """Like `call`, for a quick query that someone is waiting on."""
        try:
            async with asyncio.timeout(_ASK_TIMEOUT_S):
                return await self.call(function, *arguments)
        except TimeoutError:
            raise StoreUnavailable("the database does not answer") from None

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Every query inside sees the database at one instant."""
        with _translated(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """Durable once the block has ended without an error."""
        with _translated(), self._turn, self._engine.begin() as connection:
            if self._sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except sa.exc.TimeoutError as error:
        raise StoreUnavailable("every database connection is busy") from error
    except sa.exc.DBAPIError as error:
        cause = str(error.orig).strip().splitlines()[0]
        if getattr(error.orig, "sqlite_errorname", "").startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise StoreUnusable(f"the database is damaged ({cause}); restore it from a backup") from error
        raise StoreUnavailable(cause) from error


def upsert(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Writes whole rows, in column order, many to a statement.

    `executemany` gives up and retakes the interpreter lock for each row, which beside a busy event
    loop costs milliseconds a row.
    """
    names = [f'"{column.name}"' for column in table.columns]
    keys = [f'"{column.name}"' for column in table.primary_key]
    changes = ", ".join(f"{name} = excluded.{name}" for name in names if name not in keys)
    sqlite = connection.dialect.name == "sqlite"
    step = _PARAMETERS_MAX // len(names)
    for start in range(0, len(rows), step):
        some = rows[start : start + step]
        statement = (
            f"INSERT INTO {table.name} ({', '.join(names)}) VALUES {_placeholders(sqlite, len(names), len(some))} "
            f"ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {changes}"
        )
        values = tuple([value for row in some for value in row])
        if sqlite:
            connection.exec_driver_sql(statement, values)
        else:
            _execute_unparsed(connection, statement, values)


def _placeholders(sqlite: bool, columns: int, rows: int) -> str:
    if sqlite:
        return ",".join([f"({','.join('?' * columns)})"] * rows)
    return ",".join([f"({','.join(['$%d'] * columns)})"] * rows) % tuple(range(1, rows * columns + 1))


def _execute_unparsed(connection: sa.Connection, statement: str, values: tuple[Any, ...]) -> None:
    """psycopg's usual cursor parses placeholders in Python, which costs more than the rest of a large write."""
    import psycopg

    driver: Any = connection.connection.driver_connection
    try:
        with psycopg.RawCursor(driver) as cursor:
            cursor.execute(statement.encode(), values, prepare=False)
    except psycopg.Error as error:
        if driver.closed:
            connection.invalidate(error)
        raise StoreUnavailable(str(error).strip().partition("\n")[0]) from error
