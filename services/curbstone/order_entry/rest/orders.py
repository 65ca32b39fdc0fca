"""The routes by which a member enters, changes, cancels and reads its orders."""

from typing import Annotated, Any, Final

from fastapi import FastAPI, Query, Request, Response

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import Cancel, KillSwitch, MemberCommand, Replace
from curbstone.messages.order_view import OrderView, Status
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.identity import as_command
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.gateway.answers import Answers, failure
from curbstone.order_entry.gateway.errors import no_such_order, outcome_unknown
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.mass_cancel import cancel_orders
from curbstone.order_entry.gateway.outcomes import Answer
from curbstone.order_entry.rest import order_bodies as bodies
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.rest.strict_routes import check_cursor
from curbstone.order_entry.views.orders.saved import Selection
from curbstone.order_entry.views.orders.sort_keys import cursor_of, sort_key_at, sort_key_of
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.web.connections import rest
from curbstone.runtime.web.problems import Problem, json_response
from curbstone.store.errors import StoreUnavailable

_TAG: Final = "Orders"
_ONE: Final = "/v1/orders/{symbol}/{client_order_id:path}"
# Browsers and proxies rewrite a path with `.` or `..` in it, however it is encoded. They leave a query alone.
_BY_ID: Final = "/v1/orders/by-id"
_ORDER: Final = {
    "symbol": "XYZ",
    "client_order_id": "order-1",
    "side": "buy",
    "quantity": 100,
    "price": "20.05",
}
_BATCH: Final = [
    {"type": "order", **_ORDER},
    {"type": "cancel", "symbol": "XYZ", "client_order_id": "order-1"},
]
_THE_ORDER: Final = {200: ("The order", OrderView)}
_PENDING: Final = ("cancel_pending", "Its shares at another venue will be cancelled if they come back.")

SymbolFilter = Annotated[str | None, Query(pattern=r"^[ -~]{1,16}$")]
_cancels: Final = Reader[Cancel](Cancel)


def _named(caller: Caller, symbol: str, client_order_id: str) -> dict[str, Any]:
    """Returns the fields that identify an order, or raises a 404 if they are not valid for any order."""
    fields = {"member": caller.member, "symbol": symbol, "client_order_id": client_order_id}
    try:
        _cancels.convert(fields)
    except InvalidMessage:
        raise no_such_order() from None
    return fields


def _response(answer: Answer) -> Response:
    status, body = answer
    if status < 400:
        return Response(body, status, media_type="application/json")
    return Response(body, status, {"Retry-After": "1"} if status in (429, 503) else None, "application/problem+json")


def add_entry_routes(app: FastAPI, guard: Guard, answers: Answers, batch_size_max: int) -> None:
    async def send(command: MemberCommand) -> Response:
        return _response((await answers.to([command]))[0])

    entered = {
        201: ("Accepted, and stored", OrderView),
        200: ("A repeat of an order with the same terms", OrderView),
    }

    @app.post("/v1/orders", **described(_TAG, entered, 409, body=bodies.OrderRequest, example=_ORDER))
    async def enter_order(request: Request) -> Response:
        """Answers after the commit, with the order's fills so far. Safe to repeat."""
        caller = await guard.member(request)
        return await send(as_command(bodies.read_order(await guard.body(request)), caller))

    each_result = {200: ("One result for each command", list[Any])}

    @app.post("/v1/orders/batch", **described(_TAG, each_result, body=list[bodies.BatchItem], example=_BATCH))
    async def enter_batch(request: Request) -> Response:
        """Each result is the order or the problem that the command would get on its own, plus `http_status`.

        One symbol's commands apply in order. A batch is not atomic.
        """
        caller = await guard.member(request)
        body = await guard.body(request)
        # Only an order has a side. A flood's batches are refused unread, and a batch of cancels never is.
        try:
            if orders := body.count(b'"side"'):
                answers.check_room(caller.member, min(orders, batch_size_max))
        except Problem:
            rest(request.scope)
            raise
        items = bodies.read_batch(body, batch_size_max, caller)
        commands = [item for item in items if not isinstance(item, Problem)]
        results = await answers.to(commands)
        if len(commands) < len(items):
            answered = iter(results)
            results = [failure(item) if isinstance(item, Problem) else next(answered) for item in items]
        return Response(bodies.batch_results(results), media_type="application/json")

    change = described(_TAG, _THE_ORDER, 404, body=bodies.Change, example={"price": "20.06"})

    @app.patch(_BY_ID, name="replace_order_by_id", **change)
    @app.patch(_ONE, **change)
    async def replace_order(request: Request, symbol: str, client_order_id: str) -> Response:
        """Only a reduction keeps the order's time (Rule 72(c)(xii))."""
        named = _named(await guard.member(request), symbol, client_order_id)
        change = bodies.read_change(await guard.body(request))
        return await send(
            Replace(**named, price=change.price, quantity=change.quantity, legitimate_error=change.legitimate_error),
        )

    @app.delete(_BY_ID, name="cancel_order_by_id", **described(_TAG, _THE_ORDER, 404))
    @app.delete(_ONE, **described(_TAG, _THE_ORDER, 404))
    async def cancel_order(
        request: Request, symbol: str, client_order_id: str, legitimate_error: bool = False
    ) -> Response:
        """Safe to repeat. An order that has filled gives 422."""
        named = _named(await guard.member(request), symbol, client_order_id)
        return await send(Cancel(**named, legitimate_error=legitimate_error))


