"""The routes by which a member enters, changes, cancels and reads its orders."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated, Any, Final

from fastapi import FastAPI, Query, Request, Response
from msgspec.structs import replace

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import Cancel, KillSwitch, MemberCommand, Replace
from curbstone.order_entry.access.identity import as_command
from curbstone.order_entry.access.keys import Caller
from curbstone.order_entry.orders import bodies
from curbstone.order_entry.orders.answers import answer, answer_batch, no_such_order
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.orders.places import cursor_of, place_at, place_of
from curbstone.order_entry.orders.saved import Selection
from curbstone.order_entry.orders.view import OrderView, Status
from curbstone.order_entry.service import OrderEntryService
from curbstone.order_entry.web.errors import outcome_unknown
from curbstone.order_entry.web.openapi import described
from curbstone.order_entry.web.strict_routes import check_place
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
_ENDED_MEANWHILE: Final = ("order_not_open", "unknown_order")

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


async def _submit(service: OrderEntryService, commands: list[MemberCommand]) -> list[Outcome]:
    """Sends the commands. The refusal of a symbol that is listed under another spelling is made to say so."""
    outcomes = await service.gateway.submit(commands)
    if unlisted := [each for each in outcomes if each.rejection and each.rejection.reason == "unknown_symbol"]:
        with suppress(StoreUnavailable):
            listed = await service.queries.listed_spellings(
                {each.rejection.symbol for each in unlisted if each.rejection}
            )
            for each in unlisted:
                if each.rejection and (symbol := each.rejection.symbol) in listed:
                    each.rejection = replace(each.rejection, message=f"{symbol} is not listed; try {listed[symbol]}.")
    return outcomes


async def _send_one(service: OrderEntryService, command: MemberCommand) -> Response:
    (outcome,) = await _submit(service, [command])
    return (await answer(outcome, service.queries.refused_orders)).response()


def add_entry_routes(app: FastAPI, service: OrderEntryService) -> None:
    answers = {
        201: ("Accepted, and stored", OrderView),
        200: ("A repeat of an order with the same terms", OrderView),
    }

    @app.post("/v1/orders", **described(_TAG, answers, 409, body=bodies.OrderRequest, example=_ORDER))
    async def enter_order(request: Request) -> Response:
        """Answers after the commit, with the order's fills so far. Safe to repeat."""
        caller = await service.guard.member(request)
        return await _send_one(service, as_command(bodies.read_order(await service.guard.body(request)), caller))

    results = {200: ("One result for each command", list[Any])}

    @app.post("/v1/orders/batch", **described(_TAG, results, body=list[bodies.BatchItem], example=_BATCH))
    async def enter_batch(request: Request) -> Response:
        """Each result is the order or the problem that the command would get on its own, plus `http_status`.

        One symbol's commands apply in order. A batch is not atomic.
        """
        caller = await service.guard.member(request)
        items = bodies.read_batch(await service.guard.body(request), service.settings.batch_size_max, caller)
        outcomes = iter(await _submit(service, [item for item in items if not isinstance(item, Problem)]))
        return await answer_batch(
            [item if isinstance(item, Problem) else next(outcomes) for item in items], service.queries.refused_orders
        )

    change = described(_TAG, _THE_ORDER, 404, body=bodies.Change, example={"price": "20.06"})

    @app.patch(_BY_ID, name="replace_order_by_id", **change)
    @app.patch(_ONE, **change)
    async def replace_order(request: Request, symbol: str, client_order_id: str) -> Response:
        """Only a reduction keeps the order's time (Rule 72(c)(xii))."""
        named = _named(await service.guard.member(request), symbol, client_order_id)
        change = bodies.read_change(await service.guard.body(request))
        return await _send_one(
            service,
            Replace(**named, price=change.price, quantity=change.quantity, legitimate_error=change.legitimate_error),
        )

    @app.delete(_BY_ID, name="cancel_order_by_id", **described(_TAG, _THE_ORDER, 404))
    @app.delete(_ONE, **described(_TAG, _THE_ORDER, 404))
    async def cancel_order(
        request: Request, symbol: str, client_order_id: str, legitimate_error: bool = False
    ) -> Response:
        """Safe to repeat. An order that has filled gives 422."""
        named = _named(await service.guard.member(request), symbol, client_order_id)
        return await _send_one(service, Cancel(**named, legitimate_error=legitimate_error))

    cancelled = {200: ("How many were cancelled, and which are still open", bodies.CancelledOrders)}

    @app.delete("/v1/orders", **described(_TAG, cancelled, 404))
    async def cancel_all_orders(request: Request, symbol: SymbolFilter = None) -> Response:
        """Cancels every order that was open when the request came."""
        caller = await service.guard.member(request)
        if symbol is not None:
            await service.queries.state(symbol)
        return json_response(await _cancel_all(service, caller.member, symbol))

    @app.post("/v1/kill", **described(_TAG, cancelled))
    async def pull_kill_switch(request: Request) -> Response:
        """Cancels all of your orders and refuses new ones. Only the operator can turn it off."""
        caller = await service.guard.member(request)
        outcome = await service.gateway.carry_out(KillSwitch(member=caller.member, by_member=True))
        try:
            left = [order async for page in _open_order_pages(service, caller.member, None) for order in page]
        except StoreUnavailable:
            raise outcome_unknown() from None
        killed = (outcome.killed or set()) - {order.order_id for order in left}
        return json_response(bodies.CancelledOrders(len(killed), [_ending(order) for order in left]))


