"""Takes FIX connections, and sees each session from its Logon to its release."""

import asyncio
import logging
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from importlib.resources import files
from typing import Final

from curbstone.fix.codec import Garbled, Message
from curbstone.fix.dictionary import Dictionary
from curbstone.fix.sender import LOGON
from curbstone.fix.session import Session, refusal
from curbstone.messages.batch import Batch
from curbstone.messages.commands import NewOrder
from curbstone.order_entry.access.allowances import STRANGER, note_throttled
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.connections.client_socket import ClientSocket
from curbstone.order_entry.fix.connections.connection import Connection, SlowReader
from curbstone.order_entry.fix.connections.logons import SILENCE_S, Claims, Logon, LogonRefused, read_logon
from curbstone.order_entry.fix.connections.resend_pace import ResendPace
from curbstone.order_entry.fix.market_data.publisher import Publisher
from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.reports.tracked_orders import tracked_from_view
from curbstone.order_entry.fix.requests.dispatcher import Requests, await_matching
from curbstone.order_entry.fix.requests.mass_cancel import MassCancel, spared
from curbstone.order_entry.fix.requests.order_status import OrderStatus
from curbstone.order_entry.fix.sessions.keeper import DROP_COPY, SessionKeeper, new_generation, partition_heads
from curbstone.order_entry.fix.sessions.saved import Claim, Ownership, SavedSessions, SessionKey
from curbstone.order_entry.fix.sessions.state import SessionState
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.clock import Clock
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable
from curbstone.store.sql.database import Database
from curbstone.telemetry.metrics import observe

logger = logging.getLogger(__name__)

LOGON_S: Final = 10.0
_LINGER_S: Final = 2.0
_STOPPING_S: Final = 15.0
_ORPHANS_EVERY_S: Final = 1.0
_STRANGERS_PART: Final = 4
_PAGE: Final = 1_000
_ANY_NUMBER: Final = 10**18
# Each version has its dictionary, and the highest tag that its standard defines.
_DICTIONARIES: Final = {"FIX.4.2": ("FIX42.xml", 446), "FIX.4.4": ("FIX44.xml", 956)}


