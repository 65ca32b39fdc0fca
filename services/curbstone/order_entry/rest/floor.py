"""The routes that only the DMM or a Floor broker may call."""

from collections import Counter
from typing import Any, Final

from fastapi import FastAPI, Request, Response

from curbstone.messages.commands import Cross, PrintCross
from curbstone.messages.prices import price_or_zero
from curbstone.messages.values import BookSide
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.identity import as_command
from curbstone.order_entry.access.privacy import as_seen_by, parties
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.rest import floor_bodies as bodies
from curbstone.order_entry.rest.openapi import described
from curbstone.order_entry.views.market_data.view import Notices
from curbstone.order_entry.views.queries import Queries
from curbstone.order_entry.views.symbol_history import SymbolHistory
from curbstone.rulebook.auction_price import kinds_in
from curbstone.rulebook.order_types import takes_part
from curbstone.runtime.clock import Clock
from curbstone.runtime.web.problems import Problem, json_response
from curbstone.store.log.reader import StoreReader

_TAG: Final = "Floor"
_CROSS: Final = {"type": "cross", "symbol": "XYZ", "client_order_id": "cross-1", "price": "20.02", "quantity": 5000}


def add_floor_routes(
    app: FastAPI, guard: Guard, gateway: Gateway, queries: Queries, store: StoreReader, clock: Clock
) -> None:
    own_events = {200: ("Your own events from the command, under `events`", dict[str, list[dict[str, Any]]])}

    @app.post("/v1/floor/commands", **described(_TAG, own_events, body=bodies.FloorRequest, example=_CROSS))
    async def send_floor_command(request: Request) -> Response:
        """`cross` and `print_cross` for a Floor broker; `capital_commitment` and `propose_price` for the DMM."""
        caller = await guard.one_of(request, "floor_broker", "dmm")
        command = as_command(bodies.read_floor_request(await guard.body(request)), caller)
        await guard.one_of(request, "floor_broker" if isinstance(command, Cross | PrintCross) else "dmm")
        if isinstance(command, Cross) and command.improvement is not None:
            raise Problem(
                403, "forbidden", "An improvement binds another member; have the operator report it.", "72(d)"
            )
        events = (await gateway.carry_out_for(caller.member, command)).events
        return json_response(
            {"events": [as_seen_by(caller.member, event) for event in events if caller.member in parties(event)]}
        )

    @app.get("/v1/floor/imbalances/{symbol}", **described(_TAG, {200: ("The latest", Notices)}, 404))
    async def read_floor_imbalance(request: Request, symbol: str) -> Response:
        """Rule 7.35B(e)(1)(B): from two hours before the close until the freeze, for Floor brokers alone."""
        await guard.one_of(request, "floor_broker")
        return json_response((await queries.state(symbol)).latest_notices("floor"))

    aggregate = {200: ("Shares by side, price and type", list[bodies.AggregateLevel])}

    @app.get("/v1/floor/interest/{symbol}", **described(_TAG, aggregate, 404))
    async def read_aggregate_interest(request: Request, symbol: str) -> Response:
        """For the symbol's DMM, and only when Rule 104(a)(2)-(3) allows. Unelected stops are never in it."""
        caller = await guard.one_of(request, "dmm")
        market = (await queries.state(symbol)).market
        if caller.member != market.dmm or not market.dmm_may_see_interest(clock()):
            detail = "Ask as the symbol's DMM, before it opens or reopens, or after trading hours."
            raise Problem(403, "forbidden", detail, "104(a)(2)-(3)")
        return json_response(await store.database.query(_aggregate, store, symbol, market.phase == "continuous"))


def _aggregate(store: StoreReader, symbol: str, closing: bool) -> list[bodies.AggregateLevel]:
    """Rule 104(a)(3): the orders that are only for the close are not shown for an opening or a reopening."""
    state = SymbolHistory(store, symbol).book_at(None, with_orders=True)
    totals: Counter[tuple[BookSide, str | None, str]] = Counter()
    for order in state.orders if state else ():
        if takes_part(order.order_type, order.facility is not None) in kinds_in(closing) and not (
            order.stop_price and not order.elected
        ):
            side: BookSide = "buy" if order.side == "buy" else "sell"
            totals[side, order.working_price or order.price, order.order_type] += (
                order.open_quantity - order.routed_quantity
            )
    levels = sorted(totals.items(), key=lambda each: (each[0][0], price_or_zero(each[0][1]), each[0][2]))
    return [bodies.AggregateLevel(*key, shares) for key, shares in levels if shares]