def add_query_routes(app: FastAPI, service: OrderEntryService) -> None:
    @app.get("/v1/orders", **described(_TAG, {200: ("A page of your orders", bodies.OrderPage)}))
    async def list_orders(
        request: Request,
        symbol: SymbolFilter = None,
        status: Status | None = None,
        after: Annotated[str, Query(pattern=r"^[ -~]{0,64}$", description="`next` from the page before")] = "",
        limit: Annotated[int, Query(ge=1, le=1_000)] = 100,
        newest: Annotated[bool, Query(description="Newest first")] = False,
    ) -> Response:
        caller = await service.guard.member(request)
        check_place(after, "`next` from the page before")
        selection = Selection(caller.member, symbol, status, place_at(after) if after else None, newest)
        orders = await service.queries.order_page(selection, limit + 1)
        following = cursor_of(place_of(orders[limit - 1])) if len(orders) > limit else None
        return json_response(bodies.OrderPage(orders[:limit], following))

    @app.get(_BY_ID, name="read_order_by_id", **described(_TAG, _THE_ORDER, 404))
    @app.get(_ONE, **described(_TAG, _THE_ORDER, 404))
    async def read_order(request: Request, symbol: str, client_order_id: str) -> Response:
        named = _named(await service.guard.member(request), symbol, client_order_id)
        order = await service.queries.order(**named)
        if order is None:
            raise no_such_order()
        return json_response(order)


async def _cancel_all(service: OrderEntryService, member: str, symbol: str | None) -> bodies.CancelledOrders:
    result, any_sent = bodies.CancelledOrders(0, []), False
    try:
        async for orders in _open_order_pages(service, member, symbol):
            outcomes = await service.gateway.submit(
                [Cancel(symbol=order.symbol, member=member, client_order_id=order.client_order_id) for order in orders]
            )
            any_sent = True
            if not all(outcome.known for outcome in outcomes):
                raise outcome_unknown()
            for order, outcome in zip(orders, outcomes, strict=True):
                refusal, after = outcome.rejection, outcome.order_view
                if after is not None and after.status == "open":
                    result.not_cancelled.append(_ending(after))
                elif refusal is None:
                    result.cancelled += 1
                elif refusal.reason not in _ENDED_MEANWHILE:
                    result.not_cancelled.append(_left(order, refusal.reason, refusal.message, refusal.rule))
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
        return _left(order, "cancel_pending", "Its shares at another venue will be cancelled if they come back.")
    return _left(order, "held", f"{order.symbol} is in an auction or a block report; what is left after is cancelled.")


async def _open_order_pages(
    service: OrderEntryService, member: str, symbol: str | None
) -> AsyncIterator[list[OrderView]]:
    """Yields the member's open orders, oldest first, up to the one that was the newest at the call."""
    size = min(service.settings.batch_size_max, service.settings.queue_depth_max)
    selection = Selection(member, symbol, "open")
    newest = await service.queries.order_page(selection._replace(newest=True), 1)
    while newest and (page := await service.queries.order_page(selection, size)):
        if older := [order for order in page if place_of(order) <= place_of(newest[0])]:
            yield older
        if place_of(page[-1]) >= place_of(newest[0]):
            return
        selection = selection._replace(after=place_of(page[-1]))
