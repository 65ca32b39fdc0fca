"""The routes that ask about a security's inner state: a member's places in line, and the operator's facts."""

from collections import deque
from datetime import datetime
from itertools import takewhile
from typing import Annotated, Final

from fastapi import FastAPI, Request, Response
from msgspec import Meta, Struct

from curbstone.messages import events
from curbstone.messages.codec import Reader
from curbstone.messages.commands import Inspect
from curbstone.messages.values import ClientOrderId, Symbol
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.views.queries import Queries
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.runtime.web.problems import json_response
from curbstone.store.log.reader import StoreReader

_TRADES_SHOWN: Final = 50
_QUESTION: Final = {"symbol": "XYZ", "client_order_ids": ["order-1"]}


class QueueQuestion(Struct, forbid_unknown_fields=True):
    """Some of your own orders in one security."""

    symbol: Symbol
    client_order_ids: Annotated[tuple[ClientOrderId, ...], Meta(min_length=1, max_length=20)]


class MarketMakers(Struct):
    """A security's DMM and its SLPs."""

    symbol: str
    dmm: str | None
    slps: tuple[str, ...]


_read_question: Final = Reader[QueueQuestion](QueueQuestion).read


def add_inquiry_routes(app: FastAPI, guard: Guard, gateway: Gateway, queries: Queries, store: StoreReader) -> None:
    places = {200: ("The places of those that rest", list[events.QueuePlace])}

    @app.post("/v1/queue", **described("Orders", places, 404, body=QueueQuestion, example=_QUESTION))
    async def read_places_in_line(request: Request) -> Response:
        """Matching answers this in its turn, so it counts as one of your commands."""
        member = (await guard.member(request)).member
        asked = _read_question(await guard.body(request))
        await queries.state(asked.symbol)
        command = Inspect(symbol=asked.symbol, member=member, client_order_ids=asked.client_order_ids)
        answer = (await gateway.carry_out_for(member, command)).events
        return json_response(next(event.places for event in answer if isinstance(event, events.Inspected)))

    @app.get("/v1/admin/market-makers/{symbol}", **described("Operator", {200: ("As they stand", MarketMakers)}, 404))
    async def read_market_makers(request: Request, symbol: str) -> Response:
        await guard.operator(request)
        market = (await queries.state(symbol)).market
        return json_response(MarketMakers(symbol, market.dmm, market.slps))

    trades = {200: (f"The latest {_TRADES_SHOWN} that stand, oldest first", list[events.Trade])}

    @app.get("/v1/admin/trades/{symbol}", **described("Operator", trades, 404))
    async def read_latest_trades(request: Request, symbol: str) -> Response:
        """Each has the `trade_id` that a `bust` needs."""
        await guard.operator(request)
        busted = set((await queries.state(symbol)).market.busted_trades)
        sales = await queries.sales(symbol, None, _TRADES_SHOWN)
        if not sales:
            return json_response([])
        return json_response(await store.database.query(_trades, store, symbol, sales[0].time, sales[-1].time, busted))


def _trades(store: StoreReader, symbol: str, start: datetime, end: datetime, busted: set[str]) -> list[events.Trade]:
    history = takewhile(lambda event: event.time <= end, SymbolHistory(store, symbol).book_events_from(start))
    standing = (event for event in history if type(event) is events.Trade and event.trade_id not in busted)
    return list(deque(standing, _TRADES_SHOWN))
