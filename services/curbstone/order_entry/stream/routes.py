"""WebSocket /v1/stream: market data and one's own orders, live. docs/stream.md has the protocol."""

import asyncio
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Final

import msgspec
from fastapi import FastAPI, WebSocket, WebSocketDisconnect

from curbstone.messages.batch import AUCTION, MATCHING, Log
from curbstone.messages.codec import encode
from curbstone.messages.events import Event
from curbstone.order_entry.access.allowances import STRANGER, over_limit
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import TRUSTED_FOR_S
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.stream.resume import Cursors, Resumes
from curbstone.order_entry.stream.subscribers import Subscriber, Subscribers
from curbstone.order_entry.views.market_data.view import SymbolState
from curbstone.order_entry.views.queries import Queries, unknown_symbol
from curbstone.runtime.settings import Settings
from curbstone.runtime.tasks import first_of
from curbstone.runtime.web.problems import Problem
from curbstone.runtime.web.websockets import send_texts
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader

# This maps each stream to the service whose log holds it.
_STREAMS: Final = {"market_data": MATCHING, "auction": AUCTION, "book": MATCHING, "floor": AUCTION}
_CURSOR: Final = re.compile(rf"([^:]+):({'|'.join(_STREAMS)}):([0-9]{{1,18}})")
_BOOK_DEPTH: Final = 10_000
_SENDS_PER_TURN: Final = 100
_POLICY_VIOLATION: Final = 1008
_SERVICE_RESTART: Final = 1012
_TRY_AGAIN_LATER: Final = 1013

# These are the cursors that are behind, grouped by their log and its latest batch.
Gaps = dict[tuple[Log, int], Cursors]


class Streams:
    """What all of an instance's streams share."""

    def __init__(
        self,
        guard: Guard,
        feed: Feed,
        queries: Queries,
        store: StoreReader,
        settings: Settings,
        draining: asyncio.Event,
    ) -> None:
        self.guard, self.queries, self.settings, self.draining = guard, queries, settings, draining
        self.subscribers = Subscribers()
        self.resumes = Resumes(store, settings.resume_bytes_max)
        self._counts: Counter[str] = Counter()
        feed.listen(self.subscribers.publish)

    @contextmanager
    def counting(self, caller: str) -> Iterator[None]:
        """Counts a stream during the block. No caller may have over three quarters of them, nor all who have no key."""
        total_max = self.settings.stream_connections_max
        if self._counts.total() >= total_max:
            raise Problem(503, "too_many_streams", f"All {total_max:,} streams are in use.")
        most, limit = total_max - total_max // 4, "stream_connections_max"
        if caller != STRANGER and (own := self.guard.allowances.of(caller).member_connections_max) < most:
            most, limit = own, "member_connections_max"
        if self._counts[caller] >= most:
            whose = "Callers with no key" if caller == STRANGER else "You"
            raise over_limit(caller, limit, "too_many_streams", f"{whose} may have {most:,} streams.")
        self._counts[caller] += 1
        try:
            yield
        finally:
            self._counts[caller] -= 1


def add_stream_route(app: FastAPI, streams: Streams) -> None:
    @app.websocket("/v1/stream")
    async def stream(socket: WebSocket) -> None:
        connection = _Connection(socket, streams)
        with ExitStack() as subscription:
            try:
                await connection.check_request()
                opening, gaps = await connection.subscribe(subscription)
            except (Problem, StoreUnavailable) as error:
                await socket.send_denial_response(_as_problem(error).response())
                return
            with suppress(WebSocketDisconnect):
                await socket.accept("bearer" if "bearer" in socket.scope.get("subprotocols", ()) else None)
                await connection.serve(opening, gaps)


def _as_problem(error: Problem | StoreUnavailable) -> Problem:
    return error if isinstance(error, Problem) else Problem(503, "not_ready", "The store is unavailable; try again.")


def _invalid(detail: str) -> Problem:
    return Problem(422, "invalid_request", detail)


