"""The audit trail: a row for each thing that happens to an order, with the terms that Rule 123(e) lists."""

import csv
from collections.abc import Iterable, Iterator
from typing import Any, Final

import msgspec

from curbstone.messages import events

_FIRST_TERMS: Final = (
    "member", "role", "client_order_id", "order_id", "side", "quantity", "order_type", "price", "time_in_force",
    "stop_price", "discretion_price", "peg", "peg_offset", "display_quantity", "minimum_quantity", "iso", "routable",
    "stp", "yielding", "tick_sensitive", "retail", "add_liquidity_only", "do_not_reduce", "do_not_increase", "facility",
)  # fmt: skip
# A term that is added to orders after `levels` gets its column by itself.
_ALL_TERMS: Final = events.OrderTerms.__match_args__
_TERMS: Final = (*_FIRST_TERMS, *_ALL_TERMS[_ALL_TERMS.index("levels") + 1 :])
_DETAILS: Final = ("trade_id", "route_id", "venue", "reason", "rule", "exception", "command_id")
COLUMNS: Final = (
    "symbol",
    "sequence",
    "time",
    "event",
    *_TERMS,
    "event_quantity",
    "event_price",
    "contra_member",
    *_DETAILS,
)


def trail(history: Iterable[events.Event], member: str | None, client_order_id: str | None) -> Iterator[dict[str, Any]]:
    def wanted(event: object) -> bool:
        return member in (None, getattr(event, "member", None)) and client_order_id in (
            None,
            getattr(event, "client_order_id", None),
        )

    terms: dict[str, dict[str, Any]] = {}
    for event in history:
        if isinstance(event, events.OrderTerms) and wanted(event):
            terms[event.order_id] = {name: getattr(event, name) for name in _TERMS}
        if isinstance(event, events.OrderEvent) and event.order_id in terms:
            yield _row(event, terms[event.order_id])
        elif type(event) is events.Rejected and event.client_order_id is not None and wanted(event):
            yield _row(event, {"member": event.member, "client_order_id": event.client_order_id})
        elif type(event) is events.Trade:
            for order_id, contra in ((event.buy_order_id, event.sell_member), (event.sell_order_id, event.buy_member)):
                if order_id in terms:
                    yield _row(event, terms[order_id] | {"contra_member": contra})


def _row(event: events.BookEvent, terms: dict[str, Any]) -> dict[str, Any]:
    fields = msgspec.to_builtins(event)
    own = (
        {}
        if isinstance(event, events.OrderTerms)
        else {"event_quantity": fields.get("quantity"), "event_price": fields.get("price")}
    )
    header = {"symbol": event.symbol, "sequence": event.sequence, "time": fields["time"], "event": fields["type"]}
    return dict.fromkeys(COLUMNS) | header | terms | own | {name: fields.get(name) for name in _DETAILS}


class _Echo:
    """A stand-in for a file, which makes `csv.writer.writerow` return each line instead of storing it."""

    def write(self, line: str) -> str:
        return line


def csv_lines(rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    # Quoting everything keeps a spreadsheet that splits on semicolons from finding a formula inside a cell.
    writer = csv.writer(_Echo(), quoting=csv.QUOTE_ALL)
    yield writer.writerow(COLUMNS)
    for row in rows:
        yield writer.writerow([_inert(name, value) for name, value in row.items()])


def _inert(column: str, value: object) -> object:
    """Puts an apostrophe before any text that a spreadsheet would run as a formula."""
    if (
        isinstance(value, str)
        and column != "peg_offset"
        and value.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20'"))
    ):
        return f"'{value}"
    return value
