"""Bounds what an HTTP connection can make the server hold, before any route has seen its request."""

import asyncio
import random
from collections import Counter
from typing import Any, Final

from starlette.types import Scope
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from curbstone.messages.codec import encode
from curbstone.runtime.host import open_files_max
from curbstone.runtime.web.problems import Problem

HEAD_BYTES_MAX: Final = 64 << 10
HEAD_TIMEOUT_S: Final = 10.0
# One read may have this much, and its body is counted with it.
_UNPARSED_BYTES_MAX: Final = 1 << 20
_STRANGERS_PART: Final = 4
_REST_S: Final = (0.5, 1.0)
_IN_SCOPE: Final = "curbstone.connection"
_TOO_LARGE: Final = Problem(431, "headers_too_large", f"Send a URL and headers of at most {HEAD_BYTES_MAX:,} bytes.")
_TOO_SLOW: Final = Problem(408, "headers_incomplete", f"Send a request's headers within {HEAD_TIMEOUT_S:.0f} s.")
_FULL: Final = Problem(503, "too_many_connections", "The server has `connections_max` connections; try again.")


class Connections:
    """One server's connections. Those that have shown no key have a small share, so they cannot crowd others out."""

    def __init__(self, connections_max: int) -> None:
        self._connections_max = connections_max
        # The one that has been quiet for longest comes first.
        self.strangers: dict[BoundedProtocol, None] = {}
        self.by_member: Counter[str] = Counter()

    def make_room(self) -> None:
        # Half of the process's files are left for its streams, its FIX sessions and its store.
        files_max = open_files_max()
        most = min(self._connections_max, files_max // 2) if files_max else self._connections_max
        while self.strangers and len(self.strangers) >= min(
            max(1, most // _STRANGERS_PART), most - self.by_member.total()
        ):
            next(iter(self.strangers)).refuse(_FULL)


class BoundedProtocol(HttpToolsProtocol):
    """uvicorn's HTTP protocol, which by itself takes headers of any size, for as long as they take."""

    def __init__(self, register: Connections, **options: Any) -> None:
        super().__init__(**options)
        self._register = register
        self._member: str | None = None
        # These are the bytes that have come while a request's head was incomplete. It is None during its body.
        self._head_bytes: int | None = 0
        self._unparsed_bytes = 0
        self._head_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._register.make_room()
        self._register.strangers[self] = None
        self._start_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._leave()
        super().connection_lost(exc)

    def handle_websocket_upgrade(self) -> None:
        self._leave()
        super().handle_websocket_upgrade()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        # Whatever is not a body counts, such as blank lines between requests or the trailers of a chunked body.
        self._unparsed_bytes += len(data)
        if self._unparsed_bytes > _UNPARSED_BYTES_MAX:
            self.refuse(_TOO_LARGE)
        # A request's head nearly always comes whole, and then needs neither a count nor a timer.
        if self._head_bytes is not None:
            self._head_bytes += len(data)
            if self._head_bytes > HEAD_BYTES_MAX:
                self.refuse(_TOO_LARGE)
            else:
                self._start_timer()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self.scope[_IN_SCOPE] = self  # type: ignore[typeddict-unknown-key]
        self._head_bytes = 0

    def on_headers_complete(self) -> None:
        self._head_bytes, self._unparsed_bytes = None, 0
        self._stop_timer()
        if self in self._register.strangers:
            self._register.strangers[self] = self._register.strangers.pop(self)
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._unparsed_bytes = 0
        super().on_body(body)

    def sign_in(self, member: str, most: int | None) -> bool:
        register = self._register
        if member != self._member and not self.transport.is_closing():
            if most is not None and register.by_member[member] >= most:
                return False
            self._leave()
            self._member = member
            register.by_member[member] += 1
        return True

    def rest(self) -> None:
        if not self.transport.is_closing():
            self.transport.pause_reading()
            # The rests differ, so that a flood's connections do not all come back together.
            self.loop.call_later(random.uniform(*_REST_S), self._read_on)

    def _read_on(self) -> None:
        if not self.transport.is_closing():
            self.transport.resume_reading()

    def refuse(self, problem: Problem) -> None:
        self._leave()
        # A connection that is idle, or in the middle of an answer, has no request to which this could be the answer.
        if self._head_bytes is not None and (self.cycle is None or self.cycle.response_complete):
            body, status = encode(problem.body), problem.body.status
            head = f"HTTP/1.1 {status} Refused\r\ncontent-type: application/problem+json\r\nconnection: close\r\n"
            self.transport.write(f"{head}content-length: {len(body)}\r\n\r\n".encode() + body)
        # A client that does not read would keep a connection open that only waited to be flushed.
        if self.transport.get_write_buffer_size():
            self.transport.abort()
        else:
            self.transport.close()

    def _leave(self) -> None:
        self._stop_timer()
        self._register.strangers.pop(self, None)
        if self._member is not None:
            self._register.by_member[self._member] -= 1
            self._member = None

    def _start_timer(self) -> None:
        if self._head_timer is None and not self.transport.is_closing():
            self._head_timer = self.loop.call_later(HEAD_TIMEOUT_S, self.refuse, _TOO_SLOW)

    def _stop_timer(self) -> None:
        if self._head_timer is not None:
            self._head_timer.cancel()
            self._head_timer = None


def sign_in(scope: Scope, member: str, most: int | None) -> bool:
    """Counts the request's connection as the member's. Returns False if the member has `most` others already."""
    connection: BoundedProtocol | None = scope.get(_IN_SCOPE)
    return connection is None or connection.sign_in(member, most)


def rest(scope: Scope) -> None:
    """Leaves the connection's next request unread for a moment, since even refusing a large one takes time."""
    if (connection := scope.get(_IN_SCOPE)) is not None:
        connection.rest()
