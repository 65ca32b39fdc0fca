"""API keys. Only a hash is stored; a key is 256 random bits, so a fast hash is enough."""

import asyncio
import hashlib
import secrets
import time
from contextlib import nullcontext
from datetime import UTC, datetime
from typing import Final, NamedTuple

import sqlalchemy as sa
from msgspec import Struct

from curbstone.order_entry.access.tables import api_keys
from curbstone.store.sql.database import Database

OPERATOR: Final = "operator"
COMPLIANCE: Final = "compliance"

# Keys are cached, so another instance may go on accepting a revoked key for this long.
TRUSTED_FOR_S: Final = 1.0


class Caller(NamedTuple):
    """The member and role that a key belongs to."""

    member: str
    role: str

    def trades(self) -> bool:
        return self.role not in (OPERATOR, COMPLIANCE)


class KeyRecord(Struct):
    """What is kept about a key, without its secret."""

    key_id: str
    member: str
    role: str
    created: str
    revoked: bool
    device: str | None = None


class IssuedKey(Struct, omit_defaults=True):
    """A new key. `api_key` is shown only this once."""

    api_key: str
    key_id: str
    member: str
    role: str
    warning: str | None = None


def new_key() -> str:
    return f"cs_{secrets.token_urlsafe(32)}"


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


class Keyring:
    """Issues, revokes and looks up API keys."""

    def __init__(self, database: Database, operator_key: str | None) -> None:
        """If `operator_key` is given, it is accepted in place of the stored one."""
        self._database = database
        self._stored_operator_counts = operator_key is None
        self._operators = {_hash(operator_key)} if operator_key else set()
        self._trusted: dict[str, tuple[Caller, float]] = {}
        self._revocations = 0
        self._unknown_keys = asyncio.Semaphore(2)

    def lend_operator_key(self) -> str:
        """Returns an extra operator key, which is not stored and is valid only in this process."""
        key = new_key()
        self._operators.add(_hash(key))
        return key

    async def first_operator_key(self) -> str | None:
        """Makes and returns the operator's key, or returns None if there already is one."""
        if not self._stored_operator_counts:
            return None
        key = new_key()
        return key if await self._database.ask(self._insert, OPERATOR, key, "", OPERATOR) else None

    async def issue(self, member: str, role: str, device: str | None) -> IssuedKey:
        issued = IssuedKey(new_key(), secrets.token_hex(8), member, role)
        await self._database.ask(self._insert, issued.key_id, issued.api_key, member, role, device)
        return issued

    async def records(self, member: str | None = None) -> list[KeyRecord]:
        return await self._database.ask(self._records, member)

    async def revoke(self, key_id: str) -> bool:
        found = await self._database.ask(self._revoke, key_id)
        self._stop_trusting()
        return found

    async def replace_operator_key(self) -> str | None:
        """Revokes the stored operator's key and returns its successor, or None if that key is not the one in use."""
        if not self._stored_operator_counts:
            return None
        key = new_key()
        await self._database.ask(self._set_operator_key, key)
        self._stop_trusting()
        return key

    def _stop_trusting(self) -> None:
        self._trusted = {digest: (caller, 0) for digest, (caller, _) in self._trusted.items()}
        self._revocations += 1

    def _set_operator_key(self, key: str) -> None:
        with self._database.write() as connection:
            connection.execute(api_keys.update().where(api_keys.c.key_id == OPERATOR).values(hash=_hash(key)))

    async def caller(self, key: str) -> Caller | None:
        digest = _hash(key)
        if digest in self._operators:
            return Caller("", OPERATOR)
        now = time.monotonic()
        trusted = self._trusted.get(digest)
        if trusted is not None and now < trusted[1]:
            return trusted[0]
        revocations = self._revocations
        # A key that has never been seen waits its turn, so that wrong keys cannot take the threads that commits use.
        async with self._unknown_keys if trusted is None else nullcontext():
            caller = await self._database.ask(self._look_up, digest)
        if caller is None or (caller.role == OPERATOR and not self._stored_operator_counts):
            self._trusted.pop(digest, None)
            return None
        if revocations == self._revocations:
            self._trusted[digest] = (caller, now + TRUSTED_FOR_S)
        return caller

    def _insert(self, key_id: str, key: str, member: str, role: str, device: str | None = None) -> bool:
        insert = sa.text(
            f"INSERT INTO {api_keys.name} VALUES (:key_id, :hash, :member, :role, :created, false, :device) "
            "ON CONFLICT DO NOTHING"
        )
        created = datetime.now(UTC).isoformat(timespec="seconds")
        row = {"key_id": key_id, "hash": _hash(key), "member": member, "role": role, "created": created}
        with self._database.write() as connection:
            return connection.execute(insert, row | {"device": device}).rowcount == 1

    def _records(self, member: str | None) -> list[KeyRecord]:
        query = sa.select(*(api_keys.c[name] for name in KeyRecord.__struct_fields__))
        query = query.where(api_keys.c.role != OPERATOR).order_by(api_keys.c.created, api_keys.c.key_id)
        if member is not None:
            query = query.where(api_keys.c.member == member)
        with self._database.read() as connection:
            return [KeyRecord(*row) for row in connection.execute(query)]

    def _revoke(self, key_id: str) -> bool:
        update = api_keys.update().where(api_keys.c.key_id == key_id, api_keys.c.role != OPERATOR)
        with self._database.write() as connection:
            return connection.execute(update.values(revoked=True)).rowcount == 1

    def _look_up(self, digest: str) -> Caller | None:
        query = sa.select(api_keys.c.member, api_keys.c.role).where(api_keys.c.hash == digest, ~api_keys.c.revoked)
        with self._database.read() as connection:
            row = connection.execute(query).first()
        return None if row is None else Caller(*row)
