"""Callers that try to take all of an exchange on loopback. Each goes on until it is cancelled."""

import asyncio
import itertools
import json
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

SYMBOL = "FLOOD"
_UPGRADE = (
    "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA=="
)
_names = itertools.count()


@dataclass(frozen=True)
class Target:
    """An exchange that lists `SYMBOL`, and the flooding member's key. `answers` counts its answers by HTTP status."""

    port: int
    fix_port: int
    key: str
    answers: Counter[int] = field(default_factory=Counter)


Talk = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


async def _connections(count: int, port: int, talk: Talk) -> None:
    """Keeps so many connections talking. One that is cut off comes back a second later."""

    async def keep_one(number: int) -> None:
        await asyncio.sleep(number / 2_000)
        while True:
            with suppress(OSError, asyncio.IncompleteReadError):
                reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=1 << 22)
                try:
                    await talk(reader, writer)
                finally:
                    writer.transport.abort()
            await asyncio.sleep(1)

    await asyncio.gather(*map(keep_one, range(count)))


def _order(price: str, side: str = "buy", **terms: str) -> dict[str, object]:
    order = {"type": "order", "symbol": SYMBOL, "client_order_id": f"f{next(_names)}", "side": side, "quantity": 100}
    return order | {"price": price} | terms


def _posting(target: Target, bodies: Iterable[bytes]) -> Talk:
    async def talk(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        for body in bodies:
            head = f"Host: flood\r\nAuthorization: Bearer {target.key}\r\nContent-Length: {len(body)}"
            writer.write(f"POST /v1/orders/batch HTTP/1.1\r\n{head}\r\n\r\n".encode() + body)
            answer = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(answer.partition(b"content-length: ")[2].partition(b"\r")[0]))
            target.answers[int(answer[9:12])] += 1

    return talk


async def repeated_batches(target: Target) -> None:
    body = json.dumps([_order("19.00") for _ in range(1_000)]).encode()
    await _connections(40, target.port, _posting(target, itertools.repeat(body)))


async def moving_orders(target: Target) -> None:
    """Rests 4,000 midpoint orders, or as many as it is allowed, and then moves the quote 500 times a batch."""

    def moves() -> list[dict[str, object]]:
        bids = [_order("19.92") for _ in range(250)]
        cancels = [{"type": "cancel", "symbol": SYMBOL, "client_order_id": bid["client_order_id"]} for bid in bids]
        return [command for pair in zip(bids, cancels, strict=True) for command in pair]

    resting = [[_order("20.09", order_type="mpl") for _ in range(1_000)] for _ in range(4)]
    batches = itertools.chain([[_order("19.90"), _order("20.10", "sell")]], resting, iter(moves, None))
    await _connections(1, target.port, _posting(target, (json.dumps(batch).encode() for batch in batches)))


async def endless_headers(target: Target) -> None:
    async def talk(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.write(b"GET /v1/symbols HTTP/1.1\r\nHost: flood\r\n")
        while not writer.is_closing():
            writer.write((b"X-Pad: " + b"a" * 1_015 + b"\r\n") * 64)
            await writer.drain()

    await _connections(20, target.port, talk)


async def _listen(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    while await reader.read(1 << 20):
        pass


async def silent_sockets(target: Target) -> None:
    await asyncio.gather(_connections(3_000, target.port, _listen), _connections(1_000, target.fix_port, _listen))


async def keyless_resumes(target: Target) -> None:
    async def talk(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        path = f"/v1/stream?symbols={SYMBOL}&after={SYMBOL}:market_data:0"
        writer.write(f"GET {path} HTTP/1.1\r\nHost: flood\r\n{_UPGRADE}\r\n\r\n".encode())
        await _listen(reader, writer)

    await _connections(200, target.port, talk)


FLOODS = (repeated_batches, moving_orders, endless_headers, silent_sockets, keyless_resumes)


async def for_a_while(seconds: float, *floods: Awaitable[None]) -> None:
    with suppress(TimeoutError):
        await asyncio.wait_for(asyncio.gather(*floods), seconds)
