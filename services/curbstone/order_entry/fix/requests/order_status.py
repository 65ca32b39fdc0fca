"""Finds an order by any ClOrdID that it has had, and answers an OrderStatusRequest."""

import time

from curbstone.fix.codec import Message, text
from curbstone.fix.session import Session
from curbstone.messages.codec import InvalidMessage
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports.execution_reports import cause
from curbstone.order_entry.fix.reports.reporter import EXECUTION_REPORT
from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.reports.tracked_orders import tracked_from_view
from curbstone.order_entry.fix.requests import order_tags
from curbstone.order_entry.fix.sessions.keeper import SessionKeeper
from curbstone.order_entry.fix.sessions.saved import SavedSessions
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.clock import Clock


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
        view = await self._queries.order(self._member, symbol, client_order_id)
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
        await self._keeper.catch_up(session)
        try:
            order_tags.check_name(fields, self._member)
        except InvalidMessage:
            order = None
        else:
            order = await self.find(symbol, name)
        if order is None:
            why = cause("unknown_order", "You have no such order; check the symbol and the ClOrdID.")
            body = words.no_status(name, symbol, fields.get(tags.SIDE, "7"), now, why + echo)
        else:
            body = words.status(order, now, echo)
        session.send(EXECUTION_REPORT, body, time.time())
