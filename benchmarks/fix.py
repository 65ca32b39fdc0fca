"""Durable orders over FIX against a FastAPI echo, and their latency beside REST's on the same server."""

import asyncio
import itertools
import re
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from statistics import mean

import uvloop

from benchmarks import load
from benchmarks.servers import admit, echo_server, embedded
from deploy.local.children import free_port

_PIPELINE = 1_000
_PATIENCE_S = 30
_SIDES = {"buy": "1", "sell": "2"}
_ACCEPTED, _REFUSED = b"\x01150=0\x01", b"\x01150=8\x01"
_ANSWER = re.compile(rb"\x0111=(\d+)\x01[^\x01]*\x01150=([08])\x01")
_TROUBLE = re.compile(rb"\x0135=[35j]\x01")
_session_numbers = itertools.count()


class Initiator:
    """One FIX 4.4 session, which looks at no more of a report than it must."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer, self._unread = reader, writer, b""
        self._sender, self._numbers = f"BENCH{next(_session_numbers)}", itertools.count(1)

    def send(self, kind: str, bodies: list[str]) -> None:
        head = f"35={kind}\x0149={self._sender}\x0156=CURBSTONE\x0152={datetime.now(UTC):%Y%m%d-%H:%M:%S}\x01"
        frames = []
        for fields in bodies:
            body = f"{head}34={next(self._numbers)}\x01{fields}"
            frame = f"8=FIX.4.4\x019={len(body)}\x01{body}".encode()
            frames.append(b"%b10=%03d\x01" % (frame, sum(frame) % 256))
        self._writer.write(b"".join(frames))

    def send_orders(self, count: int) -> int:
        """Returns the last one's ClOrdID."""
        orders = [load.next_terms() for _ in range(count)]
        terms = f"38=100\x0140=2\x0160={datetime.now(UTC):%Y%m%d-%H:%M:%S}\x01"
        self.send(
            "D",
            [
                f"11={name}\x0155={symbol}\x0154={_SIDES[side]}\x0144={price}\x01{terms}"
                for name, symbol, side, price in orders
            ],
        )
        return orders[-1][0]

    async def receive(self) -> bytes:
        """Returns the whole messages that have come. The last one's checksum is left for the next call."""
        data = await self._reader.read(1 << 20)
        messages, mark, rest = (self._unread + data).rpartition(b"\x0110=")
        self._unread = rest
        if not data or _TROUBLE.search(messages):
            raise RuntimeError(f"The FIX session failed: {messages[-500:]!r}")
        return messages + mark


@asynccontextmanager
async def _logged_on(port: int, key: str, seconds: float) -> AsyncIterator[Initiator]:
    """Each round has a new session, since an old one would first read the orders that REST took meanwhile."""
    async with asyncio.timeout(seconds + _PATIENCE_S):
        reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 22)
        try:
            session = Initiator(reader, writer)
            session.send("A", [f"98=0\x01108=60\x01554={key}\x01"])
            await session.receive()
            yield session
            session.send("5", [""])
            await reader.read()
        finally:
            writer.close()


async def _throughput(port: int, key: str, seconds: float) -> float:
    """Returns the orders acknowledged a second, with a full pipeline."""
    async with _logged_on(port, key, seconds) as session:
        sent, accepted, refused, started = 0, 0, 0, time.perf_counter()
        while (is_sending := time.perf_counter() < started + seconds) or accepted + refused < sent:
            if is_sending and (room := _PIPELINE - (sent - accepted - refused)):
                session.send_orders(room)
                sent += room
            reports = await session.receive()
            accepted += reports.count(_ACCEPTED)
            refused += reports.count(_REFUSED)
        if refused:
            print(f"  ({refused:,} orders were not accepted, and are not counted)")
        return accepted / (time.perf_counter() - started)


async def _latencies(port: int, key: str, per_second: int, seconds: int) -> list[float]:
    """Open loop: each is measured from when its order was due, however busy the server is."""
    due_at: dict[int, float] = {}
    found: list[float] = []

    async def listen(session: Initiator) -> None:
        while len(found) < per_second * seconds:
            for name, kind in _ANSWER.findall(await session.receive()):
                found.append(time.perf_counter() - due_at.pop(int(name)) if kind == b"0" else float("inf"))

    async with _logged_on(port, key, seconds) as session, asyncio.TaskGroup() as tasks:
        tasks.create_task(listen(session))
        started = time.perf_counter()
        for number in range(per_second * seconds):
            due = started + number / per_second
            await asyncio.sleep(max(0, due - time.perf_counter()))
            due = min(due, time.perf_counter())
            due_at[session.send_orders(1)] = due
    return found


def report(url: str, port: int, key: str) -> None:
    """The machine's speed drifts, so whatever is compared is measured in alternating rounds."""
    over_fix: list[float] = []
    over_rest: list[float] = []
    for _ in range(3):
        over_fix += uvloop.run(_latencies(port, key, 500, 4))
        over_rest += load.latencies(url, key, 500, 4)
    for name, found in (("FIX", over_fix), ("REST", over_rest)):
        print(f"{f'{name} latency at 500 orders/s':34}{load.percentiles(sorted(found))}", flush=True)
    with echo_server() as echo:
        echoes, rounds = [load.throughput(echo.url, "none", 64, 1, 1.5)], []
        for _ in range(3):
            started, used = time.perf_counter(), time.process_time()
            rate = uvloop.run(_throughput(port, key, 3))
            client_share = (time.process_time() - used) / (time.perf_counter() - started)
            # The followers lag by design, and must not still be at work beside the echo.
            time.sleep(1)
            echoes.append(load.throughput(echo.url, "none", 64, 1, 1.5))
            rounds.append((rate / mean(echoes[-2:]), rate, client_share))
    ratio, rate, client_share = sorted(rounds)[1]
    print(
        f"{f'FIX, {_PIPELINE:,} orders in flight':34}{rate:9,.0f} orders/s,",
        f"{ratio:.2f} times the echo's {rate / ratio:,.0f}",
        f"(median of 3, from {min(rounds)[0]:.2f} to {max(rounds)[0]:.2f});",
        f"the client used {client_share:.0%} of a core",
        flush=True,
    )


def run(flow: object) -> None:
    port = free_port()
    with embedded(fix_port=port) as server:
        report(server.url, port, admit(server.url))
