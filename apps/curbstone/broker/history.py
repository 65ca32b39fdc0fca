"""Past trades, quotes and bars in Alpaca's form. Bars come from the tape, since they need a count and a VWAP."""

import asyncio
import re
from bisect import bisect_left
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta
from typing import Any, Final
from urllib.parse import quote, urlencode

from curbstone.broker.errors import invalid
from curbstone.client import AsyncClient
from curbstone.rulebook.hours import day_of, interval_start, on

_PAGE: Final = 1_000
_TIMEFRAME: Final = re.compile(r"([1-9][0-9]?)(Min|T|Hour|H|Day|D|Week|W|Month|M)")
_CONDITIONS: Final = {"odd_lot": "I", "open": "O", "reopen": "5", "close": "6", "cross": "X"}

# A row's `t` is its time, and it comes with a key that rises through its symbol's rows.
Row = dict[str, Any]
Rows = AsyncIterator[tuple[int, Row]]


def _time(event: dict[str, Any]) -> datetime:
    return datetime.fromisoformat(event["time"]).astimezone(UTC)


def trade_row(sale: dict[str, Any]) -> Row:
    conditions = [_CONDITIONS[name] for name in sale["conditions"] if name in _CONDITIONS] or [" "]
    return {
        "t": _time(sale),
        "p": float(sale["price"]),
        "s": sale["quantity"],
        "x": "N",
        "i": sale["sequence"],
        "c": conditions,
        "z": "A",
    }


def quote_row(nbbo: dict[str, Any]) -> Row:
    """A side with no quote has a price of 0. The NBBO does not say which venue has it."""
    prices = {"bp": float(nbbo["bid_price"] or 0), "ap": float(nbbo["offer_price"] or 0)}
    return {
        "t": _time(nbbo),
        **prices,
        "bs": nbbo["bid_size"] or 0,
        "as": nbbo["offer_size"] or 0,
        "bx": "N",
        "ax": "N",
        "c": ["R"],
        "z": "A",
    }


@dataclass
class Bar:
    """`after` is the market data sequence that its first sale follows."""

    start: datetime
    after: int
    open: float
    high: float
    low: float
    close: float
    volume: int
    value: float
    count: int = 1

    def absorb(self, later: "Bar") -> None:
        self.high, self.low, self.close = max(self.high, later.high), min(self.low, later.low), later.close
        self.volume, self.value, self.count = (
            self.volume + later.volume,
            self.value + later.value,
            self.count + later.count,
        )

    def row(self) -> Row:
        prices = {
            "o": self.open,
            "h": self.high,
            "l": self.low,
            "c": self.close,
            "vw": round(self.value / self.volume, 6),
        }
        return {"t": self.start.astimezone(UTC), **prices, "v": self.volume, "n": self.count}


def start_of(timeframe: str) -> Callable[[datetime], datetime]:
    """Returns the function that gives the start of the bar in which a time falls."""
    parts = _TIMEFRAME.fullmatch(timeframe)
    if parts is None:
        raise invalid("timeframe must be such as 5Min, 1Hour, 1Day, 1Week or 1Month")
    count, unit = int(parts[1]), parts[2]
    if unit in ("Week", "W"):
        return lambda t: on(day_of(t) - timedelta(days=day_of(t).weekday()), time.min)
    if unit in ("Month", "M"):
        return lambda t: on(day_of(t).replace(month=(day_of(t).month - 1) // count * count + 1, day=1), time.min)
    return lambda t: interval_start(t, count * {"Min": 60, "T": 60, "Hour": 3_600, "H": 3_600}.get(unit, 86_400))


def merged(minutes: list[Bar], start_at: Callable[[datetime], datetime]) -> list[Bar]:
    bars: list[Bar] = []
    for minute in minutes:
        if bars and bars[-1].start == start_at(minute.start):
            bars[-1].absorb(minute)
        else:
            bars.append(replace(minute, start=start_at(minute.start)))
    return bars


async def _sales(client: AsyncClient, symbol: str, after: int) -> AsyncIterator[dict[str, Any]]:
    while True:
        sales = (await client.request("GET", f"/v1/trades/{quote(symbol, safe='')}?after={after}&limit={_PAGE}"))[
            "trades"
        ]
        for sale in sales:
            yield sale
        if len(sales) < _PAGE:
            return
        after = sales[-1]["sequence"]


class History:
    """Keeps a bar for each minute of each symbol that has been asked for. They are also its index of the tape."""

    def __init__(self) -> None:
        self._minutes: dict[str, list[Bar]] = {}
        self._read_to: dict[str, int] = {}
        self._locks: dict[str, asyncio.Lock] = {}

    async def minutes(self, client: AsyncClient, symbol: str, start: datetime | None = None) -> list[Bar]:
        """Returns the bars from `start` on. The last may be of a minute that has yet to end."""
        await client.book(symbol, depth=1)
        async with self._locks.setdefault(symbol, asyncio.Lock()):
            bars = self._minutes.setdefault(symbol, [])
            await self._read_on(client, symbol, bars)
            first = bisect_left(bars, interval_start(bars[-1].start, 86_400), key=lambda bar: bar.start) if bars else 0
            days = await client.bars(symbol, "1d", 1)
            if bars and sum(bar.volume for bar in bars[first:]) > sum(day["volume"] for day in days):
                # Only a bust makes a day's volume fall, so that day is read again.
                self._read_to[symbol] = bars[first].after
                del bars[first:]
                await self._read_on(client, symbol, bars)
        return bars[0 if start is None else bisect_left(bars, start, key=lambda bar: bar.start) :]

    async def _read_on(self, client: AsyncClient, symbol: str, bars: list[Bar]) -> None:
        async for sale in _sales(client, symbol, self._read_to.get(symbol, 0)):
            price, shares, start = float(sale["price"]), sale["quantity"], _time(sale).replace(second=0, microsecond=0)
            bar = Bar(start, self._read_to.get(symbol, 0), price, price, price, price, shares, price * shares)
            if bars and bars[-1].start == start:
                bars[-1].absorb(bar)
            else:
                bars.append(bar)
            self._read_to[symbol] = sale["sequence"]

    async def bars(
        self, client: AsyncClient, symbol: str, start: datetime, start_at: Callable[[datetime], datetime]
    ) -> Rows:
        for bar in merged(await self.minutes(client, symbol, start_at(start)), start_at):
            yield int(bar.start.timestamp()), bar.row()

    async def trades(self, client: AsyncClient, symbol: str, start: datetime) -> Rows:
        for first in (await self.minutes(client, symbol, start.replace(second=0, microsecond=0)))[:1]:
            async for sale in _sales(client, symbol, first.after):
                yield sale["sequence"], trade_row(sale)

    async def quotes(self, client: AsyncClient, symbol: str, start: datetime) -> Rows:
        place = {"from": start.isoformat(), "after": 0}
        while place["from"] is not None:
            page = await client.request("GET", f"/v1/quotes/{quote(symbol, safe='')}?{urlencode(place)}&limit={_PAGE}")
            for nbbo in page["quotes"]:
                yield nbbo["sequence"], quote_row(nbbo)
            place = {"from": page["next_from"], "after": page["next_after"]}

    async def latest_bars(self, client: AsyncClient, symbol: str) -> tuple[Row | None, Row | None, Row | None]:
        """Returns the latest minute's bar, the latest day's, and that of the day before."""
        # Two days have at most this many minutes.
        minutes = (await self.minutes(client, symbol))[-2 * 1_440 :]
        days = [None, None, *(bar.row() for bar in merged(minutes, start_of("1Day")))]
        return minutes[-1].row() if minutes else None, days[-1], days[-2]
