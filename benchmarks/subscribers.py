"""What 200 WebSocket subscribers to one of eight symbols do to the latency of 500 orders a second."""

import asyncio
import multiprocessing
import statistics
from multiprocessing.connection import Connection
from typing import Final, cast

import msgspec
import uvloop
from websockets.client import ClientProtocol
from websockets.frames import Frame, Opcode
from websockets.uri import parse_uri

from benchmarks.load import SYMBOLS, latencies
from benchmarks.servers import admit, embedded
from curbstone.client import Client

SUBSCRIBERS: Final = 200
_PAIRS: Final = 3
_SECONDS: Final = 6


class _Listener(asyncio.Protocol):
    """Keeps the bytes that a subscription brings. Reading them waits until afterwards, to leave the cores free."""

    def __init__(self, url: str) -> None:
        self._reader = ClientProtocol(parse_uri(url), max_size=None)
        self.received = bytearray()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._reader.send_request(self._reader.connect())
        cast(asyncio.Transport, transport).write(b"".join(self._reader.data_to_send()))

    def data_received(self, data: bytes) -> None:
        self.received += data

    def heard(self) -> tuple[int, list[int]]:
        """Returns the sequence of the opening book, and those of the events after it."""
        self._reader.receive_data(bytes(self.received))
        frames = [each for each in self._reader.events_received() if isinstance(each, Frame)]
        _, book, *events = (msgspec.json.decode(each.data) for each in frames if each.opcode is Opcode.TEXT)
        return book["sequence"], [event["sequence"] for event in events]


def _listen(url: str, parent: Connection) -> None:
    """Subscribes, says so, waits to be told the last sequence, and answers with how many heard everything."""

    async def main() -> None:
        loop, (host, port) = asyncio.get_running_loop(), url.removeprefix("http://").split(":")
        stream = f"ws://{host}:{port}/v1/stream?symbols={SYMBOLS[0]}&streams=market_data"
        made = [await loop.create_connection(lambda: _Listener(stream), host, int(port)) for _ in range(SUBSCRIBERS)]
        await asyncio.sleep(1)
        parent.send(None)
        last = await asyncio.to_thread(parent.recv)
        await asyncio.sleep(0.5)
        heard = [listener.heard() for _, listener in made]
        parent.send((sum(each == list(range(first + 1, last + 1)) for first, each in heard), len(heard[0][1])))

    uvloop.run(main())


def _p99(url: str, key: str) -> float:
    found: list[float] = latencies(url, key, 500, _SECONDS)
    return 1000 * found[len(found) * 99 // 100]


def _with_subscribers(url: str, key: str) -> tuple[float, int, int]:
    ours, theirs = multiprocessing.Pipe()
    listeners = multiprocessing.get_context("fork").Process(target=_listen, args=(url, theirs), daemon=True)
    listeners.start()
    theirs.close()
    ours.recv()
    p99 = _p99(url, key)
    with Client(url, key) as client:
        ours.send(client.request("GET", f"/v1/book/{SYMBOLS[0]}")["sequence"])
    complete, events = ours.recv()
    listeners.join()
    return p99, complete, events


def run(flow: object) -> None:
    ratios = []
    with embedded() as server:
        key = admit(server.url)
        for _ in range(_PAIRS):
            alone, (watched, complete, events) = _p99(server.url, key), _with_subscribers(server.url, key)
            ratios.append(watched / alone)
            print(
                f"p99 {alone:.1f} ms alone and {watched:.1f} ms with subscribers;",
                f"{complete} of {SUBSCRIBERS} heard all {events:,} events",
                flush=True,
            )
    print(f"The median of {_PAIRS} pairs is {statistics.median(ratios):.2f} times")
