"""Finds an order by any ClOrdID that it has had, and answers the requests for orders' status."""

import asyncio
import time
from typing import Final

from msgspec.structs import replace

from curbstone.fix.codec import Message, text
from curbstone.fix.sender import OTHER_REASON, route_back
from curbstone.fix.session import Session
from curbstone.messages.codec import InvalidMessage
from curbstone.messages.order_view import OrderView
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports.execution_reports import BUYS, UNDISCLOSED_SIDE, cause, symbol_field
from curbstone.order_entry.fix.reports.reporter import EXECUTION_REPORT
from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.reports.tracked_orders import tracked_from_view
from curbstone.order_entry.fix.requests import order_tags
from curbstone.order_entry.fix.requests.echoes import names_of
from curbstone.order_entry.fix.sessions.keeper import SessionKeeper
from curbstone.order_entry.fix.sessions.saved import SavedSessions
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.clock import Clock

_ONE_SYMBOL: Final = "1"
_ALL_ORDERS: Final = "7"
_REPORTS_A_TURN: Final = 200


class OrderStatus:
    """Looks up the member's orders for one session."""

    def __init__(self, queries: Queries, saved: SavedSessions, keeper: SessionKeeper, clock: Clock) -> None:
        self._queries, self._saved, self._keeper, self._clock = queries, saved, keeper, clock
        self._member = keeper.claim.key.member

    async def renamed(self, symbol: str, name: str) -> tuple[str, str] | None:
        """Returns the client order id and order id of the order that a cancel or a replace gave this ClOrdID."""
        keeper = self._keeper
        unsaved = keeper.orders.new_names.get((symbol, name)) or keeper.names_being_saved.get((symbol, name))
        return unsaved or await self._saved.database.ask(self._saved.order_named, keeper.claim, symbol, name)

    async def view(self, symbol: str, client_order_id: str) -> OrderView | None:
        return await self._queries.order(self._member, symbol, client_order_id)

    async def find(self, symbol: str, name: str) -> TrackedOrder | None:
        """Returns the order that has or had this ClOrdID, open or not. The session's own use of it comes first."""
        orders = self._keeper.orders
        order = orders.named(symbol, name)
        if order is not None and order.reported:
            return order
        renamed = await self.renamed(symbol, name)
        if order is not None and renamed is None:
            return order
        client_order_id, order_id = renamed or (name, None)
        if order_id in orders.by_id:
            return orders.by_id[order_id]
        view = await self.view(symbol, client_order_id)
        # The first ClOrdID may have gone to another order on a later day.
        if view is None or order_id not in (None, view.order_id):
            return None
        order = tracked_from_view(view)
        order.name = name
        return order

    async def answer(self, message: Message, session: Session) -> None:
        fields, words, now = message.fields, self._keeper.reporter.words, self._clock()
        symbol, name = order_tags.symbol_of(fields), fields[tags.CL_ORD_ID]
        echo = f"790={text(fields[tags.ORD_STATUS_REQ_ID])}\x01" if tags.ORD_STATUS_REQ_ID in fields else ""
        route, names = route_back(message), names_of(fields[tags.SYMBOL], fields.get(tags.SYMBOL_SFX))
        await self._keeper.catch_up(session)
        try:
            order_tags.check_name(fields, self._member)
        except InvalidMessage:
            order = None
        else:
            order = await self.find(symbol, name)
        if order is None:
            why = cause("unknown_order", "You have no such order; check the symbol and the ClOrdID.")
            body = route + words.no_status(name, names, fields.get(tags.SIDE, UNDISCLOSED_SIDE), now, why + echo)
        else:
            body = words.status(replace(order, route=route or order.route, echo=order.echo or names), now, echo)
        session.send(EXECUTION_REPORT, body, time.time())

    async def answer_for_all(self, message: Message, session: Session) -> None:
        """Answers an OrderMassStatusRequest with the member's open orders, whichever way they were entered."""
        fields, words, now, route = message.fields, self._keeper.reporter.words, self._clock(), route_back(message)
        scope, symbol, side = fields[tags.MASS_STATUS_REQ_TYPE], order_tags.symbol_of(fields), fields.get(tags.SIDE)
        if scope != _ALL_ORDERS and not (scope == _ONE_SYMBOL and symbol):
            why = "Give MassStatusReqType (585) 7 for all orders, or 1 with a Symbol (55)."
            return session.business_reject(message, OTHER_REASON, why, time.time())
        await self._keeper.catch_up(session)
        chosen = [
            order
            for order in self._keeper.orders.by_id.values()
            if (scope == _ALL_ORDERS or order.symbol == symbol)
            and (side is None or (side in BUYS) == (order.side in BUYS))
        ]
        head = f"584={text(fields[tags.MASS_STATUS_REQ_ID])}\x01911={len(chosen)}\x01912="
        for count, order in enumerate(chosen, 1):
            is_last = "Y" if count == len(chosen) else "N"
            body = words.status(replace(order, route=route), now, f"{head}{is_last}\x01")
            session.send(EXECUTION_REPORT, body, time.time())
            if count % _REPORTS_A_TURN == 0:
                await asyncio.sleep(0)
        if not chosen:
            why = f"{head}Y\x01{cause('unknown_order', 'You have no such open orders.')}"
            body = words.no_status("NONE", symbol_field(symbol or "[N/A]"), side or UNDISCLOSED_SIDE, now, why)
            session.send(EXECUTION_REPORT, route + body, time.time())
