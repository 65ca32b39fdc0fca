"""The life of a session while its client is connected."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable, Mapping
from math import inf
from typing import Final

from curbstone.fix.codec import Message
from curbstone.fix.sender import LOGON, LOGOUT
from curbstone.fix.session import Session
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.fix.connections.client_socket import ClientSocket
from curbstone.order_entry.fix.connections.resend_pace import ResendPace
from curbstone.order_entry.fix.market_data.publisher import Publisher
from curbstone.order_entry.fix.requests.dispatcher import Requests
from curbstone.order_entry.fix.sessions.keeper import SessionKeeper
from curbstone.order_entry.fix.sessions.saved import SavedSessions

logger = logging.getLogger(__name__)

SLOW_READER_S: Final = 30.0
_TICK_S: Final = 0.25
_THROTTLED_S: Final = 0.005
_WAITING_MAX: Final = 1_000
_ANSWERS_BEFORE_LOGOUT_S: Final = 5.0
_LAST_TYPES: Final = (LOGOUT, LOGON)
_REJECTS_LOGGED_MAX: Final = 100
# These give the message's number and type, the tag at fault, the reason, and the text.
_REJECT_TAGS: Final = (45, 372, 371, 373, 380, 58)


class SlowReader(Exception):
    """The client has not read its messages for too long."""


class Connection:
    """Moves messages between a socket, a session and the exchange, one turn at a time."""

    def __init__(
        self,
        guard: Guard,
        draining: asyncio.Event,
        saved: SavedSessions,
        client: ClientSocket,
        keeper: SessionKeeper,
        session: Session,
        requests: Requests,
        publisher: Publisher,
        pace: ResendPace,
        counts: Counter[str],
    ) -> None:
        self._guard, self._draining, self._saved, self._counts = guard, draining, saved, counts
        self._client, self._keeper, self._session, self._requests = client, keeper, session, requests
        self._publisher, self._pace = publisher, pace
        # This is the Logon by which the client has asked to start both sides' numbers again, without logging out.
        self.reset: Message | None = None
        self._rejects_logged = 0
        self._congested_since: float | None = None
        self._is_logging_out = False
        # The client's Logout, or its Logon that resets the numbers, waits here for the requests before it.
        self._last: Message | None = None
        self._last_due = inf
        self._timer: asyncio.TimerHandle | None = None
        self._is_tick_due = False

    async def run(self, api_key: str, heads_at_logon: Mapping[int, int], is_reset: Callable[[Message], bool]) -> str:
        """Returns why the connection has ended, or at a reset. A store that fails ends it with an exception."""
        self._is_reset = is_reset
        client, session, requests, keeper = self._client, self._session, self._requests, self._keeper
        self._tick()
        try:
            await self._write()
            while not (session.closed or client.is_lost or self.reset):
                client.wake.clear()
                if self._is_tick_due:
                    await self._check(api_key)
                has_more = not client.is_congested and self._read()
                if not client.is_congested and session.logged_on:
                    await keeper.report(session)
                    requests.note_answers()
                    if requests.waiting:
                        await self._check_key(api_key)
                    # Until then it is not known which of the client's messages an earlier owner has acted on.
                    if keeper.has_reached(heads_at_logon) and not self._is_logging_out:
                        await keeper.confirm_claim()
                        await requests.work()
                    if self._publisher.is_due:
                        keeper.send_market_data(session, await self._publisher.updates())
                    has_more = (has_more and not requests.waiting) or keeper.is_behind()
                    has_more = has_more or (self._last is not None and not requests.is_busy())
                self._log_rejects()
                await self._write()
                await self._wait(has_more)
        finally:
            if self._timer is not None:
                self._timer.cancel()
        return session.closed or "the connection was closed"

    async def _wait(self, has_more: bool) -> None:
        if self._session.closed or self.reset:
            return
        if has_more or self._requests.is_throttled:
            await asyncio.sleep(0 if has_more else _THROTTLED_S)
        else:
            await self._client.wake.wait()

    def _tick(self) -> None:
        self._is_tick_due = True
        self._client.wake.set()
        self._timer = asyncio.get_running_loop().call_later(_TICK_S, self._tick)

    async def _check(self, api_key: str) -> None:
        self._is_tick_due = False
        self._note_congestion()
        if self._draining.is_set():
            self._log_out("The exchange is stopping; log on again.")
        else:
            await self._check_key(api_key)
        # What the client has sent counts as a sign of life, even if it must wait its turn.
        self._read()
        self._session.tick(time.time())

    async def _check_key(self, api_key: str) -> None:
        if await self._guard.caller_of(api_key) is None:
            self._log_out("The key has been revoked.")

    def _log_rejects(self) -> None:
        """An engine that rejects a fill never shows it to its application, so only this log may say why."""
        while self._session.rejects:
            fields, self._rejects_logged = self._session.rejects.pop(0).fields, self._rejects_logged + 1
            if self._rejects_logged <= _REJECTS_LOGGED_MAX:
                told = {tag: fields[tag][:200] for tag in _REJECT_TAGS if tag in fields}
                logger.warning("FIX session %s has rejected a message of ours: %s", self._keeper.claim.key, told)

    def _log_out(self, why: str) -> None:
        if not self._is_logging_out:
            self._is_logging_out = True
            self._session.logout(why, time.time())

    def _note_congestion(self) -> None:
        now = time.monotonic()
        self._congested_since = (self._congested_since or now) if self._client.is_congested else None
        if self._congested_since is not None and now > self._congested_since + SLOW_READER_S:
            raise SlowReader(f"it has read nothing for {SLOW_READER_S:.0f} s")

    def _read(self) -> bool:
        """Hands the session what has arrived. Returns whether it stopped before the end."""
        session, waiting, now = self._session, self._requests.waiting, time.time()
        try:
            for _ in range(_WAITING_MAX - len(waiting)):
                is_over = session.closed or self.reset
                item, self._last = None if is_over else self._last or self._client.framer.next(), None
                if item is None or (isinstance(item, Message) and item.type in _LAST_TYPES and self._holds(item, now)):
                    return False
                self._counts["received"] += 1
                waiting += session.receive(item, now)
            return True
        finally:
            self._client.read_on()

    def _holds(self, message: Message, now: float) -> bool:
        """Keeps a Logout or a reset until the requests before it are answered. Only a Logout stops waiting."""
        if self._is_logging_out or (message.type == LOGON and not self._is_reset(message)):
            return False
        self._last_due = min(self._last_due, now + _ANSWERS_BEFORE_LOGOUT_S)
        if self._requests.is_busy() and (now < self._last_due or message.type == LOGON):
            self._last = message
        elif message.type == LOGON:
            self.reset = message
        return self._last is not None or self.reset is not None

    async def _write(self) -> None:
        session = self._session
        # A range that must wait is merged with later ones, and tried again at each tick. New messages go on meanwhile.
        will_resend = bool(session.resends) and self._pace.allows()
        await self._keeper.make_safe(session, self._requests.first_not_acted_on(), will_resend)
        self._counts["sent"] += len(session.outbox)
        while will_resend and session.resends and self._pace.allows():
            self._pace.note_range(await self._resend(*session.resends.pop(0)))
        self._write_first(len(session.outbox))

    def _write_first(self, count: int) -> None:
        outbox = self._session.outbox
        self._client.write(b"".join([each.data for each in outbox[:count]]))
        del outbox[:count]

    async def _resend(self, first: int, last: int) -> int:
        """Returns how many copies and gap fills it has written."""
        client, session, claim, written = self._client, self._session, self._keeper.claim, 0
        while first <= last and not client.is_lost:
            frames = await self._saved.database.query(self._saved.frames_from, claim, first)
            end = min(last, frames[-1][0]) if frames else last
            session.resend(first, end, [frame for frame in frames if first <= frame[0] <= end], time.time())
            # The session has placed the copies, which have no number. Whatever is behind them waits for the rest.
            copies = [place for place, each in enumerate(session.outbox) if not each.number]
            self._counts["resent"] += len(copies)
            written += len(copies)
            self._write_first(copies[-1] + 1 if copies else 0)
            first = end + 1
            while True:
                client.wake.clear()
                await self._keeper.confirm_claim()
                self._note_congestion()
                if client.is_lost or not client.is_congested:
                    break
                await client.wake.wait()
        return written
