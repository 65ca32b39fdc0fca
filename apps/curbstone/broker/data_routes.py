"""Alpaca's routes for market data. A symbol that is not listed has no data, and is no error."""

from collections import deque
from collections.abc import Callable
from contextlib import aclosing, suppress
from datetime import datetime, time
from functools import partial
from typing import Annotated, Any, Final, Literal
from urllib.parse import quote

from fastapi import FastAPI, Query, Request, Response

from curbstone.broker.callers import Callers
from curbstone.broker.errors import invalid
from curbstone.broker.history import History, Row, Rows, quote_row, start_of, trade_row
from curbstone.broker.line import securities
from curbstone.broker.queries import Symbols, Text, symbols_of, time_of
from curbstone.client import AsyncClient
from curbstone.rulebook.hours import day_of, on
from curbstone.runtime.web.problems import json_response

_ROWS_READ_MAX: Final = 1_000_000

Kind = Literal["bars", "trades", "quotes"]


async def _listed(client: AsyncClient, symbols: str) -> list[str]:
    wanted = symbols_of(symbols)
    if not wanted:
        raise invalid("symbols is required")
    listed = await securities(client, wanted)
    return [symbol for symbol in wanted if symbol in listed]


def _place_of(token: str | None) -> tuple[str, int, datetime] | None:
    """A page's token has the symbol, the key and the time of the last row before it."""
    if not token:
        return None
    with suppress(ValueError):
        symbol, key, written = token.split("|")
        if (moment := time_of("page_token", written)) is not None:
            return symbol, int(key), moment
    raise invalid("page_token must be the next_page_token of the page before")


async def _some(
    rows: Rows, span: tuple[datetime, datetime | None], past: int | None, room: int, newest: bool
) -> list[tuple[int, Row]]:
    """Returns the first rows of the span in the wanted order, beyond the key `past`."""
    found: deque[tuple[int, Row]] = deque(maxlen=room)
    count = 0
    async with aclosing(rows):  # type: ignore[type-var]
        async for key, row in rows:
            if (span[1] is not None and row["t"] > span[1]) or (newest and past is not None and key >= past):
                break
            if (count := count + 1) > _ROWS_READ_MAX:
                raise invalid(f"sort=desc can look through {_ROWS_READ_MAX:,} rows; give a later start")
            if row["t"] >= span[0] and (newest or past is None or key > past):
                found.append((key, row))
                if len(found) == room and not newest:
                    break
    return list(reversed(found) if newest else found)


async def _latest(client: AsyncClient, history: History, kind: Kind, symbol: str) -> Row | None:
    if kind == "bars":
        return next((bar.row() for bar in (await history.minutes(client, symbol))[-1:]), None)
    if kind == "quotes":
        nbbo = (await client.book(symbol, depth=1))["nbbo"]
        return quote_row(nbbo) if nbbo else None
    return next(
        map(trade_row, (await client.request("GET", f"/v1/trades/{quote(symbol, safe='')}?limit=1"))["trades"]), None
    )


def add_data_routes(app: FastAPI, callers: Callers, history: History) -> None:
    @app.get("/v2/stocks/snapshots")
    async def read_snapshots(request: Request, symbols: Symbols = "") -> Response:
        client, snapshots = (await callers.account(request)).line.client, {}
        for symbol in await _listed(client, symbols):
            minute, day, day_before = await history.latest_bars(client, symbol)
            rows = {
                "latestTrade": await _latest(client, history, "trades", symbol),
                "latestQuote": await _latest(client, history, "quotes", symbol),
            }
            snapshots[symbol] = rows | {"minuteBar": minute, "dailyBar": day, "prevDailyBar": day_before}
        return json_response(snapshots)

    @app.get("/v2/stocks/{kind}/latest")
    async def read_latest(request: Request, kind: Kind, symbols: Symbols = "") -> Response:
        client = (await callers.account(request)).line.client
        rows = {symbol: await _latest(client, history, kind, symbol) for symbol in await _listed(client, symbols)}
        return json_response({kind: {symbol: row for symbol, row in rows.items() if row}})

    @app.get("/v2/stocks/{kind}")
    async def read_history(
        request: Request,
        kind: Kind,
        symbols: Symbols = "",
        start: Text = None,
        end: Text = None,
        limit: Annotated[int, Query(ge=1, le=10_000)] = 1_000,
        page_token: Text = None,
        sort: Literal["asc", "desc"] = "asc",
        timeframe: Text = None,
    ) -> Response:
        client = (await callers.account(request)).line.client
        first = time_of("start", start) or on(day_of(datetime.fromisoformat((await client.clock())["time"])), time.min)
        last, place, newest = time_of("end", end, time.max), _place_of(page_token), sort == "desc"
        rows_of: Callable[..., Rows] = (
            partial(history.bars, start_at=start_of(timeframe or "")) if kind == "bars" else getattr(history, kind)
        )
        found: dict[str, Any] = {}
        for symbol in await _listed(client, symbols):
            if place is not None and symbol < place[0]:
                continue
            past, since = (place[1], first if newest else place[2]) if place and symbol == place[0] else (None, first)
            if some := await _some(rows_of(client, symbol, since), (first, last), past, limit, newest):
                found[symbol], limit = [row for _, row in some], limit - len(some)
            if not limit:
                return json_response(
                    {kind: found, "next_page_token": f"{symbol}|{some[-1][0]}|{some[-1][1]['t'].isoformat()}"}
                )
        return json_response({kind: found, "next_page_token": None})
