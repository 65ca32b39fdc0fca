"""Alpaca's routes for orders."""

from typing import Annotated, Any, Final, Literal

from fastapi import FastAPI, Query, Request, Response

from curbstone.broker import dealing, tickets
from curbstone.broker.account import Account
from curbstone.broker.callers import Callers, body_of
from curbstone.broker.errors import Refusal
from curbstone.broker.queries import Symbols, Text, symbols_of, time_of
from curbstone.broker.store import Selection
from curbstone.runtime.web.problems import json_response

_LISTED_MAX: Final = 500


async def _found(account: Account, name: str, is_client_id: bool) -> Response:
    async with account.turn(up_to_date=True):
        order = await account.store.find(account.member, name, is_client_id)
        if order is None:
            raise Refusal(404, "order not found")
        return json_response(order.written(await account.store.legs(account.member, order)))


async def cancel_all(account: Account) -> list[dict[str, Any]]:
    names = [order.id for order in account.open_orders()]
    return [
        {"id": name, "status": 200 if done else 500}
        for name, done in zip(names, await dealing.cancel(account, names), strict=True)
    ]


def add_order_routes(app: FastAPI, callers: Callers) -> None:
    @app.post("/v2/orders")
    async def submit_order(request: Request) -> Response:
        account = await callers.account(request)
        ticket = tickets.read(await body_of(request), tickets.Ticket)
        async with account.turn():
            first, *legs = await dealing.submit(account, ticket)
            return json_response(first.written(legs))

    @app.get("/v2/orders")
    async def list_orders(
        request: Request,
        status: Literal["open", "closed", "all"] = "open",
        limit: Annotated[int, Query(ge=1)] = 50,
        after: Text = None,
        until: Text = None,
        direction: Literal["asc", "desc"] = "desc",
        nested: bool = False,
        side: Literal["buy", "sell"] | None = None,
        symbols: Symbols = "",
    ) -> Response:
        account = await callers.account(request)
        span = (time_of("after", after), time_of("until", until))
        wanted = Selection(
            status, nested, symbols_of(symbols), side, *span, direction == "desc", min(limit, _LISTED_MAX)
        )
        async with account.turn(up_to_date=True):
            store, member = account.store, account.member
            return json_response(
                [o.written(await store.legs(member, o) if nested else None) for o in await store.listed(member, wanted)]
            )

    @app.get("/v2/orders:by_client_order_id")
    async def read_order_by_client_id(request: Request, client_order_id: Text = None) -> Response:
        return await _found(await callers.account(request), client_order_id or "", True)

    @app.get("/v2/orders/{order_id}")
    async def read_order(request: Request, order_id: str) -> Response:
        return await _found(await callers.account(request), order_id, False)

    @app.patch("/v2/orders/{order_id}")
    async def replace_order(request: Request, order_id: str) -> Response:
        account = await callers.account(request)
        change = tickets.read(await body_of(request), tickets.Change)
        async with account.turn(up_to_date=True):
            order = await dealing.replace(account, order_id, change)
            return json_response(order.written(await account.store.legs(account.member, order)))

    @app.delete("/v2/orders/{order_id}")
    async def cancel_order(request: Request, order_id: str) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            if await dealing.cancel(account, [order_id]) != [True]:
                raise Refusal(422, "order is not cancelable: it has filled, or the closing auction has frozen it")
        return Response(status_code=204)

    @app.delete("/v2/orders")
    async def cancel_orders(request: Request) -> Response:
        account = await callers.account(request)
        async with account.turn(up_to_date=True):
            return json_response(await cancel_all(account), 207)
