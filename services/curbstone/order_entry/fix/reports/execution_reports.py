"""Writes the bodies of reports, in the tags and values that each version of FIX has."""

import re
from datetime import datetime
from typing import Final

from curbstone.fix.codec import text, utc_timestamp
from curbstone.messages.events import OrderTerms
from curbstone.messages.prices import format_price
from curbstone.order_entry.fix import tags
from curbstone.order_entry.fix.reports.state import TrackedOrder

# These are the values of ExecType (150) and, where it has the same, of OrdStatus (39).
NEW: Final = "0"
PARTLY_FILLED: Final = "1"
FILLED: Final = "2"
CANCELLED: Final = "4"
REPLACED: Final = "5"
PENDING_CANCEL: Final = "6"
REJECTED: Final = "8"
EXPIRED: Final = "C"
RESTATED: Final = "D"
PENDING_REPLACE: Final = "E"

BUYS: Final = ("1", "3")
UNDISCLOSED_SIDE: Final = "7"
OUR_MARKET: Final = "CURB"

_SIDES: Final = {"buy": "1", "sell": "2", "sell_short": "5", "sell_short_exempt": "6"}
_TYPES: Final = {"market": "1", "moo": "1", "moc": "1", "stop": "3", "stop_limit": "4", "mpl": "P"}
_TIMES: Final = {"day": "0", "gtc": "1", "ioc": "3", "fok": "4", "gtt": "6"}
_ON_CLOSE: Final = ("moc", "loc", "closing_offset")
# Each kind of liquidity has a letter in NYSE's tag, and a number in the one that FIX 4.4 added.
_LIQUIDITY: Final = {"added": ("A", "1"), "removed": ("R", "2"), "routed": ("X", "3"), "crossed": ("C", "")}
_ORDER_REFUSALS: Final = {
    "unknown_symbol": "1",
    "market_closed": "2",
    "member_limit": "3",
    "order_too_large": "3",
    "unknown_order": "5",
    "duplicate_client_order_id": "6",
}
_CANCEL_REFUSALS: Final = {"order_not_open": "0", "unknown_order": "1", "unknown_symbol": "1", "already_pending": "3"}
# Refusals are worded for REST. They name a term in backquotes, or by a name with an underscore.
_REST_TERM: Final = re.compile(r"`[a-z_]+`|\b[a-z]+(?:_[a-z]+)+\b")
_TERMS_IN_FIX: Final = {
    "client_order_id": f"ClOrdID ({tags.CL_ORD_ID})",
    "symbol": f"Symbol ({tags.SYMBOL})",
    "quantity": f"OrderQty ({tags.ORDER_QTY})",
    "price": f"Price ({tags.PRICE})",
    "order_type": f"OrdType ({tags.ORD_TYPE})",
    "time_in_force": f"TimeInForce ({tags.TIME_IN_FORCE})",
    "stop_price": f"StopPx ({tags.STOP_PX})",
    "minimum_quantity": f"MinQty ({tags.MIN_QTY})",
    "display_quantity": f"MaxFloor ({tags.MAX_FLOOR})",
    "expires": f"ExpireTime ({tags.EXPIRE_TIME})",
    "peg_offset": f"PegOffsetValue ({tags.PEG_OFFSET})",
    "discretion_price": f"Price ({tags.PRICE}) plus DiscretionOffsetValue ({tags.DISCRETION_OFFSET})",
    "cancel_if_repriced": f"CancelInsteadOfReprice ({tags.CANCEL_INSTEAD_OF_REPRICE})",
    "minimum_here_only": f"MinimumHereOnly ({tags.MINIMUM_HERE_ONLY})",
    "legitimate_error": f"LegitimateError ({tags.LEGITIMATE_ERROR})",
}


def side_of(terms: OrderTerms) -> str:
    if terms.tick_sensitive and terms.side in ("buy", "sell"):
        return "3" if terms.side == "buy" else "4"
    return _SIDES[terms.side]


def status_of(order: TrackedOrder) -> str:
    if order.open:
        if order.pending:
            return PENDING_CANCEL if order.pending == "F" else PENDING_REPLACE
        return PARTLY_FILLED if order.filled else NEW
    return FILLED if order.filled >= order.quantity else CANCELLED


def symbol_field(symbol: str) -> str:
    return f"55={text(symbol)}\x01"


def cause(reason: str, message: str = "", rule: str | None = None) -> str:
    """Returns a Text (58) that begins with our stable code."""
    advice = f": {_REST_TERM.sub(_term_in_fix, message)}" if message else ""
    return f"58={text(reason + advice + (f' (Rule {rule})' if rule else ''))}\x01"


def _term_in_fix(found: re.Match[str]) -> str:
    term = found.group()
    return _TERMS_IN_FIX.get(term.strip("`"), term)


