"""Finds the order that a cancel or a replace is for. FIX gives each of those a new ClOrdID, and matching keeps one."""

import re
import time
from decimal import Decimal
from typing import Final

from curbstone.fix.codec import Message
from curbstone.fix.sender import route_back
from curbstone.fix.session import Session
from curbstone.messages.codec import InvalidMessage
from curbstone.messages.commands import SPECIAL_TERMS, MemberCommand, NewOrder
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports import origins
from curbstone.order_entry.fix.reports.execution_reports import BUYS, cause
from curbstone.order_entry.fix.reports.reporter import CANCEL_REJECT
from curbstone.order_entry.fix.reports.state import TrackedOrder
from curbstone.order_entry.fix.reports.tracked_orders import Name
from curbstone.order_entry.fix.requests import order_tags
from curbstone.order_entry.fix.requests.order_status import OrderStatus
from curbstone.order_entry.fix.sessions.keeper import SessionKeeper

_ORDER_ID: Final = re.compile(r".+-[0-9]+")
# A d-Quote's discretion is given as an offset from the price, so a replace that moves the price cannot restate it.
_INSTRUCTIONS: Final = frozenset(SPECIAL_TERMS) - {"stop_price", "discretion_price"}


class _Refused(Exception):
    """A request is refused before it reaches matching. The arguments are our code for the reason, and the advice."""


