"""A WebSocket reader that keeps hanging up and resuming, on any order-entry instance."""

import random
import threading
import time
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from zlib import crc32

import msgspec
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from tools.chaos.load import PATIENCE_S, SYMBOLS
from tools.chaos.report import Report

# One of these is quoted away, and so has routes.
WATCHED = (SYMBOLS[0], SYMBOLS[-1])
_STREAMS = ("market_data", "book")
_SILENCE_S = 2.0


def message_digest(message: dict[str, Any]) -> int:
    return crc32(msgspec.json.encode(message, order="sorted"))


class StreamReader(threading.Thread):
    """Reads the watched symbols' market data, and one member's orders in them, from their first events."""

    def __init__(self, member: str, key: str, urls: Sequence[str], report: Report) -> None:
        super().__init__(daemon=True)
        self.member, self._key, self._urls, self._report = member, key, urls, report
        self.digests = {(symbol, stream): array("I") for symbol in WATCHED for stream in _STREAMS}
        self.resumes = 0
        self._cursors = dict.fromkeys(self.digests, 0)
        self._chance = random.Random(0)
        self._finishing, self._done = threading.Event(), threading.Event()

    def finish(self) -> None:
        """Returns once it has read all that a quiet market has to tell."""
        started = time.monotonic()
        self._finishing.set()
        self.join(PATIENCE_S)
        self._report.say(f"The WebSocket's reader took {time.monotonic() - started:.0f} s to finish.")
        if not self._done.is_set():
            self._done.set()
            self._report.fail("streams that could not be read to their end", self._cursors)

    def run(self) -> None:
        while not self._done.is_set():
            try:
                self._read_for_a_while()
            except InvalidStatus as refusal:
                if refusal.response.status_code != 503:
                    self._report.fail("resumes refused", bytes(refusal.response.body))
            except (OSError, WebSocketException):
                pass
            time.sleep(self._chance.uniform(0.1, 1))

    def _read_for_a_while(self) -> None:
        last_time = self._finishing.is_set()
        after = ",".join(f"{symbol}:{stream}:{sequence}" for (symbol, stream), sequence in self._cursors.items())
        # A resume is silent while the exchange searches its store, and a new connection would start that again.
        ends = self._latest_market_data()
        with self._connect(f"streams={','.join(_STREAMS)}&after={after}") as socket:
            self.resumes += 1
            while any(self._cursors[key] < end for key, end in ends.items()):
                self._take(msgspec.json.decode(socket.recv(PATIENCE_S)))
            hang_up_at = time.monotonic() + self._chance.uniform(1, 6)
            while last_time or time.monotonic() < hang_up_at:
                with suppress(TimeoutError):
                    self._take(msgspec.json.decode(socket.recv(_SILENCE_S)))
                    continue
                if last_time:
                    self._done.set()
                    return

    def _latest_market_data(self) -> dict[tuple[str, str], int]:
        with self._connect("streams=market_data") as socket:
            cursors = [text.split(":") for text in msgspec.json.decode(socket.recv(PATIENCE_S))["after"]]
        return {(symbol, stream): int(sequence) for symbol, stream, sequence in cursors}

    def _connect(self, query: str) -> ClientConnection:
        url = f"ws{self._chance.choice(self._urls).removeprefix('http')}/v1/stream?symbols={','.join(WATCHED)}&{query}"
        return connect(url, additional_headers={"Authorization": f"Bearer {self._key}"}, proxy=None, close_timeout=0.2)

    def _take(self, message: dict[str, Any]) -> None:
        if message["type"] == "error":
            if message["status"] != 503:
                self._report.fail("streams ended by the exchange", message)
        elif message["type"] != "subscribed":
            key, sequence = (message["symbol"], message["stream"]), message["sequence"]
            if sequence <= self._cursors[key]:
                self._report.fail("repeats on the WebSocket", message)
                return
            # The book stream skips other members' events, so only the store can show a gap in it.
            if key[1] == "market_data" and sequence > self._cursors[key] + 1:
                self._report.fail("gaps on the WebSocket", message)
            self._cursors[key] = sequence
            self.digests[key].append(message_digest(message))
