"""One member's line to the exchange. It remembers recent answers, so that an order needs only its own request."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any, Final, TypeVar
from urllib.parse import urlencode

from curbstone.broker.credit import Ledger
from curbstone.client import ApiError, AsyncClient

FRESH_FOR_S: Final = 1.0
_QUERY_LENGTH_MAX: Final = 4_000

T = TypeVar("T")


async def securities(client: AsyncClient, symbols: Collection[str]) -> dict[str, dict[str, Any]]:
    """Returns those that are listed, and perhaps others. Only a long list costs a read of the whole market."""
    query = "?" + urlencode({"symbols": ",".join(symbols)}, errors="replace")
    rows = await client.request("GET", "/v1/symbols" + (query if len(query) <= _QUERY_LENGTH_MAX else ""))
    return {row["symbol"]: row for row in rows}


class Line:
    """What it remembers lasts for a second, or until `forget`."""

    def __init__(self, client: AsyncClient, key: str, hear: Callable[[dict[str, Any] | None], None]) -> None:
        """`hear` gets each of the stream's messages, and None whenever some may have been missed."""
        self.client, self.key, self._hear = client, key, hear
        self._answers: dict[str, tuple[float, Any]] = {}
        self._symbols: frozenset[str] = frozenset()
        self._listening: asyncio.Task[None] | None = None

    async def _remembered(self, topic: str, ask: Callable[[], Awaitable[T]]) -> T:
        known = self._answers.get(topic)
        if known is None or time.monotonic() > known[0]:
            known = self._answers[topic] = (time.monotonic() + FRESH_FOR_S, await ask())
        answer: T = known[1]
        return answer

    def forget(self, *topics: str) -> None:
        """A topic is `ledger`, `clock` or a symbol. With none, everything is forgotten."""
        for topic in topics or list(self._answers):
            self._answers.pop(topic, None)

    async def ledger(self) -> Ledger:
        async def ask() -> Ledger:
            money, positions = await self.client.account(), await self.client.positions()
            return Ledger(money, {position["symbol"]: position for position in positions if position["quantity"]})

        return await self._remembered("ledger", ask)

    async def now(self) -> datetime:
        return datetime.fromisoformat((await self._remembered("clock", self.client.clock))["time"])

    async def book(self, symbol: str) -> dict[str, Any]:
        return await self._remembered(symbol, lambda: self.client.book(symbol, depth=1))

    async def price(self, symbol: str, side: str) -> Decimal | None:
        """Returns the price that an order would meet, or failing that the latest one known."""
        quoted = ((await self.book(symbol))["nbbo"] or {}).get("offer_price" if side == "buy" else "bid_price")
        return Decimal(quoted) if quoted else await self.last_price(symbol)

    async def last_price(self, symbol: str) -> Decimal | None:
        listed = (await securities(self.client, [symbol]))[symbol]
        price = listed["last_sale"] or listed["previous_close"]
        return Decimal(price) if price else None

    def listen_to(self, symbols: Collection[str]) -> None:
        if self._symbols != frozenset(symbols) or (self._listening is not None and self._listening.done()):
            self._symbols = frozenset(symbols)
            if self._listening is not None:
                self._listening.cancel()
            self._listening = asyncio.create_task(self._listen(sorted(symbols))) if symbols else None

    async def _listen(self, symbols: list[str]) -> None:
        stream = self.client.stream(symbols)
        try:
            # The messages are only hints, so a stream that fails costs nothing but time until it is begun again.
            with suppress(ApiError):
                async for message in stream:
                    self._hear(None if message["type"] == "book" else message)
        finally:
            await stream.aclose()