class _Connection:
    """One client's WebSocket. It sends the opening books, then any missed events, then the live feed."""

    def __init__(self, socket: WebSocket, streams: Streams) -> None:
        self._socket = socket
        self._streams = streams
        self._subscribers = streams.subscribers
        self._cursors: Cursors = {}

    async def check_request(self) -> None:
        settings = self._streams.settings
        caller = await self._streams.guard.anyone(self._socket)
        member = caller.member if caller and caller.trades() else None
        self._caller = STRANGER if caller is None else caller.member or caller.role
        if self._socket.query_params.keys() - {"symbols", "streams", "after"}:
            raise _invalid("The parameters are symbols, streams and after.")
        allowed = ["market_data", "auction", *(["book"] if member else [])]
        allowed += ["floor"] if caller and caller.role == "floor_broker" else []
        streams = self._values("streams") or allowed
        if set(streams) - set(_STREAMS):
            raise _invalid(f"The streams are {', '.join(_STREAMS)}.")
        if set(streams) - set(allowed):
            raise Problem(403, "forbidden", "The book stream takes a member's key, and floor a Floor broker's.")

        symbols = self._values("symbols")
        self._subscriber = Subscriber(member, symbols, streams, settings.stream_backlog_max)
        for text in self._values("after"):
            cursor = _CURSOR.fullmatch(text)
            if cursor is None or cursor[2] not in streams or (symbols and cursor[1] not in symbols):
                raise _invalid("Write after as SYMBOL:STREAM:SEQUENCE, for a symbol and stream that you ask for.")
            self._cursors[cursor[1], cursor[2]] = int(cursor[3])

    async def subscribe(self, subscription: ExitStack) -> tuple[list[object], Gaps]:
        """Joins the live feed until `subscription` ends, and returns the opening messages and what was missed.

        The feed is joined before the states are read, so the two overlap, and the reader drops the overlap.
        """
        subscriber = self._subscriber
        subscription.enter_context(self._streams.counting(self._caller))
        self._subscribers.add(subscriber)
        subscription.callback(self._subscribers.remove, subscriber)
        symbols = subscriber.symbols | {symbol for symbol, _ in self._cursors}
        states = await self._streams.queries.states(symbols)
        # Nothing may await from here on, or the states could move.
        if symbols - states.keys():
            raise unknown_symbol()
        named = [(symbol, stream) for symbol in sorted(subscriber.symbols) for stream in sorted(subscriber.streams)]
        latest = {(symbol, stream): states[symbol].sequence(stream) for symbol, stream in (*named, *self._cursors)}
        subscriber.begin(latest)
        return self._opening(states, latest), self._gaps(states, latest)

    async def serve(self, opening: list[object], gaps: Gaps) -> None:
        try:
            await first_of(
                self._send(opening, gaps),
                self._until_closed(),
                self._until_slow(),
                self._until_revoked(),
                self._until_draining(),
            )
        except (Problem, StoreUnavailable) as error:
            await self._close(_as_problem(error))

    def _values(self, name: str) -> list[str]:
        return [value for given in self._socket.query_params.getlist(name) for value in given.split(",") if value]

    def _opening(self, states: dict[str, SymbolState], latest: Cursors) -> list[object]:
        after = [f"{symbol}:{stream}:{sequence}" for (symbol, stream), sequence in (latest | self._cursors).items()]
        books = [
            states[symbol].market.book(_BOOK_DEPTH)
            for symbol, stream in latest
            if stream == "market_data" and (symbol, stream) not in self._cursors
        ]
        return [{"type": "subscribed", "after": after}, *books]

    def _gaps(self, states: dict[str, SymbolState], latest: Cursors) -> Gaps:
        gaps: Gaps = {}
        for (symbol, stream), sequence in self._cursors.items():
            if sequence > latest[symbol, stream]:
                raise _invalid(f"{symbol}:{stream}:{sequence} has not happened yet; connect without after.")
            if sequence < latest[symbol, stream]:
                log = Log(_STREAMS[stream], self._streams.queries.partition_of(symbol))
                gaps.setdefault((log, states[symbol].batches[log]), {})[symbol, stream] = sequence
        return gaps

    async def _send(self, opening: list[object], gaps: Gaps) -> None:
        subscriber = self._subscriber
        for greeting in opening:
            await self._socket.send_text(encode(greeting).decode())
        for (log, last), cursors in gaps.items():
            await self._streams.resumes.resume(self._caller, log, last, cursors, self._send_missed)
        while True:
            await subscriber.arrived.wait()
            await send_texts(self._socket, subscriber.take(_SENDS_PER_TURN))
            # A send yields to the event loop only if the socket is full, and orders must not wait on a long backlog.
            await asyncio.sleep(0)

    async def _send_missed(self, missed: list[Event]) -> None:
        messages = [message for event in missed if (message := self._subscriber.message(event))]
        await send_texts(self._socket, messages)

    async def _until_closed(self) -> None:
        if (await self._socket.receive())["type"] != "websocket.disconnect":
            raise _invalid("The stream takes no messages; subscribe in the URL.")

    async def _until_slow(self) -> None:
        await self._subscriber.overflowed.wait()
        raise Problem(429, "too_slow", "You fell too far behind; connect again with `after`.")

    async def _until_revoked(self) -> None:
        while True:
            await asyncio.sleep(TRUSTED_FOR_S)
            with suppress(StoreUnavailable):
                await self._streams.guard.identify(self._socket)

    async def _until_draining(self) -> None:
        await self._streams.draining.wait()
        raise Problem(503, "restarting", "This server is stopping; connect again with `after`.")

    async def _close(self, problem: Problem) -> None:
        code = _TRY_AGAIN_LATER if problem.body.status in (429, 503) else _POLICY_VIOLATION
        code = _SERVICE_RESTART if problem.body.reason == "restarting" else code
        # A client that has stopped reading would block this send for ever.
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                error = msgspec.to_builtins(problem.body) | {"type": "error"}
                await self._socket.send_text(encode(error).decode())
                await self._socket.close(code, problem.body.reason)
