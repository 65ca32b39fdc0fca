"""Claims, saves and reads FIX sessions in the database. Every method blocks."""

import secrets
import time
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import msgspec
import sqlalchemy as sa

from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.sessions.state import SessionState
from curbstone.order_entry.fix.sessions.tables import messages, names, orders, sessions
from curbstone.store.errors import Fenced
from curbstone.store.log.compression import compress, decompress
from curbstone.store.sql.database import Database
from curbstone.store.sql.upsert import upsert

SESSIONS_PER_MEMBER_MAX: Final = 100
# A ResendRequest gets a gap fill in place of any older message.
MESSAGES_KEPT: Final = 1_000_000
_MESSAGES_PER_ROW: Final = 2_000
_IDS_PER_STATEMENT: Final = 1_000

Frames = list[tuple[int, bytes]]

_frames: Final = msgspec.msgpack.Decoder(Frames)
_order: Final = msgspec.json.Decoder(TrackedOrder)
_create: Final = sa.text(
    f"INSERT INTO {sessions.name} VALUES (:member, :sender, :target, :session_id, 0, 0, '', 0, :state) "
    "ON CONFLICT DO NOTHING"
)


class SessionKey(NamedTuple):
    """A session's name: its member, and the two CompIDs of its Logon."""

    member: str
    sender: str
    target: str

    def __str__(self) -> str:
        return f"{self.member}/{self.sender} to {self.target}"


class Ownership(NamedTuple):
    """Who has a session. While its owner lives, no two readings a few seconds apart are equal."""

    owner: str
    epoch: int
    beat: int


@dataclass
class Claim:
    """A session that this instance has taken. `state` is None if it is new."""

    key: SessionKey
    session_id: str
    epoch: int
    # An earlier owner died before it had cancelled the session's orders, at this level.
    cancel_on_disconnect: int
    state: SessionState | None
    orders: list[TrackedOrder]
    # This is when the latest sign of life that the database took was begun, by the monotonic clock.
    confirmed_at: float


@dataclass
class Checkpoint:
    """What has changed in a session since its last checkpoint. `is_reset` drops its old messages and names."""

    state: bytes
    cancel_on_disconnect: int
    is_reset: bool
    orders: list[tuple[str, bytes]]
    finished: list[str]
    names: dict[tuple[str, str], tuple[str, str]]
    frames: Frames


def _of(key: SessionKey) -> sa.ColumnElement[bool]:
    return (sessions.c.member == key.member) & (sessions.c.sender == key.sender) & (sessions.c.target == key.target)


class SavedSessions:
    """The sessions' tables, as one instance uses them."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.instance = secrets.token_urlsafe(9)

    def ownership(self, key: SessionKey) -> Ownership | None:
        """Makes the session if it is new. Returns None if the member has too many."""
        query = sa.select(sessions.c.holder, sessions.c.epoch, sessions.c.beat).where(_of(key))
        if found := self.database.rows(query):
            return Ownership(*found[0])
        with self.database.write() as connection:
            count = connection.scalar(sa.select(sa.func.count()).where(sessions.c.member == key.member)) or 0
            if count >= SESSIONS_PER_MEMBER_MAX:
                return None
            connection.execute(_create, key._asdict() | {"session_id": secrets.token_hex(5), "state": b""})
            return Ownership(*connection.execute(query).one())

    def owing_cancels(self) -> dict[SessionKey, Ownership]:
        columns = (*sessions.primary_key, sessions.c.holder, sessions.c.epoch, sessions.c.beat)
        rows = self.database.rows(sa.select(*columns).where(sessions.c.cancel_on_disconnect > 0))
        return {SessionKey(*row[:3]): Ownership(*row[3:]) for row in rows}

    def claim(self, key: SessionKey, seen: Ownership) -> Claim | None:
        """Takes the session, and so fences its last owner. Returns None if its ownership has changed meanwhile."""
        update = sessions.update().where(_of(key), sessions.c.epoch == seen.epoch, sessions.c.beat == seen.beat)
        taken = update.values(epoch=seen.epoch + 1, holder=self.instance).returning(sessions)
        started = time.monotonic()
        with self.database.write() as connection:
            row = connection.execute(taken).first()
        if row is None:
            return None
        states = self.database.rows(sa.select(orders.c.state).where(orders.c.session_id == row.session_id))
        state = msgspec.json.decode(row.state, type=SessionState) if row.state else None
        tracked = [_order.decode(each.state) for each in states]
        return Claim(key, row.session_id, row.epoch, row.cancel_on_disconnect, state, tracked, started)

    def save(self, claim: Claim, checkpoint: Checkpoint) -> None:
        own, frames = claim.session_id, checkpoint.frames
        pieces = (frames[at : at + _MESSAGES_PER_ROW] for at in range(0, len(frames), _MESSAGES_PER_ROW))
        rows = [(own, some[-1][0], compress(msgspec.msgpack.encode(some))) for some in pieces]
        with self.database.write() as connection:
            self._update(
                connection, claim, state=checkpoint.state, cancel_on_disconnect=checkpoint.cancel_on_disconnect
            )
            for table in (messages, names) if checkpoint.is_reset else ():
                connection.execute(table.delete().where(table.c.session_id == own))
            for at in range(0, len(checkpoint.finished), _IDS_PER_STATEMENT):
                some = checkpoint.finished[at : at + _IDS_PER_STATEMENT]
                connection.execute(orders.delete().where(orders.c.session_id == own, orders.c.order_id.in_(some)))
            upsert(connection, orders, [(own, *each) for each in checkpoint.orders])
            upsert(connection, names, [(own, *name, *order) for name, order in checkpoint.names.items()])
            upsert(connection, messages, rows)
            if frames and frames[-1][0] > MESSAGES_KEPT:
                old = messages.c.last < frames[-1][0] - MESSAGES_KEPT
                connection.execute(messages.delete().where(messages.c.session_id == own, old))

    def show_life(self, claim: Claim) -> None:
        started = time.monotonic()
        with self.database.write() as connection:
            self._update(connection, claim)
        claim.confirmed_at = started

    def note_cancelled(self, claim: Claim) -> None:
        with self.database.write() as connection:
            self._update(connection, claim, cancel_on_disconnect=0)

    def release(self, claim: Claim) -> None:
        with self.database.write() as connection:
            self._update(connection, claim, holder="")

    def _update(self, connection: sa.Connection, claim: Claim, **values: Any) -> None:
        """This must come first in its transaction, because it locks the session's row."""
        update = sessions.update().where(_of(claim.key), sessions.c.epoch == claim.epoch)
        if connection.execute(update.values(beat=sessions.c.beat + 1, **values)).rowcount != 1:
            raise Fenced(f"another instance has taken over {claim.key}")

    def frames_from(self, claim: Claim, first: int) -> Frames:
        """Returns the next few stored messages, the last of which is numbered `first` or later."""
        later = (messages.c.session_id == claim.session_id, messages.c.last >= first)
        rows = self.database.rows(sa.select(messages.c.frames).where(*later).order_by(messages.c.last).limit(4))
        return [frame for row in rows for frame in _frames.decode(decompress(row.frames, f"a message of {claim.key}"))]

    def order_named(self, claim: Claim, symbol: str, name: str) -> tuple[str, str] | None:
        """Returns the client order id and the order id of the order that a cancel or a replace gave this ClOrdID."""
        wanted = (names.c.session_id == claim.session_id, names.c.symbol == symbol, names.c.name == name)
        rows = self.database.rows(sa.select(names.c.client_order_id, names.c.order_id).where(*wanted))
        return (rows[0][0], rows[0][1]) if rows else None
