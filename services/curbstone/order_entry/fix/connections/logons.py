"""Admits a client's Logon: who it is, and whether this instance can have its session."""

import asyncio
import re
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Final, NamedTuple

from curbstone.fix.codec import Message
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.sessions.keeper import DROP_COPY, EXTENDED, STANDARD
from curbstone.order_entry.fix.sessions.saved import (
    SESSIONS_PER_MEMBER_MAX,
    Claim,
    Ownership,
    SavedSessions,
    SessionKey,
)
from curbstone.store.errors import StoreUnavailable

# An owner that has shown no sign of life for this long is taken to be dead.
SILENCE_S: Final = 4.0
_LIFE_EVERY_S: Final = 0.5
_LOOK_EVERY_S: Final = 0.05
# A client that has just dropped its connection may be back before the session has been let go.
_LETTING_GO_S: Final = 1.5
_COMP_ID: Final = re.compile(r"[!-~]([ -~]{0,62}[!-~])?")


class LogonRefused(Exception):
    """A Logon is refused, for the reason that the client is told."""


class Logon(NamedTuple):
    """What a valid Logon asks for."""

    key: SessionKey
    caller: Caller
    resets: bool
    cancel_on_disconnect: int


async def read_logon(guard: Guard, message: Message, address: str) -> Logon:
    fields = message.fields
    sender, target = fields.get(tags.SENDER_COMP_ID, ""), fields.get(tags.TARGET_COMP_ID, "")
    if not guard.allows(f"@{address}"):
        raise LogonRefused("Too many requests have come from this address; try again.")
    caller = await guard.caller_of(fields.get(tags.PASSWORD, ""))
    if caller is None:
        raise LogonRefused("Give your API key as the Password (554). This one is missing, unknown or revoked.")
    if not caller.trades():
        raise LogonRefused("This takes a member's key; make one with POST /v1/admin/members.")
    if target not in (STANDARD, EXTENDED, DROP_COPY):
        raise LogonRefused(f"Give {STANDARD}, {EXTENDED} or {DROP_COPY} as the TargetCompID (56).")
    if not _COMP_ID.fullmatch(sender):
        raise LogonRefused("Give a SenderCompID (49) of 1 to 64 printable ASCII characters.")
    level = fields.get(tags.RAW_DATA, "0")[:1]
    if level not in ("0", "1", "2"):
        raise LogonRefused("Begin RawData (96) with 0, 1 or 2, for cancel on disconnect.")
    # Many engines start each day at 1, and do not say so with the flag.
    key, resets = SessionKey(caller.member, sender, target), message.number == 1
    if fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y" and not resets:
        raise LogonRefused("A Logon that resets the sequence numbers must be numbered 1.")
    return Logon(key, caller, resets, 0 if target == DROP_COPY else int(level))


class Claims:
    """The sessions that this instance has. One instance has a session at a time, and one connection in it."""

    def __init__(self, saved: SavedSessions) -> None:
        self.owned: set[SessionKey] = set()
        self._saved, self._database = saved, saved.database

    def is_dead(self, ownership: Ownership) -> bool:
        """Says whether a session that is not owned here is certainly owned nowhere."""
        return ownership.owner in ("", self._saved.instance) or self._database.has_one_writer

    @asynccontextmanager
    async def owning(self, key: SessionKey, silent: Ownership | None = None) -> AsyncIterator[Claim]:
        """Owns the session during the block. `silent` is an ownership that has shown no life for long enough."""
        busy, give_up_at = LogonRefused("This session is logged on already."), time.monotonic() + _LETTING_GO_S
        while key in self.owned:
            if time.monotonic() > give_up_at:
                raise busy
            await asyncio.sleep(_LOOK_EVERY_S)
        self.owned.add(key)
        try:
            seen = silent or await self._when_free(key)
            claim = None if seen is None else await self._database.query(self._saved.claim, key, seen)
            if claim is None:
                raise busy
            living = asyncio.create_task(self._show_life(claim))
            try:
                yield claim
            finally:
                living.cancel()
                with suppress(StoreUnavailable):
                    await self._database.ask(self._saved.release, claim)
        finally:
            self.owned.remove(key)

    async def _show_life(self, claim: Claim) -> None:
        """This has a task of its own, because a session may wait for matching for longer than `SILENCE_S`."""
        while not self._database.has_one_writer:
            await asyncio.sleep(_LIFE_EVERY_S)
            with suppress(StoreUnavailable):
                await self._database.ask(self._saved.show_life, claim)

    async def _when_free(self, key: SessionKey) -> Ownership | None:
        """Returns None if another instance shows that it has the session."""
        first, started = await self._database.ask(self._saved.ownership, key), time.monotonic()
        if first is None:
            raise LogonRefused(f"A member may have {SESSIONS_PER_MEMBER_MAX} sessions; use one of your earlier names.")
        latest: Ownership | None = first
        while latest is not None and not self.is_dead(latest):
            if time.monotonic() > started + (SILENCE_S if latest == first else _LETTING_GO_S):
                return latest if latest == first else None
            await asyncio.sleep(2 * _LOOK_EVERY_S)
            latest = await self._database.ask(self._saved.ownership, key)
        return latest
