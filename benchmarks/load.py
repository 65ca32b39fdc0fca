"""A small HTTP load generator, on loopback, that costs far less than the servers that it measures."""

import asyncio
import itertools
import time
from collections import Counter

import uvloop

SYMBOLS = [f"S{number}" for number in range(8)]
_numbers = itertools.count()


def next_terms():
    """A cycle of four: a bid and an offer rest, and a buy and a sell take them."""
    number = next(_numbers)
    side, price = (("buy", "19.99"), ("sell", "20.01"), ("buy", "20.01"), ("sell", "19.99"))[number % 4]
    symbol = SYMBOLS[number // 4 % len(SYMBOLS)]
    return number, symbol, side, price


def order():
    number, symbol, side, price = next_terms()
    terms = f'"side":"{side}","quantity":100,"price":"{price}"'
    return f'{{"type":"order","symbol":"{symbol}","client_order_id":"{number}",{terms}}}'


class Connection:
    def __init__(self, url, key):
        self._address = url.removeprefix("http://").split(":")
        self._headers = f"HTTP/1.1\r\nHost: bench\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json\r\n"
        self._reader = None

    async def post(self, size):
        """Returns how many orders were accepted."""
        if self._reader is None:
            self._reader, self._writer = await asyncio.open_connection(*self._address, limit=1 << 22)
        path, body = ("", order()) if size == 1 else ("/batch", f"[{','.join([order() for _ in range(size)])}]")
        self._writer.write(f"POST /v1/orders{path} {self._headers}Content-Length: {len(body)}\r\n\r\n{body}".encode())
        head = await self._reader.readuntil(b"\r\n\r\n")
        answer = await self._reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
        return head[9:12] == b"201" if size == 1 else answer.count(b'"http_status":201')

    def close(self):
        if self._reader is not None:
            self._writer.close()


def throughput(url, key, connections, size, seconds=4):
    """Accepted orders a second, closed loop."""

    async def main():
        totals, started = Counter(), time.perf_counter()

        async def keep_sending(connection):
            while time.perf_counter() < started + seconds:
                accepted = await connection.post(size)
                totals.update(accepted=accepted, sent=size)
            connection.close()

        await asyncio.gather(*(keep_sending(Connection(url, key)) for _ in range(connections)))
        if totals["accepted"] != totals["sent"]:
            print(f"  ({totals['sent'] - totals['accepted']:,} orders were not accepted, and are not counted)")
        return totals["accepted"] / (time.perf_counter() - started)

    return uvloop.run(main())


def latencies(url, key, per_second=500, seconds=12):
    """Open loop: each is measured from when its order was due, however busy the server is."""

    async def main():
        idle, found, started = [], [], time.perf_counter()

        async def send(due):
            connection = idle.pop() if idle else Connection(url, key)
            accepted = await connection.post(1)
            found.append(time.perf_counter() - due if accepted else float("inf"))
            idle.append(connection)

        async with asyncio.timeout(seconds + 30), asyncio.TaskGroup() as tasks:
            for number in range(per_second * seconds):
                due = started + number / per_second
                await asyncio.sleep(max(0, due - time.perf_counter()))
                tasks.create_task(send(min(due, time.perf_counter())))
        for connection in idle:
            connection.close()
        return sorted(found)

    return uvloop.run(main())


def percentiles(found):
    return ", ".join(f"p{share:g} {1000 * found[int(len(found) * share / 100)]:.1f} ms" for share in (50, 99, 99.9))