class CancelReplace:
    """Turns cancels and replaces into commands. A client may name an order by a ClOrdID that is still in flight."""

    def __init__(self, keeper: SessionKeeper, session: Session, status: OrderStatus) -> None:
        self._keeper, self._session, self._status = keeper, session, status
        self._member = keeper.claim.key.member
        # Each ClOrdID in flight is here, with the client order id of its order.
        self._in_flight: dict[Name, str] = {}
        # Each order in flight is here, with its Side (54) and its Account (1).
        self._new_orders: dict[Name, tuple[NewOrder, str, str]] = {}

    def note_order(self, order: NewOrder, side: str, account: str) -> None:
        self._new_orders.setdefault((order.symbol, order.client_order_id), (order, side, account))
        self._in_flight[order.symbol, order.client_order_id] = order.client_order_id

    def note_answered(self, command: MemberCommand) -> None:
        origin = None if type(command) is NewOrder else origins.read_origin(command.command_id or "")
        name = (command.symbol, command.client_order_id if origin is None else origin.detail)
        self._in_flight.pop(name, None)
        self._new_orders.pop(name, None)

    def is_taken(self, symbol: str, name: str) -> bool:
        """Says whether an open order has this ClOrdID from a cancel or a replace. Matching knows only first ones."""
        order = self._keeper.orders.open_named(symbol, name)
        return name != self._in_flight.get((symbol, name), name if order is None else order.client_order_id)

    async def read(self, message: Message, may_be_repeat: bool, not_ready: str | None) -> MemberCommand | None:
        """Returns the command to send. If there is none, the client has been told why, or was told the first time."""
        fields, order = message.fields, None
        symbol, name, earlier = order_tags.symbol_of(fields), fields[tags.CL_ORD_ID], fields[tags.ORIG_CL_ORD_ID]
        try:
            order_tags.check_name(fields, self._member)
            order_tags.read_cancel(fields, self._member, earlier)
            in_flight = self._in_flight.get((symbol, earlier))
            order = (
                await self._status.find(symbol, earlier)
                if in_flight is None
                else self._keeper.orders.open_named(symbol, in_flight)
            )
            if may_be_repeat and await self._was_taken(symbol, name, order):
                return None
            self._check(message, order, may_be_repeat, not_ready)
            known = (
                self._new_orders.get((symbol, in_flight or "")) if order is None else (order, order.side, order.account)
            )
            if known is not None:
                await self._check_matches(message, *known)
            client_order_id = in_flight or (earlier if order is None else order.client_order_id)
            read = order_tags.read_cancel if message.type == origins.CANCEL else order_tags.read_replace
            command = read(fields, self._member, client_order_id)
        except (InvalidMessage, _Refused) as error:
            reason, why = error.args if isinstance(error, _Refused) else ("invalid_request", f"{error}.")
            body = self._keeper.reporter.words.cancel_refusal(
                order, name, earlier, message.type, reason, cause(reason, why)
            )
            self._session.send(CANCEL_REJECT, route_back(message) + body, time.time())
            return None
        self._in_flight[symbol, name] = client_order_id
        return command

    async def _check_matches(self, message: Message, order: TrackedOrder | NewOrder, side: str, account: str) -> None:
        fields = message.fields
        if message.type == origins.REPLACE:
            terms = order_tags.order_terms({tags.ORDER_QTY: "1"} | fields)
            term = _changed_term(fields, terms, order, side) or await self._changed_instruction(terms, order)
            if term is None and account != fields.get(tags.ACCOUNT, account) and getattr(order, "reported", True):
                term = "account"
            if term is not None:
                raise _Refused("not_replaceable", f"Only the price and the quantity can change, and not the {term}.")
        elif (fields.get(tags.SIDE, side) in BUYS) != (side in BUYS):
            raise _Refused(
                "order_mismatch", "That order is on the other side; check the Side (54) and OrigClOrdID (41)."
            )
        # An engine that has not yet had an order's first report may fill the tag with a word such as NONE.
        given = fields.get(tags.ORDER_ID, "")
        if isinstance(order, TrackedOrder) and _ORDER_ID.fullmatch(given) and given != order.order_id:
            raise _Refused("order_mismatch", f"That order's OrderID (37) is {order.order_id}.")

    async def _changed_instruction(self, terms: order_tags.Terms, order: TrackedOrder | NewOrder) -> str | None:
        """A session does not keep an order's rarer terms, so they are looked up if the replace gives any."""
        if not (given := [name for name in terms if name in _INSTRUCTIONS]):
            return None
        entered = order if isinstance(order, NewOrder) else await self._status.view(order.symbol, order.client_order_id)
        changed = (name for name in given if entered is not None and not _same(terms[name], getattr(entered, name)))
        return next((name.replace("_", " ") for name in changed), None)

    async def _was_taken(self, symbol: str, name: str, order: TrackedOrder | None) -> bool:
        """Says whether a request is a repeat. Its ClOrdID may have been used before, for another order."""
        if (symbol, name) in self._in_flight:
            return True
        renamed = await self._status.renamed(symbol, name)
        return renamed is not None and (order is None or order.order_id == renamed[1])

    def _check(self, message: Message, order: TrackedOrder | None, may_be_repeat: bool, not_ready: str | None) -> None:
        fields = message.fields
        symbol, name = order_tags.symbol_of(fields), fields[tags.CL_ORD_ID]
        if (symbol, name) in self._in_flight or self._keeper.orders.open_named(symbol, name):
            raise _Refused("duplicate_client_order_id", "An open order has this ClOrdID; give each request a new one.")
        # A repeat's first copy may still be on its way to matching, so only matching can refuse it just once. It is
        # kept from matching if its client order id has since gone to another order.
        if (
            order is not None
            and not order.open
            and (not may_be_repeat or self._keeper.orders.open_named(symbol, order.client_order_id))
        ):
            raise _Refused("order_not_open", "This order is already filled or cancelled; send a new order.")
        if not_ready:
            raise _Refused("not_ready", not_ready)


def _same(given: object, entered: object) -> bool:
    if isinstance(given, str) and isinstance(entered, str) and not given.isidentifier():
        return Decimal(given) == Decimal(entered)
    return given == entered


def _changed_term(
    fields: order_tags.Fields, terms: order_tags.Terms, order: TrackedOrder | NewOrder, side: str
) -> str | None:
    if fields[tags.SIDE] != side:
        return "side"
    # A client may leave out the instructions that make a limit order one of NYSE's types.
    if terms["order_type"] not in (order.order_type, "limit" if order.price is not None else "market"):
        return "order type"
    if tags.TIME_IN_FORCE in fields and terms["time_in_force"] != order.time_in_force:
        return "time in force"
    if tags.MAX_FLOOR in fields and terms.get("display_quantity") != order.display_quantity:
        return "displayed quantity"
    if tags.STOP_PX in fields and Decimal(terms["stop_price"]) != Decimal(order.stop_price or 0):
        return "stop price"
    return None
