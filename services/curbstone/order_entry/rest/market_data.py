"""The market data routes, which need no key."""

from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Final

import msgspec
from fastapi import FastAPI, Query, Request, Response

from curbstone.messages.bars import INTERVALS
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.views.market_data.bars import Bars, BarSelection
from curbstone.order_entry.views.market_data.quotes import Quotes, quotes_among
from curbstone.order_entry.views.market_data.view import BookView, Notices, Security, Tape
from curbstone.order_entry.views.queries import Queries
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.runtime.web.problems import Problem, json_response
from curbstone.store.log.reader import StoreReader

_SEQUENCE_MAX: Final = 2**62
_YEARS: Final = range(1970, 3000)
_SYMBOLS: Final = Query(max_length=4_000, description="Only these, with commas between. An unlisted one is left out")
_INTERVAL: Final = Query(json_schema_extra={"enum": [*INTERVALS]})
_FROM: Final = Query(alias="from", max_length=64, description="The earliest start of a bar, in RFC 3339")
_TO: Final = Query(max_length=64, description="Only bars that start before this time, in RFC 3339")


def _public(text: str, kind: Any, *errors: int) -> dict[str, Any]:
    return described("Market data", {200: (text, kind)}, *errors, public=True)


def _time(name: str, text: str | None) -> datetime | None:
    if text is None:
        return None
    with suppress(msgspec.ValidationError):
        time = msgspec.convert(text, datetime)
        if time.tzinfo is not None and time.year in _YEARS:
            return time
    advice = f"from {_YEARS[0]} to {_YEARS[-1]} with an offset, such as 2026-01-05T09:30:00-05:00; write + as %2B"
    raise Problem(422, "invalid_request", f"Give `{name}` as a time {advice}.")


def add_market_data_routes(app: FastAPI, guard: Guard, queries: Queries, store: StoreReader) -> None:
    @app.get("/v1/symbols", **_public("Every listed security", list[Security]))
    async def list_symbols(request: Request, symbols: Annotated[str | None, _SYMBOLS] = None) -> Response:
        await guard.anyone(request)
        if symbols is None:
            return json_response(await queries.securities())
        states = await queries.states(set(symbols.split(",")))
        return json_response([states[symbol].market.security() for symbol in sorted(states)])

    @app.get("/v1/book/{symbol}", **_public("Displayed depth", BookView, 404))
    async def read_book(request: Request, symbol: str, depth: Annotated[int, Query(ge=1, le=10_000)] = 500) -> Response:
        """Odd lots are shown here, though they make the quote only where they add up to a round lot."""
        await guard.anyone(request)
        return json_response((await queries.state(symbol)).market.book(depth))

    @app.get("/v1/imbalances/{symbol}", **_public("The latest about the coming auction", Notices, 404))
    async def read_imbalance(request: Request, symbol: str) -> Response:
        await guard.anyone(request)
        return json_response((await queries.state(symbol)).latest_notices("auction"))

    @app.get("/v1/trades/{symbol}", **_public("The tape", Tape, 404))
    async def read_tape(
        request: Request,
        symbol: str,
        after: Annotated[int | None, Query(ge=0, le=_SEQUENCE_MAX)] = None,
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
    ) -> Response:
        """The latest sales, or those that follow the market data sequence `after`."""
        await guard.anyone(request)
        return json_response(Tape(symbol, await queries.sales(symbol, after, limit)))

    @app.get("/v1/quotes/{symbol}", **_public("Past NBBOs", Quotes, 404))
    async def read_quotes(
        request: Request,
        symbol: str,
        start: Annotated[str, Query(alias="from", max_length=64, description="The earliest time, in RFC 3339")],
        after: Annotated[int, Query(ge=0, le=_SEQUENCE_MAX, description="A market data sequence")] = 0,
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
    ) -> Response:
        await guard.anyone(request)
        since = _time("from", start)
        assert since is not None
        await queries.state(symbol)
        history = (await store.database.query(SymbolHistory, store, symbol)).events_from(since)
        return json_response(await store.database.query(quotes_among, symbol, history, since, after, limit))

    @app.get("/v1/bars/{symbol}", **_public("Open, high, low, close and volume", Bars, 404))
    async def read_bars(
        request: Request,
        symbol: str,
        interval: Annotated[str, _INTERVAL] = "1m",
        limit: Annotated[int, Query(ge=1, le=1_000)] = 500,
        start: Annotated[str | None, _FROM] = None,
        to: Annotated[str | None, _TO] = None,
    ) -> Response:
        """The latest `limit` bars, or the first `limit` if `from` is given. Odd lots and auctions count."""
        await guard.anyone(request)
        if interval not in INTERVALS:
            raise Problem(422, "invalid_request", f"Give `interval` as one of {', '.join(INTERVALS)}.")
        selection = BarSelection(symbol, INTERVALS[interval], limit, _time("from", start), _time("to", to))
        if selection.start and selection.end and selection.start > selection.end:
            raise Problem(422, "invalid_request", "Give a `from` that is no later than `to`.")
        return json_response(Bars(symbol, interval, await queries.bars(selection)))
