"""Puts the broker together, and runs it beside an exchange."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from pathlib import Path
from socket import socket
from typing import Final

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from curbstone.broker.account_routes import add_account_routes
from curbstone.broker.callers import Callers
from curbstone.broker.data_routes import add_data_routes
from curbstone.broker.errors import Refusal, invalid
from curbstone.broker.history import History
from curbstone.broker.order_routes import add_order_routes
from curbstone.broker.reference_routes import add_reference_routes
from curbstone.broker.store import Store
from curbstone.broker.streams import add_streams
from curbstone.client import ApiError
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import HttpServer

_NO_ROUTE: Final = (
    "not supported: Curbstone's broker has orders, positions, the account, assets, the clock, the calendar and market "
    "data for US equities, and no options, crypto, news, watchlists or account history"
)


def urls_of(url: str) -> dict[str, str]:
    """Returns the `url_override` for each of alpaca-py's four classes."""
    socket_url = f"ws{url.removeprefix('http')}"
    return {
        "TradingClient": url,
        "StockHistoricalDataClient": url,
        "TradingStream": f"{socket_url}/stream",
        "StockDataStream": f"{socket_url}/v2/iex",
    }


async def _refuse(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            return error.response()
        case ApiError():
            return Refusal.of(error).response()
        case RequestValidationError():
            return invalid("; ".join(f"{cause['loc'][-1]}: {cause['msg']}" for cause in error.errors())).response()
        case HTTPException():
            return Refusal(error.status_code, f"{request.method} {request.url.path[:200]} is {_NO_ROUTE}").response()
    return Refusal(500, "the broker has logged a fault of its own").response()


def create_app(callers: Callers) -> FastAPI:
    app, history = FastAPI(openapi_url=None, redirect_slashes=False), History()
    for kind in (Refusal, ApiError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _refuse)
    add_order_routes(app, callers)
    add_account_routes(app, callers)
    add_reference_routes(app, callers)
    add_data_routes(app, callers, history)
    add_streams(app, callers, history)
    return app


@asynccontextmanager
async def brokering(url: str, folder: Path, settings: Settings, listener: socket) -> AsyncIterator[Store]:
    """Serves on the listener during the block, for the exchange at the URL."""
    with closing(Store(folder)) as store:
        async with asyncio.TaskGroup() as tasks:
            callers = Callers(url, store, settings, tasks)
            await callers.resume()
            server = HttpServer(create_app(callers), settings)
            serving = tasks.create_task(server.serve([listener]))
            try:
                yield store
            finally:
                server.should_exit = True
                await asyncio.wait([serving])
                await callers.close()
