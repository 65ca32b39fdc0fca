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
from curbstone.order_entry.fix.sessions.journal import Journal
from curbstone.order_entry.fix.sessions.saved import SavedSessions
from curbstone.order_entry.service import OrderEntryService


class OrderStatus:
    """Looks up the member's orders for one session."""

    def __init__(self, service: OrderEntryService, saved: SavedSessions, journal: Journal) -> None:
        self._service, self._saved, self._journal = service, saved, journal
        self._member = journal.claim.key.member

    async def renamed(self, symbol: str, name: str) -> tuple[str, str] | None:
        """Returns the client order id and order id of the order that a cancel or a replace gave this ClOrdID."""
        journal = self._journal
        unsaved = journal.orders.new_names.get((symbol, name)) or journal.names_being_saved.get((symbol, name))
        return unsaved or await self._saved.database.ask(self._saved.order_named, journal.claim, symbol, name)

    async def find(self, symbol: str, name: str) -> TrackedOrder | None:
        """Returns the order that has or had this ClOrdID, open or not. The session's own use of it comes first."""
        orders = self._journal.orders
        order = orders.named(symbol, name)
        if order is not None and order.reported:
            return order
        renamed = await self.renamed(symbol, name)
        if order is not None and renamed is None:
            return order
        client_order_id, order_id = renamed or (name, None)
        if order_id in orders.by_id:
            return orders.by_id[order_id]
        view = await self._service.queries.order(self._member, symbol, client_order_id)
        # The first ClOrdID may have gone to another order on a later day.
        if view is None or order_id not in (None, view.order_id):
            return None
        order = tracked_from_view(view)
        order.name = name
        return order

    async def answer(self, message: Message, session: Session) -> None:
        fields, words, now = message.fields, self._journal.reporter.words, self._service.clock()
        symbol, name = order_tags.symbol_of(fields), fields[tags.CL_ORD_ID]
        echo = f"790={text(fields[tags.ORD_STATUS_REQ_ID])}\x01" if tags.ORD_STATUS_REQ_ID in fields else ""
        await self._journal.catch_up(session)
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