def add_mass_cancel_routes(app: FastAPI, guard: Guard, gateway: Gateway, queries: Queries) -> None:
    cancelled = {200: ("How many were cancelled, and which are still open", bodies.CancelledOrders)}

    @app.delete("/v1/orders", **described(_TAG, cancelled, 404))
    async def cancel_all_orders(request: Request, symbol: SymbolFilter = None) -> Response:
        """Cancels every order that was open when the request came."""
        caller = await guard.member(request)
        if symbol is not None:
            await queries.state(symbol)
        return json_response(await _cancel_all(gateway, queries, caller.member, symbol))

    @app.post("/v1/kill", **described(_TAG, cancelled))
    async def pull_kill_switch(request: Request) -> Response:
        """Cancels all of your orders and refuses new ones. Only the operator can turn it off."""
        caller = await guard.member(request)
        outcome = await gateway.carry_out(KillSwitch(member=caller.member, by_member=True))
        try:
            left = [
                order
                async for page in queries.open_orders(caller.member, None, gateway.submission_max)
                for order in page
            ]
        except StoreUnavailable:
            raise outcome_unknown() from None
        killed = (outcome.killed or set()) - {order.order_id for order in left}
        return json_response(bodies.CancelledOrders(len(killed), [_ending(order) for order in left]))


def add_query_routes(app: FastAPI, guard: Guard, queries: Queries) -> None:
    @app.get("/v1/orders", **described(_TAG, {200: ("A page of your orders", bodies.OrderPage)}))
    async def list_orders(
        request: Request,
        symbol: SymbolFilter = None,
        status: Status | None = None,
        after: Annotated[str, Query(pattern=r"^[ -~]{0,64}$", description="`next` from the page before")] = "",
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
        newest: Annotated[bool, Query(description="Newest first")] = False,
    ) -> Response:
        caller = await guard.member(request)
        check_cursor(after, "`next` from the page before")
        selection = Selection(caller.member, symbol, status, sort_key_at(after) if after else None, newest)
        orders = await queries.order_page(selection, limit + 1)
        following = cursor_of(sort_key_of(orders[limit - 1])) if len(orders) > limit else None
        return json_response(bodies.OrderPage(orders[:limit], following))

    @app.get(_BY_ID, name="read_order_by_id", **described(_TAG, _THE_ORDER, 404))
    @app.get(_ONE, **described(_TAG, _THE_ORDER, 404))
    async def read_order(request: Request, symbol: str, client_order_id: str) -> Response:
        named = _named(await guard.member(request), symbol, client_order_id)
        order = await queries.order(**named)
        if order is None:
            raise no_such_order()
        return json_response(order)


async def _cancel_all(gateway: Gateway, queries: Queries, member: str, symbol: str | None) -> bodies.CancelledOrders:
    result, any_sent = bodies.CancelledOrders(0, []), False
    try:
        async for orders in queries.open_orders(member, symbol, gateway.submission_max):
            done = await cancel_orders(gateway, member, [(order.symbol, order.client_order_id) for order in orders])
            any_sent = True
            left = {index: _left(orders[index], *_PENDING) for index in done.pending}
            for index, refusal in done.refused.items():
                left[index] = _left(orders[index], refusal.reason, refusal.message, refusal.rule)
            result.cancelled += done.cancelled
            result.not_cancelled += [left[index] for index in sorted(left)]
    except (Problem, StoreUnavailable):
        if any_sent:
            raise outcome_unknown() from None
        raise
    return result


def _left(order: OrderView, reason: str, detail: str, rule: str | None = None) -> bodies.OrderLeft:
    return bodies.OrderLeft(order.symbol, order.client_order_id, order.order_id, reason, detail, rule)


def _ending(order: OrderView) -> bodies.OrderLeft:
    """Describes an order that matching has agreed to cancel, and that may still trade before it can."""
    if order.cancel_pending:
        return _left(order, *_PENDING)
    return _left(order, "held", f"{order.symbol} is in an auction or a block report; what is left after is cancelled.")
