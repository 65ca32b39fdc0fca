"""A stream reader's place, and what it does when a connection fails. The clients hold the connections."""

import json
import logging
import math
import time
from collections.abc import Sequence
from typing import Any, Final
from urllib.parse import urlencode

from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus

from curbstone.client.answers import TRY_AGAIN, ApiError, error_of
from curbstone.client.calls import Calls
from curbstone.messages.local_book import LocalBook

# A lost connection is mended here, so its traceback is printed only by a program that has set up logging.
logger = logging.getLogger(__name__)
logger.addHandler(logging.NullHandler())

CONNECTION_FAILURES: Final = (ConnectionClosed, InvalidHandshake, OSError)
_RECONNECT_S: Final = 0.25
# However short the time-out, a connection needs time to open, or the stream could never begin.
_OPENING_MIN_S: Final = 2.0
_OPENING_MAX_S: Final = 10.0
_TIMEOUT_MAX_S: Final = 1e6
# The server gives these when it no longer has the reader's place, or has gone back to before it.
_PLACE_LOST: Final = ("too_old", "invalid_request")


class Subscription:
    """The sequences that a reader has seen, the books that they add up to, and the deadline for the next message."""

    def __init__(self, calls: Calls, symbols: Sequence[str], timeout: float | None) -> None:
        if timeout is not None and not 0 < timeout <= _TIMEOUT_MAX_S:
            raise ValueError(f"give a time-out above 0 and up to {_TIMEOUT_MAX_S:,.0f} seconds, not {timeout!r}")
        self.books = {symbol: LocalBook(symbol) for symbol in ([symbols] if isinstance(symbols, str) else symbols)}
        self.ended = False
        self._calls, self._timeout = calls, timeout
        self._cursors: dict[str, int] = {}
        self._deadline, self._reconnect_at = math.inf, 0.0
        # This says why there is no connection, and is empty while there is one.
        self._trouble = ""

    def begin_waiting(self) -> None:
        self._deadline = time.monotonic() + (self._timeout or math.inf)

    def seconds_left(self) -> float | None:
        return None if self._timeout is None else max(0.0, self._deadline - time.monotonic())

    def check_deadline(self) -> None:
        if time.monotonic() >= self._deadline:
            raise TimeoutError(f"the stream had no message for {self._timeout} s{self._trouble}")

    def pause_s(self) -> float:
        """Returns how long to wait before connecting."""
        return max(0.0, min(self._reconnect_at, self._deadline) - time.monotonic())

    def connection(self) -> dict[str, Any]:
        """Returns the arguments that open a WebSocket at the reader's place."""
        after = ",".join(f"{name}:{seen}" for name, seen in self._cursors.items())
        query = urlencode({"symbols": ",".join(self.books), "after": after})
        return {
            "uri": f"ws{self._calls.url.removeprefix('http')}/v1/stream?{query}",
            "additional_headers": self._calls.headers,
            "open_timeout": min(_OPENING_MAX_S, max(_OPENING_MIN_S, self._deadline - time.monotonic())),
            "close_timeout": 1,
            "logger": logger,
            "proxy": None,
            "max_size": None,
        }

    def note_failure(self, failure: Exception) -> None:
        """Raises ApiError if the server refused in a way that trying again would not mend."""
        self._reconnect_at = time.monotonic() + _RECONNECT_S
        self._trouble = f"; it cannot reach {self._calls.url}: {failure}"
        if isinstance(failure, InvalidStatus) and failure.response.status_code not in TRY_AGAIN:
            raise self._refused(error_of(failure.response.status_code, failure.response.body)) from None

    def take(self, text: str | bytes) -> dict[str, Any] | None:
        """Moves past a message, and returns it if it is for the reader."""
        message: dict[str, Any] = json.loads(text)
        if message["type"] == "subscribed":
            self._trouble = ""
            for name, _, sequence in (each.rpartition(":") for each in message["after"]):
                # Market data starts from its `book`, which may not arrive before the connection fails.
                if not name.endswith(":market_data"):
                    self._cursors[name] = int(sequence)
        elif message["type"] != "error":
            self._cursors[f"{message['symbol']}:{message.get('stream', 'market_data')}"] = message["sequence"]
            if book := self.books.get(message["symbol"]):
                book.apply(message)
            return message
        elif message["status"] not in TRY_AGAIN:
            raise self._refused(ApiError(message["status"], message["reason"], message["detail"]))
        return None

    def _refused(self, error: ApiError) -> ApiError:
        """The reader must hear of a gap, since its own fills may be in it. It may then read on from new books."""
        self.ended = not (self._cursors and error.reason in _PLACE_LOST)
        self._cursors = {}
        return error