class Acceptor:
    """The FIX sessions of one instance of order entry."""

    def __init__(
        self,
        guard: Guard,
        gateway: Gateway,
        feed: Feed,
        queries: Queries,
        database: Database,
        clock: Clock,
        connections_max: int,
        draining: asyncio.Event,
    ) -> None:
        self._guard, self._gateway, self._feed, self._queries, self._clock = guard, gateway, feed, queries, clock
        self._connections_max, self._draining = connections_max, draining
        self._saved = SavedSessions(database)
        self._claims = Claims(self._saved)
        folder = files("curbstone.order_entry.fix") / "dictionaries"
        self._dictionaries = {
            version: replace(Dictionary.from_xml((folder / name).read_bytes()), tolerated_tag_max=last_tag)
            for version, (name, last_tag) in _DICTIONARIES.items()
        }
        self._tasks: set[asyncio.Task[None]] = set()
        self._signed_in = 0
        # These are oldest first. They have a small share of the connections, and a new one pushes the oldest out.
        self._before_logon: dict[ClientSocket, None] = {}
        # These outlast their connections, so that logging on again gains a client nothing.
        # There is one for each session, and `SESSIONS_PER_MEMBER_MAX` limits those.
        self._paces: defaultdict[SessionKey, ResendPace] = defaultdict(ResendPace)
        # An ownership changes with each sign of life, so this says for how long a session's owner has been silent.
        self._first_seen: dict[tuple[SessionKey, Ownership], float] = {}
        self._logged_on = Counter({"trading": 0, "drop_copy": 0})
        self._messages = Counter({"received": 0, "sent": 0, "resent": 0})
        self._logons = Counter({"accepted": 0, "refused": 0})
        observe("fix_sessions", "FIX sessions that are logged on", "kind", lambda: self._logged_on)
        observe("fix_messages", "FIX messages", "direction", lambda: self._messages, total=True)
        observe("fix_logons", "FIX Logons", "outcome", lambda: self._logons, total=True)

    def take(self, client: ClientSocket) -> None:
        if len(self._before_logon) >= max(1, self._connections_max // _STRANGERS_PART):
            oldest = next(iter(self._before_logon))
            del self._before_logon[oldest]
            oldest.close(0)
            note_throttled(STRANGER, "fix_connections_max")
        if self._signed_in + len(self._before_logon) >= self._connections_max or self._draining.is_set():
            client.close(0)
            return
        self._before_logon[client] = None
        task = asyncio.create_task(self._serve(client))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def stop(self) -> None:
        """Returns once every session has logged out and been saved."""
        self._draining.set()
        for client in self._before_logon:
            client.close(0)
        if self._tasks:
            for task in (await asyncio.wait(self._tasks, timeout=_STOPPING_S))[1]:
                task.cancel()

    async def _serve(self, client: ClientSocket) -> None:
        """Nothing that happens on one connection reaches another."""
        try:
            message = await self._first_message(client)
            if message is None or not self._gateway.is_ready():
                return
            try:
                if message.fields[tags.BEGIN_STRING] not in self._dictionaries:
                    raise LogonRefused(f"Give {' or '.join(self._dictionaries)} as the BeginString (8).")
                logon = await read_logon(self._guard, message, client.address)
                self._signed_in += 1
                try:
                    async with self._claims.owning(logon.key) as claim:
                        await self._run_session(client, message, logon, claim)
                finally:
                    self._signed_in -= 1
            except LogonRefused as refused:
                self._logons["refused"] += 1
                logger.info("Refused a FIX Logon from %s: %s", client.address, refused)
                client.write(refusal(message, str(refused), time.time()))
        except (StoreUnavailable, Problem) as error:
            logger.warning("Dropped the FIX connection from %s: %s", client.address, getattr(error, "body", error))
        except Exception:
            logger.exception("Dropped the FIX connection from %s, by a fault of our own", client.address)
        finally:
            client.close(_LINGER_S)

    async def _first_message(self, client: ClientSocket) -> Message | None:
        """Returns None unless it comes in time, and is a Logon."""
        try:
            async with asyncio.timeout(LOGON_S):
                while (item := client.framer.next()) is None and not client.is_lost:
                    client.wake.clear()
                    await client.wake.wait()
        except TimeoutError:
            return None
        finally:
            self._before_logon.pop(client, None)
        if item is None:
            return None
        if isinstance(item, Garbled) or item.type != LOGON:
            # FIX allows no answer to this, so the log is the only place where its sender can learn why.
            why = item.cause if isinstance(item, Garbled) else "the first message must be a Logon"
            logger.info("Closed the FIX connection from %s: %s", client.address, why)
            return None
        return item

    async def _run_session(self, client: ClientSocket, message: Message, logon: Logon, claim: Claim) -> None:
        version, key = message.fields[tags.BEGIN_STRING], logon.key
        if claim.cancel_on_disconnect:
            await self._cancel_for_the_dead(claim)
        heads = partition_heads(await self._feed.catch_up())
        keeper = SessionKeeper(
            claim, claim.state or SessionState(version, new_generation(), dict(heads)), self._saved, self._feed
        )
        if claim.state is None:
            async for order in self._open_orders(key):
                keeper.orders.add(order)
        if logon.resets:
            keeper.reset(version, heads)
        elif keeper.state.begin_string != version:
            raise LogonRefused(f"This session speaks {keeper.state.begin_string}; to change that, send 141=Y.")
        # Recovery gives numbers to reports, which a reset would drop. So a Logon that must fail is refused before it.
        if refused := self._fault_in(message, keeper, keeper.state.next_in):
            raise LogonRefused(refused)
        keeper.cancel_on_disconnect = logon.cancel_on_disconnect
        mass_cancel = MassCancel(self._gateway, self._queries, self._saved, keeper)
        kind = "drop_copy" if key.target == DROP_COPY else "trading"
        logger.info("FIX session %s has connected from %s", key, client.address)
        self._logged_on[kind] += 1
        try:
            requests = await self._converse(client, message, logon, keeper, mass_cancel, heads)
        finally:
            self._logged_on[kind] -= 1
            keeper.abandon()
        if level := keeper.cancel_on_disconnect:
            in_flight = [
                (command.symbol, command.client_order_id)
                for command, _, _ in requests.in_flight.values()
                if type(command) is NewOrder and not spared(level, command.order_type)
            ]
            await mass_cancel.cancel_on_disconnect(level, in_flight)

    def _session(self, keeper: SessionKeeper, next_in: int, next_out: int) -> Session:
        key, version = keeper.claim.key, keeper.state.begin_string
        return Session(version, key.target, key.sender, self._dictionaries[version], next_in, next_out)

    def _fault_in(self, logon: Message, keeper: SessionKeeper, next_in: int) -> str | None:
        """Tries the Logon on a session that is then dropped. How far our own numbers have got is judged later."""
        trial = self._session(keeper, next_in, _ANY_NUMBER)
        trial.receive(logon, time.time())
        return trial.closed

    async def _converse(
        self,
        client: ClientSocket,
        message: Message,
        logon: Logon,
        keeper: SessionKeeper,
        mass_cancel: MassCancel,
        heads: dict[int, int],
    ) -> Requests:
        """Runs the connection through any resets of its numbers, and returns its last requests."""
        publisher, api_key = Publisher(self._queries, client.wake.set), message.fields[tags.PASSWORD]
        status = OrderStatus(self._queries, self._saved, keeper, self._clock)

        def hear(batch: Batch) -> None:
            publisher.note_news()
            if keeper.mark in batch.lines:
                client.wake.set()

        def is_reset(again: Message) -> bool:
            return again.fields.get(tags.RESET_SEQ_NUM_FLAG) == "Y" and self._fault_in(again, keeper, 1) is None

        with self._feed.reading(hear):
            while True:
                session = self._session(keeper, keeper.state.next_in, keeper.state.next_out)
                parts = (keeper, session, status, mass_cancel, self._clock, publisher.answer)
                requests = Requests(self._guard, self._gateway, logon.caller, *parts)
                await keeper.recover(session, heads)
                session.receive(message, time.time())
                self._logons["accepted" if session.logged_on else "refused"] += 1
                if not session.logged_on:
                    keeper.cancel_on_disconnect = 0
                own = (client, keeper, session, requests, publisher, self._paces[logon.key], self._messages)
                connection = Connection(self._guard, self._draining, self._saved, *own)
                try:
                    why = await connection.run(api_key, heads, is_reset)
                except SlowReader as slow:
                    why = str(slow)
                if connection.reset is None:
                    client.close(_LINGER_S)
                    logger.info("FIX session %s has ended: %s", logon.key, why)
                await keeper.save_last(session, requests.first_not_acted_on())
                if connection.reset is None:
                    return requests
                message = connection.reset
                keeper.reset(keeper.state.begin_string, heads)

    async def _open_orders(self, key: SessionKey) -> AsyncIterator[TrackedOrder]:
        """A new session starts from the member's open orders, so that it can cancel them or copy their reports."""
        async for page in self._queries.open_orders(key.member, None, _PAGE):
            for view in page:
                order = tracked_from_view(view)
                order.reported = key.target == DROP_COPY
                yield order

    async def _cancel_for_the_dead(self, claim: Claim) -> None:
        """Cancels on behalf of an owner that died. It works on copies, and leaves the stored session as it was."""
        if claim.state is not None:
            copy = deepcopy(claim)
            assert copy.state is not None
            keeper = SessionKeeper(copy, copy.state, self._saved, self._feed)
            # Orders that the dead owner sent may still be on their way to matching.
            await await_matching(self._gateway, keeper, None)
            await MassCancel(self._gateway, self._queries, self._saved, keeper).cancel_on_disconnect(
                claim.cancel_on_disconnect, ()
            )

    async def watch_for_orphans(self) -> None:
        while True:
            await asyncio.sleep(_ORPHANS_EVERY_S)
            await self.cancel_for_orphans()

    async def cancel_for_orphans(self) -> None:
        """Sees to cancel on disconnect for the sessions whose instance has died."""
        if not self._gateway.is_ready():
            return
        with suppress(StoreUnavailable):
            owing, now = await self._saved.database.ask(self._saved.owing_cancels), time.monotonic()
            self._first_seen = {each: self._first_seen.get(each, now) for each in owing.items()}
            for (key, ownership), since in self._first_seen.items():
                if key not in self._claims.owned and (self._claims.is_dead(ownership) or now > since + SILENCE_S):
                    await self._adopt(key, ownership)

    async def _adopt(self, key: SessionKey, ownership: Ownership) -> None:
        with suppress(LogonRefused, Problem):
            async with self._claims.owning(key, ownership) as claim:
                if claim.cancel_on_disconnect:
                    logger.warning("Cancelling the orders of FIX session %s, whose connection is gone", key)
                    await self._cancel_for_the_dead(claim)
