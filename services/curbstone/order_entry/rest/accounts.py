"""The routes by which a member reads its own account, positions and fills."""

import re
from typing import Annotated, Final

from fastapi import FastAPI, Query, Request, Response

from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.views.accounts.view import AccountView, FillPage, FillSelection, FillSortKey, PositionView
from curbstone.order_entry.views.orders.sort_keys import cursor_of
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.web.problems import Problem, json_response

_TAG: Final = "Accounts"
_CURSOR: Final = re.compile(r"([0-9]{17,18})\.([0-9]{12,18})\.(.{1,16})")


def _sort_key_at(cursor: str) -> FillSortKey:
    parts = _CURSOR.fullmatch(cursor)
    if parts is None:
        raise Problem(422, "invalid_request", "Give `next` from the page before as `after`.")
    return int(parts[1]), parts[3], int(parts[2])


def _cursor_of(sort_key: FillSortKey) -> str:
    time, symbol, number = sort_key
    return cursor_of((time, number, symbol))


def add_account_routes(app: FastAPI, guard: Guard, queries: Queries) -> None:
    @app.get("/v1/account", **described(_TAG, {200: ("Your cash and equity", AccountView)}))
    async def read_account(request: Request) -> Response:
        """The exchange gives no credit and refuses no order for want of it. That is a broker's job."""
        return json_response(await queries.account((await guard.member(request)).member))

    @app.get("/v1/positions", **described(_TAG, {200: ("Your positions, by symbol", list[PositionView])}))
    async def list_positions(request: Request) -> Response:
        """Every symbol in which you have ever had a fill, at average cost and marked to our last sale."""
        caller = await guard.member(request)
        return json_response(await queries.positions(caller.member))

    @app.get("/v1/fills", **described(_TAG, {200: ("A page of your fills", FillPage)}))
    async def list_fills(
        request: Request,
        symbol: Annotated[str | None, Query(pattern=r"^[ -~]{1,16}$")] = None,
        after: Annotated[str, Query(pattern=r"^[ -~]{0,64}$", description="`next` from the page before")] = "",
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
        newest: Annotated[bool, Query(description="Newest first")] = False,
    ) -> Response:
        """In order of time, and then of symbol. A trade with yourself gives two fills, the buy first."""
        caller = await guard.member(request)
        selection = FillSelection(caller.member, symbol, _sort_key_at(after) if after else None, newest)
        found = await queries.fill_page(selection, limit + 1)
        following = _cursor_of(found[limit - 1][0]) if len(found) > limit else None
        return json_response(FillPage([fill for _, fill in found[:limit]], following))