class Wording:
    """The bodies of one version's ExecutionReports and OrderCancelRejects."""

    def __init__(self, begin_string: str, is_standard: bool) -> None:
        """With `is_standard`, a report has only the tags of FIX's own dictionary."""
        self.is_standard = is_standard
        self.is_42 = begin_string == "FIX.4.2"
        self._transaction = "20=0\x01" if self.is_42 else ""
        self._time: datetime | None = None
        self._time_text = ""

    def report(
        self, order: TrackedOrder, exec_id: str, kind: str, status: str, time: datetime, name: str, extra: str
    ) -> str:
        """Returns an ExecutionReport under the ClOrdID `name`. `extra` has any further fields."""
        filled = order.filled
        average = format_price((2 * order.value + filled) // (2 * filled)) if filled else "0"
        # A replace cannot take an order below its shares that are filled or routed.
        quantity = max(order.quantity, filled + order.open)
        names = order.echo or f"55={order.symbol}\x01"
        return (
            f"{order.route}37={order.order_id}\x0111={name}\x0117={exec_id}\x01{self._transaction}150={kind}\x01"
            f"39={status}\x01{names}54={order.side}\x0138={quantity}\x01{self._terms(order)}"
            f"151={order.open}\x0114={filled}\x016={average}\x0160={self._stamp(time)}\x01{extra}"
        )

    def fill(
        self,
        order: TrackedOrder,
        exec_id: str,
        status: str,
        time: datetime,
        price: str,
        shares: int,
        liquidity: str,
        venue: str,
        rule: str,
        fee: str | None,
    ) -> str:
        letter, number = _LIQUIDITY[liquidity]
        extra = f"32={shares}\x0131={price}\x0130={venue}\x0158={rule}\x01"
        if not self.is_standard:
            extra += f"9730={letter}\x01"
        if fee is not None:
            # CommType (13) 3 says that Commission (12) is the whole amount, and not a rate.
            extra += f"12={fee}\x0113=3\x01"
        if self.is_42:
            return self.report(
                order, exec_id, FILLED if status == FILLED else PARTLY_FILLED, status, time, order.name, extra
            )
        return self.report(
            order, exec_id, "F", status, time, order.name, f"{extra}851={number}\x01" if number else extra
        )

    def bust(self, order: TrackedOrder, fill_id: str, time: datetime, price: str, shares: int) -> str:
        """FIX 4.2 marks a bust in ExecTransType (20), and 4.4 in ExecType (150)."""
        status, extra = status_of(order), f"19={fill_id}\x0132={shares}\x0131={price}\x0158=busted\x01"
        body = self.report(order, f"{fill_id}-H", status if self.is_42 else "H", status, time, order.name, extra)
        return body.replace("\x0120=0\x01", "\x0120=1\x01", 1)

    def duplicate(self, order: TrackedOrder, name: str, exec_id: str, time: datetime, why: str) -> str:
        """Refuses a ClOrdID that is taken. It gives that order's state, or the client would take it to have ended."""
        return self.report(order, exec_id, REJECTED, status_of(order), time, name, f"103=6\x01{why}")

    def status(self, order: TrackedOrder, time: datetime, extra: str) -> str:
        status = status_of(order)
        return self._as_status(self.report(order, "0", status if self.is_42 else "I", status, time, order.name, extra))

    def refusal(
        self, name: str, names: str, side: str, quantity: str, exec_id: str, time: datetime, reason: str, why: str
    ) -> str:
        """Returns the ExecutionReport for an order that does not exist. `names` has its Symbol (55) field."""
        size = f"38={quantity}\x01" if quantity else ""
        code = _ORDER_REFUSALS.get(reason, "0" if self.is_42 else "99")
        return (
            f"37=NONE\x0111={text(name)}\x0117={exec_id}\x01{self._transaction}150=8\x0139=8\x01103={code}\x01"
            f"{names}54={side}\x01{size}151=0\x0114=0\x016=0\x0160={self._stamp(time)}\x01{why}"
        )

    def no_status(self, name: str, names: str, side: str, time: datetime, why: str) -> str:
        body = self.refusal(name, names, side, "", "0", time, "unknown_order", why)
        return self._as_status(body) if self.is_42 else body.replace("\x01150=8\x01", "\x01150=I\x01", 1)

    def cancel_refusal(
        self, order: TrackedOrder | None, name: str, earlier_name: str, kind: str, reason: str, why: str
    ) -> str:
        """Returns the OrderCancelReject for a cancel, whose `kind` is F, or a replace."""
        code = _CANCEL_REFUSALS.get(reason, "6" if reason == "duplicate_client_order_id" and not self.is_42 else "2")
        order_id, status = ("NONE", REJECTED) if order is None else (order.order_id, status_of(order))
        return (
            f"37={order_id}\x0111={text(name)}\x0141={text(earlier_name)}\x0139={status}\x01"
            f"434={'1' if kind == 'F' else '2'}\x01102={code}\x01{why}"
        )

    def _as_status(self, body: str) -> str:
        return body.replace("\x0120=0\x01", "\x0120=3\x01", 1)

    def _terms(self, order: TrackedOrder) -> str:
        kind = order.order_type
        if kind in _ON_CLOSE:
            # FIX 4.2 has order types for the close, and 4.4 a time in force.
            terms = (
                f"40={'5' if kind == 'moc' else 'B'}\x01" if self.is_42 else f"40={_TYPES.get(kind, '2')}\x0159=7\x01"
            )
        else:
            time = "2" if kind == "moo" or kind == "loo" else _TIMES[order.time_in_force]
            terms = f"40={_TYPES.get(kind, '2')}\x0159={time}\x01"
        if order.price is not None:
            terms += f"44={order.price}\x01"
        if order.stop_price is not None:
            terms += f"99={order.stop_price}\x01"
        if order.display_quantity is not None:
            terms += f"111={order.display_quantity}\x01"
        return f"{terms}1={order.account}\x01" if order.account else terms

    def _stamp(self, time: datetime) -> str:
        # The events of one batch share their time.
        if time is not self._time:
            self._time, self._time_text = time, utc_timestamp(time)
        return self._time_text
