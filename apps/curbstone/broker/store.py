"""The broker's own SQLite file: every order, and the key of each account that has open ones."""

import asyncio
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeVar

import msgspec

from curbstone.broker.orders import Order
from curbstone.files.errors import InputError

FILE_NAME: Final = "broker.db"
_VERSION: Final = 1
_SCHEMA: Final = f"""
CREATE TABLE orders (
    number INTEGER PRIMARY KEY, member TEXT NOT NULL, id TEXT NOT NULL UNIQUE, client_order_id TEXT NOT NULL,
    "group" TEXT NOT NULL, is_leg INTEGER NOT NULL, is_open INTEGER NOT NULL, symbol TEXT NOT NULL, side TEXT NOT NULL,
    submitted REAL NOT NULL, state BLOB NOT NULL, UNIQUE (member, client_order_id)
);
CREATE INDEX orders_by_member ON orders (member, number);
CREATE INDEX orders_by_group ON orders ("group");
CREATE INDEX open_orders ON orders (member) WHERE is_open;
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {_VERSION};
"""
_SAVE: Final = """
INSERT INTO orders VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
ON CONFLICT (id) DO UPDATE SET is_open = excluded.is_open, submitted = excluded.submitted, state = excluded.state
"""
_NOTE: Final = """
INSERT INTO notes VALUES (?, ?) ON CONFLICT DO UPDATE SET value = excluded.value WHERE value != excluded.value
"""
_OPEN_GROUPS: Final = '"group" IN (SELECT "group" FROM orders WHERE member = :member AND is_open)'
_KEY: Final = "key of "
_order: Final = msgspec.json.Decoder(Order)

T = TypeVar("T")


class Selection(NamedTuple):
    """Which of a member's orders to list. With `nested`, a group is open while any of its orders is."""

    status: str
    nested: bool
    symbols: Sequence[str]
    side: str | None
    after: datetime | None
    until: datetime | None
    newest: bool
    limit: int


class Store:
    """One thread does all of the work, in the order that it was asked for. A write returns once it is on disk."""

    def __init__(self, folder: Path) -> None:
        path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # It holds members' keys, so only its owner may read it.
            path.touch(0o600)
            self._db = sqlite3.connect(path, check_same_thread=False, timeout=1)
            # The exclusive lock keeps a second broker from sending the same legs.
            for setting in (
                "locking_mode = EXCLUSIVE",
                "journal_mode = WAL",
                "synchronous = FULL",
                "secure_delete = ON",
            ):
                self._db.execute(f"PRAGMA {setting}")
            (version,) = self._db.execute("PRAGMA user_version").fetchone()
            self._db.executescript(f"BEGIN EXCLUSIVE; {'' if version else _SCHEMA} COMMIT")
        except (OSError, sqlite3.Error) as error:
            cause = "another broker is using it" if "locked" in str(error) else error
            raise InputError(f"cannot open {path}: {cause}") from None
        if version > _VERSION:
            raise InputError(f"{path} is of a later release; use that release")
        self._thread = ThreadPoolExecutor(1, "broker-store")

    def close(self) -> None:
        self._thread.shutdown()
        self._db.close()

    async def _run(self, work: Callable[[], T]) -> T:
        def in_a_transaction() -> T:
            with self._db:
                return work()

        return await asyncio.get_running_loop().run_in_executor(self._thread, in_a_transaction)

    async def save(self, member: str, key: str | None, orders: Iterable[Order], dropped: Iterable[Order] = ()) -> bool:
        """Saves the orders and the key together. It saves nothing, and returns False, if a client order id is taken."""
        rows = [
            (
                member,
                o.id,
                o.client_order_id,
                o.group,
                o.is_leg,
                not o.ended,
                o.symbol,
                o.side,
                o.submitted_at.timestamp(),
                msgspec.json.encode(o),
            )
            for o in orders
        ]
        dropped_ids = [(order.id,) for order in dropped]

        def write() -> None:
            self._db.executemany(_SAVE, rows)
            self._db.executemany("DELETE FROM orders WHERE id = ?", dropped_ids)
            self._set(_KEY + member, key)

        try:
            await self._run(write)
        except sqlite3.IntegrityError:
            return False
        return True

    def _set(self, name: str, value: str | None) -> None:
        if value is None:
            self._db.execute("DELETE FROM notes WHERE name = ?", (name,))
        else:
            self._db.execute(_NOTE, (name, value))

    async def set_note(self, name: str, value: str) -> None:
        await self._run(lambda: self._set(name, value))

    async def note(self, name: str) -> str | None:
        rows = await self._run(lambda: self._db.execute("SELECT value FROM notes WHERE name = ?", (name,)).fetchall())
        return rows[0][0] if rows else None

    async def keys(self) -> dict[str, str]:
        """Returns the key of each member that has open orders."""
        rows = await self._run(
            lambda: self._db.execute("SELECT * FROM notes WHERE name LIKE ?", (f"{_KEY}%",)).fetchall()
        )
        return {name.removeprefix(_KEY): key for name, key in rows}

    async def _select(self, member: str, condition: str, tail: str = "ORDER BY number", **values: Any) -> list[Order]:
        query = f"SELECT state FROM orders WHERE member = :member AND {condition} {tail}"
        rows = await self._run(lambda: self._db.execute(query, values | {"member": member}).fetchall())
        return [_order.decode(state) for (state,) in rows]

    async def open_groups(self, member: str) -> list[Order]:
        return await self._select(member, _OPEN_GROUPS)

    async def find(self, member: str, name: str, is_client_id: bool = False) -> Order | None:
        return next(
            iter(await self._select(member, f"{'client_order_id' if is_client_id else 'id'} = :name", name=name)), None
        )

    async def legs(self, member: str, order: Order) -> list[Order]:
        if order.is_leg or order.order_class == "simple":
            return []
        legs = await self._select(member, '"group" = :name AND is_leg', name=order.group)
        return [leg for leg in legs if leg.ended != "replaced"]

    async def listed(self, member: str, wanted: Selection) -> list[Order]:
        is_open = _OPEN_GROUPS if wanted.nested else "is_open"
        conditions = {
            {"open": is_open, "closed": f"NOT {is_open}", "all": "1"}[wanted.status]: True,
            "NOT is_leg": wanted.nested,
            "symbol IN (SELECT value FROM json_each(:symbols))": wanted.symbols,
            "side = :side": wanted.side,
            "submitted > :after": wanted.after,
            "submitted < :until": wanted.until,
        }
        return await self._select(
            member,
            " AND ".join(condition for condition, applies in conditions.items() if applies),
            f"ORDER BY number {'DESC' if wanted.newest else ''} LIMIT :limit",
            symbols=msgspec.json.encode(wanted.symbols).decode(),
            side=wanted.side,
            after=wanted.after and wanted.after.timestamp(),
            until=wanted.until and wanted.until.timestamp(),
            limit=wanted.limit,
        )
