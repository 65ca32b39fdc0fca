"""The market data routes, which need no key."""

from typing import Annotated, Any, Final

from fastapi import FastAPI, Query, Request, Response

from curbstone.order_entry.market_data.view import BookView, Notices, Security, Tape
from curbstone.order_entry.service import OrderEntryService
from curbstone.order_entry.web.openapi import described
from curbstone.runtime.problems import json_response

_SEQUENCE_MAX: Final = 2**62


def _public(text: str, kind: Any, *errors: int) -> dict[str, Any]:
    return described("Market data", {200: (text, kind)}, *errors, public=True)


def add_market_data_routes(app: FastAPI, service: OrderEntryService) -> None:
    @app.get("/v1/symbols", **_public("Every listed security", list[Security]))
    async def list_symbols(request: Request) -> Response:
        await service.guard.anyone(request)
        return json_response(await service.queries.securities())

    @app.get("/v1/book/{symbol}", **_public("Displayed depth", BookView, 404))
    async def read_book(request: Request, symbol: str, depth: Annotated[int, Query(ge=1, le=10_000)] = 500) -> Response:
        """Odd lots are shown here, though they make the quote only where they add up to a round lot."""
        await service.guard.anyone(request)
        return json_response((await service.queries.state(symbol)).market.book(depth))

    @app.get("/v1/imbalances/{symbol}", **_public("The latest about the coming auction", Notices, 404))
    async def read_imbalance(request: Request, symbol: str) -> Response:
        await service.guard.anyone(request)
        return json_response((await service.queries.state(symbol)).latest_notices("auction"))

    @app.get("/v1/trades/{symbol}", **_public("The tape", Tape, 404))
    async def read_tape(
        request: Request,
        symbol: str,
        after: Annotated[int | None, Query(ge=0, le=_SEQUENCE_MAX)] = None,
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
    ) -> Response:
        """The latest sales, or those that follow the market data sequence `after`."""
        await service.guard.anyone(request)
        await service.queries.state(symbol)
        return json_response(Tape(symbol, await service.queries.sales(symbol, after, limit)))
