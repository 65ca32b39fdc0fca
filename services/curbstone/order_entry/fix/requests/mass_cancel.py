"""Cancels orders in bulk: for an OrderMassCancelRequest, and for cancel on disconnect."""

import time
from collections.abc import Iterable
from typing import Final

from curbstone.fix.codec import Message, text
from curbstone.fix.sender import route_back
from curbstone.fix.session import Session
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports.execution_reports import BUYS, cause
from curbstone.order_entry.fix.reports.tracked_orders import Name
from curbstone.order_entry.fix.requests import order_tags
from curbstone.order_entry.fix.sessions.keeper import SessionKeeper
from curbstone.order_entry.fix.sessions.saved import SavedSessions
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.mass_cancel import cancel_orders
from curbstone.order_entry.views.queries import Queries
from curbstone.runtime.web.problems import Problem

# At this level of cancel on disconnect, orders for the open and the close stay. At the next they go too.
SPARING_AUCTION_ORDERS: Final = 1
_AUCTION_ONLY: Final = ("moo", "loo", "moc", "loc", "closing_offset")
_ONE_SYMBOL: Final = "1"
_ALL_ORDERS: Final = "7"
_MASS_CANCEL_REPORT: Final = "r"


class MassCancel:
    """Chooses the orders to cancel for one session, and waits until matching has answered for each."""

    def __init__(self, gateway: Gateway, queries: Queries, saved: SavedSessions, keeper: SessionKeeper) -> None:
        self._gateway, self._queries, self._saved, self._keeper = gateway, queries, saved, keeper
        self._member = keeper.claim.key.member

    async def answer(self, message: Message, session: Session, next_in: int) -> None:
        """Cancels the member's orders, whichever way they were entered. `next_in` is the first message not acted on."""
        fields = message.fields
        scope, symbol, side = fields[tags.MASS_CANCEL_REQUEST_TYPE], order_tags.symbol_of(fields), fields.get(tags.SIDE)
        name, state, orders = text(fields[tags.CL_ORD_ID]), self._keeper.state, self._keeper.orders.by_id
        head = f"{route_back(message)}11={name}\x0137=Q-{state.generation}-{message.number}\x01530={scope}\x01"
        try:
            if scope not in (_ONE_SYMBOL, _ALL_ORDERS):
                raise Problem(422, "invalid_request", "Give MassCancelRequestType 1 for one symbol, or 7 for all.")
            if scope == _ONE_SYMBOL:
                await self._queries.state(symbol)
            await self._keeper.catch_up(session)
            # The choice is saved first, so that the same request after a crash spares the orders entered since.
            if message.number not in state.mass_cancels:
                state.mass_cancels[message.number] = [
                    order.order_id
                    for order in orders.values()
                    if (scope == _ALL_ORDERS or order.symbol == symbol)
                    and (side is None or (side in BUYS) == (order.side in BUYS))
                ]
                await self._keeper.save(session, next_in)
            chosen = (orders[order_id] for order_id in state.mass_cancels[message.number] if order_id in orders)
            cancelled, refusals = await self._cancel((order.symbol, order.client_order_id) for order in chosen)
        except Problem as problem:
            reason = problem.body.reason
            # FIX 4.4 has 99 for any other reason, but types the field as one character, so engines reject it.
            code = "1" if reason == "unknown_symbol" else "0"
            body = f"{head}531=0\x01532={code}\x01{cause(reason, problem.body.detail)}"
        else:
            left = cause("not_cancelled", f"{len(refusals):,} stay open. {refusals[0]}") if refusals else ""
            body = f"{head}531={scope}\x01533={cancelled}\x01{left}"
        state.mass_cancels.clear()
        session.send(_MASS_CANCEL_REPORT, body, time.time())

    async def cancel_on_disconnect(self, level: int, in_flight: Iterable[Name]) -> None:
        """Cancels the session's own orders. It reads on without numbering, so the keeper cannot be saved after it."""
        await self._keeper.catch_up(None)
        own = [
            (order.symbol, order.client_order_id)
            for order in self._keeper.orders.by_id.values()
            if order.reported and not spared(level, order.order_type)
        ]
        await self._cancel(dict.fromkeys([*own, *in_flight]))
        await self._saved.database.ask(self._saved.note_cancelled, self._keeper.claim)

    async def _cancel(self, names: Iterable[Name]) -> tuple[int, list[str]]:
        """Returns how many were cancelled, and why each of the others that is still open was not."""
        done = await cancel_orders(self._gateway, self._member, list(names))
        return done.cancelled + len(done.pending), [refusal.message for refusal in done.refused.values()]


def spared(level: int, order_type: str) -> bool:
    return level == SPARING_AUCTION_ORDERS and order_type in _AUCTION_ONLY
