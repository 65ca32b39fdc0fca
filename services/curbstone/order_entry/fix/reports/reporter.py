"""Turns matching's events into one session's reports. The same events always give the same reports."""

from typing import Final

from curbstone.fix.codec import text
from curbstone.messages import events
from curbstone.messages.fills import AWAY_FILL_RULE, fee_of, filled_after, liquidity_of, open_after
from curbstone.messages.kinds import ACCEPTED, CANCELLED, TRADE
from curbstone.messages.prices import parse_price
from curbstone.order_entry.fix.reports import execution_reports, origins
from curbstone.order_entry.fix.reports.execution_reports import Wording, cause, status_of, symbol_field
from curbstone.order_entry.fix.reports.origins import Origin
from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.reports.tracked_orders import TrackedOrders, tracked

EXECUTION_REPORT: Final = "8"
CANCEL_REJECT: Final = "9"
_DUPLICATE: Final = "duplicate_client_order_id"

# These are the values of ExecRestatementReason (378) for a corporate action, and for shares that were declined.
_ADJUSTED: Final = "378=0\x01"
_PARTLY_CANCELLED: Final = "378=5\x01"


class Reporter:
    """Follows one member's orders. A drop copy reports on them all, and any other session on its own."""

    def __init__(self, member: str, session_id: str, is_drop_copy: bool, orders: TrackedOrders, words: Wording) -> None:
        self.orders = orders
        self.words = words
        self.generation = ""
        # These are the reports to send, each as its type and body.
        self.out: list[tuple[str, str]] = []
        # These are the numbers of the session's inbound messages that have been acted on.
        self.done: set[int] = set()
        self.newly_done: list[int] = []
        # These orders have ended, and have been recalled for the next event.
        self.recalled: dict[str, TrackedOrder] = {}
        self._member, self._session_id, self._is_drop_copy = member, session_id, is_drop_copy
        self._prefix = origins.member_prefix(member)
        self._last_command_id: str | None = None
        self._was_done = False

    def take(self, batch: list[events.Event]) -> None:
        member = self._member
        for event in batch:
            if event.stream != "book":
                continue
            if type(event) is ACCEPTED:
                if event.member == member:
                    self._accepted(event)
            elif type(event) is TRADE:
                if event.buy_member == member:
                    self._traded(event, event.buy_order_id, "buy")
                if event.sell_member == member:
                    self._traded(event, event.sell_order_id, "sell")
            elif isinstance(event, events.OrderEvent):
                if event.member == member:
                    self._changed(event)
            else:
                self._take_rarer(event)

    def _take_rarer(self, event: events.Event) -> None:
        if type(event) is events.Rejected and event.member == self._member:
            self._rejected(event)
        elif type(event) is events.Busted:
            for order_id, side in self._own_sides(event):
                self._busted(event, order_id, side)

    def _own_sides(self, bust: events.Busted) -> list[tuple[str, str]]:
        sides = ((bust.buy_member, bust.buy_order_id, "B"), (bust.sell_member, bust.sell_order_id, "S"))
        return [(order_id, side) for member, order_id, side in sides if member == self._member]

    def to_recall(self, event: events.Event) -> list[str]:
        """Returns an id, ours or the member's, of each order that has ended and that the event's reports describe."""
        if type(event) is events.Busted:
            return [order_id for order_id, _ in self._own_sides(event) if order_id not in self.orders.by_id]
        if type(event) is not events.Rejected or event.reason != _DUPLICATE or event.member != self._member:
            return []
        origin, name = origins.read_origin(event.command_id or ""), event.client_order_id or ""
        is_reported = origin is not None and (self._is_drop_copy or origin.session_id == self._session_id)
        is_silent = origin is not None and origin.kind == origins.NEW_AGAIN
        return [name] if is_reported and not is_silent and self.orders.open_named(event.symbol, name) is None else []

    def recall(self, wanted: str, history: list[events.Event]) -> None:
        """Makes an order again from its events, as this session knew it at their end."""
        again = Reporter(self._member, self._session_id, self._is_drop_copy, TrackedOrders(()), self.words)
        for event in history:
            again.take([event])
            if type(event) is ACCEPTED and event.member == self._member:
                order = again.recalled[event.order_id] = again.orders.by_id[event.order_id]
                if wanted == event.order_id or wanted == event.client_order_id:
                    self.recalled[wanted] = order

    def _busted(self, bust: events.Busted, order_id: str, side: str) -> None:
        is_open = order_id in self.orders.by_id
        order = self._order(order_id, bust) if is_open else self.recalled.get(order_id)
        if order is None:
            return
        order.filled -= bust.quantity
        order.value -= bust.quantity * parse_price(bust.price)
        if is_open:
            order.quantity -= bust.quantity
        if order.reported:
            body = self.words.bust(order, f"{bust.trade_id}-{side}", bust.time, bust.price, bust.quantity)
            self.out.append((EXECUTION_REPORT, body))

    def _request(self, event: events.BookEvent) -> Origin | None:
        """Returns the request that this event answers. That is its command's first, which is about its own order."""
        command_id = event.command_id
        if command_id is None or command_id == self._last_command_id or not command_id.startswith(self._prefix):
            return None
        self._last_command_id, self._was_done = command_id, False
        origin = origins.read_origin(command_id)
        if origin is None or origin.session_id != self._session_id:
            if origin is None or not self._is_drop_copy:
                return None
            # These belong to the session that asked.
            origin.route = origin.echo = ""
            return origin
        if origin.generation == self.generation:
            self._was_done = origin.number in self.done
            self.done.add(origin.number)
            self.newly_done.append(origin.number)
        return origin

    def _order(self, order_id: str, event: events.Event) -> TrackedOrder | None:
        """A new session's orders are read from the views, which may be ahead of its first events."""
        order = self.orders.by_id.get(order_id)
        if order is None or event.sequence <= order.sequence:
            return None
        self.orders.changed[order_id] = order
        return order

    def _accepted(self, event: events.Accepted) -> None:
        request = self._request(event)
        if event.order_id in self.orders.by_id:
            return
        order = tracked(event)
        order.reported = self._is_drop_copy or request is not None
        if request is not None:
            order.account, order.route, order.echo = request.detail.split(":", 2)[-1], request.route, request.echo
        self.orders.add(order)
        self._report(order, event, execution_reports.NEW, execution_reports.NEW, order.name, "")

    def _traded(self, trade: events.Trade, order_id: str, side: str) -> None:
        order = self._order(order_id, trade)
        if order is not None:
            liquidity = liquidity_of(trade, side)
            exec_id = f"{trade.trade_id}-{'B' if side == 'buy' else 'S'}"
            order.open, order.filled = open_after(trade, order_id), filled_after(trade, order_id)
            self._fill(order, trade, exec_id, liquidity, execution_reports.OUR_MARKET, trade.rule, fee_of(trade, side))

    def _fill(
        self,
        order: TrackedOrder,
        event: events.Trade | events.AwayFill,
        exec_id: str,
        liquidity: str,
        venue: str,
        rule: str,
        fee: str | None,
    ) -> None:
        price, shares = event.price, event.quantity
        order.value += shares * parse_price(price)
        # An order whose other shares were cancelled ends with this fill, and the next report says so.
        is_cut_short = not order.open and order.filled < order.quantity
        if order.reported:
            status = execution_reports.PARTLY_FILLED if is_cut_short else status_of(order)
            body = self.words.fill(order, exec_id, status, event.time, price, shares, liquidity, venue, rule, fee)
            self.out.append((EXECUTION_REPORT, body))
        if is_cut_short:
            self._end(
                order,
                event,
                execution_reports.CANCELLED,
                cause("cancelled", "The shares that were not routed are cancelled."),
            )
        elif order.pending or not order.open:
            self._settle(order, event)

    def _changed(self, event: events.OrderEvent) -> None:
        request, order = self._request(event), self._order(event.order_id, event)
        if order is None:
            return
        if request is not None:
            order.reported, order.route, order.echo = True, request.route or order.route, order.echo or request.echo
        order.open, order.filled = event.open_quantity, event.filled_quantity
        name = "" if request is None or request.kind not in (origins.CANCEL, origins.REPLACE) else request.detail
        if type(event) is CANCELLED:
            self._cancelled(order, event, name, request is not None and request.kind == origins.REPLACE)
        elif type(event) is events.Replaced:
            self._replaced(order, event, name)
        elif type(event) is events.CancelPending:
            self._await_cancel(order, event, name)
        elif type(event) is events.AwayFill:
            self._fill(order, event, f"{event.trade_id}-X", "routed", event.venue, AWAY_FILL_RULE, event.fee)

    def _cancelled(self, order: TrackedOrder, event: events.Cancelled, name: str, is_replace: bool) -> None:
        why = cause(event.reason, "", event.rule)
        if is_replace and not order.open:
            # Matching cancels the rest of an order that is replaced down to its filled shares. To FIX it has filled.
            self._drop_pending(order, "superseded", "The order was replaced again meanwhile.")
            order.pending, order.quantity = origins.REPLACE, order.filled
            self.orders.rename(order, order.name, name)
        elif name:
            self._await_cancel(order, event, name)
        if order.pending == origins.REPLACE and event.reason == "replaced":
            self._settle(order, event)
        elif not order.open:
            self._end(
                order,
                event,
                execution_reports.EXPIRED if event.reason == "expired" else execution_reports.CANCELLED,
                why,
            )
        elif not order.pending:
            # While an order is open, FIX's OrderQty (38) is its filled shares and its leaves.
            order.quantity = order.filled + order.open
            self._report(
                order, event, execution_reports.RESTATED, status_of(order), order.name, _PARTLY_CANCELLED + why
            )

    def _await_cancel(self, order: TrackedOrder, event: events.Event, name: str) -> None:
        """Notes a cancel. While shares are at another venue, it is reported as pending."""
        if order.pending == origins.CANCEL:
            if name:
                self._refuse(order, name, origins.CANCEL, "already_pending", "A cancel is waiting for routed shares.")
            return
        self._drop_pending(order, "superseded", "The order was cancelled meanwhile.")
        order.pending = origins.CANCEL
        self.orders.rename(order, order.name, name)
        if order.open:
            self._report_pending(order, event, execution_reports.PENDING_CANCEL)

    def _replaced(self, order: TrackedOrder, event: events.Replaced, name: str) -> None:
        if event.rule is None:
            self._drop_pending(order, "superseded", "The order was replaced again meanwhile.")
        order.quantity, order.price = event.quantity, event.price
        order.stop_price, order.display_quantity = event.stop_price, event.display_quantity
        if event.rule is not None:
            why = _ADJUSTED + cause("adjusted", "", event.rule)
            self._report(order, event, execution_reports.RESTATED, status_of(order), order.name, why)
            return
        order.pending = origins.REPLACE
        self.orders.rename(order, order.name, name)
        # A reduction reaches routed shares only if they come back.
        if order.filled + order.open > order.quantity:
            self._report_pending(order, event, execution_reports.PENDING_REPLACE)
        else:
            self._settle(order, event)

    def _settle(self, order: TrackedOrder, event: events.Event) -> None:
        """Completes a replace that no routed shares hold up any more, and finishes an order that has filled."""
        is_reduced = order.filled + order.open <= order.quantity or (type(event) is CANCELLED and not order.open)
        if order.pending == origins.REPLACE and is_reduced:
            earlier = self._confirm_name(order)
            status = status_of(order)
            # FIX 4.2 has a status for an order that is replaced and has no fills.
            shown = execution_reports.REPLACED if self.words.is_42 and status == execution_reports.NEW else status
            self._report(order, event, execution_reports.REPLACED, shown, order.name, earlier)
        if not order.open:
            self._drop_pending(order, "order_not_open", "The routed shares filled.")
            self.orders.finish(order)

    def _end(self, order: TrackedOrder, event: events.Event, kind: str, why: str) -> None:
        if order.pending != origins.CANCEL:
            self._drop_pending(order, "order_not_open", "The order ended meanwhile.")
        earlier = self._confirm_name(order)
        self._report(order, event, kind, kind, order.name, earlier + why)
        self.orders.finish(order)

    def _confirm_name(self, order: TrackedOrder) -> str:
        """Gives the order its pending request's ClOrdID, if there is one, and returns the OrigClOrdID field."""
        earlier, name, order.pending = order.name, order.pending_name, ""
        if not name:
            return ""
        self.orders.rename(order, name, "")
        return f"41={earlier}\x01"

    def _drop_pending(self, order: TrackedOrder, reason: str, message: str) -> None:
        kind, name, order.pending = order.pending, order.pending_name, ""
        if name:
            self.orders.rename(order, order.name, "")
            self._refuse(order, name, kind, reason, message)

    def _refuse(self, order: TrackedOrder, name: str, kind: str, reason: str, message: str) -> None:
        body = self.words.cancel_refusal(order, name, order.name, kind, reason, cause(reason, message))
        self.out.append((CANCEL_REJECT, order.route + body))

    def _report_pending(self, order: TrackedOrder, event: events.Event, kind: str) -> None:
        earlier = f"41={order.name}\x01" if order.pending_name else ""
        self._report(order, event, kind, kind, order.pending_name or order.name, earlier)

    def _report(self, order: TrackedOrder, event: events.Event, kind: str, status: str, name: str, extra: str) -> None:
        if order.reported:
            exec_id = f"{order.order_id}-{event.sequence}-{kind}"
            self.out.append(
                (EXECUTION_REPORT, self.words.report(order, exec_id, kind, status, event.time, name, extra))
            )

    def _rejected(self, event: events.Rejected) -> None:
        request, name = self._request(event), event.client_order_id or ""
        is_repeat = event.reason == _DUPLICATE
        why = cause(event.reason, event.message, event.rule)
        if request is None:
            if self._is_drop_copy and event.command == "order" and not is_repeat:
                # An event's sequence is 0 in a symbol that is not listed, so the ExecID takes the command's id too.
                exec_id = f"R-{event.symbol}-{event.sequence or text(event.command_id or '0')}"
                body = self.words.refusal(
                    name,
                    symbol_field(event.symbol),
                    execution_reports.UNDISCLOSED_SIDE,
                    "",
                    exec_id,
                    event.time,
                    event.reason,
                    why,
                )
                self.out.append((EXECUTION_REPORT, body))
        elif request.kind == origins.CANCEL or request.kind == origins.REPLACE:
            order = self.orders.named(event.symbol, name)
            body = self.words.cancel_refusal(
                order, request.detail, name if order is None else order.name, request.kind, event.reason, why
            )
            self.out.append((CANCEL_REJECT, request.route + body))
        elif not self._was_done and not (is_repeat and request.kind == origins.NEW_AGAIN):
            self.out.append((EXECUTION_REPORT, self._order_refusal(event, request, name, why)))

    def _order_refusal(self, event: events.Rejected, request: Origin, name: str, why: str) -> str:
        exec_id = f"R-{request.generation}-{request.number}"
        known = self.orders.open_named(event.symbol, name) or self.recalled.get(name)
        if known is not None and event.reason == _DUPLICATE:
            if request.kind == origins.NEW_RESENT:
                return self.words.status(known, event.time, "")
            return self.words.duplicate(known, name, exec_id, event.time, why)
        side, quantity, _ = request.detail.split(":", 2)
        names = request.echo or symbol_field(event.symbol)
        return request.route + self.words.refusal(name, names, side, quantity, exec_id, event.time, event.reason, why)
