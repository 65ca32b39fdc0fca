"""The audit trail: a row for each thing that happens to an order, with the terms that Rule 123(e) lists."""

import csv
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from typing import Any, Final

import msgspec

from curbstone.messages import events
from curbstone.messages.old_events import filled_in
from curbstone.messages.order_fold import orders_named
from curbstone.messages.spreadsheets import inert
from curbstone.rulebook.hours import next_midnight, on

_FIRST_TERMS: Final = (
    "member",
    "role",
    "client_order_id",
    "order_id",
    "side",
    "quantity",
    "order_type",
    "price",
    "time_in_force",
    "stop_price",
    "discretion_price",
    "peg",
    "peg_offset",
    "display_quantity",
    "minimum_quantity",
    "iso",
    "routable",
    "stp",
    "yielding",
    "tick_sensitive",
    "retail",
    "add_liquidity_only",
    "do_not_reduce",
    "do_not_increase",
    "facility",
)
# A term that is added to orders after `levels` gets its column by itself.
_ALL_TERMS: Final = events.OrderTerms.__match_args__
# The columns of later terms come last, so that the others keep their places.
_LATER_TERMS: Final = ("investment_account", *_ALL_TERMS[_ALL_TERMS.index("levels") + 1 :])
_TERMS: Final = (*_FIRST_TERMS, *_LATER_TERMS)
_DETAILS: Final = ("trade_id", "route_id", "venue", "reason", "rule", "exception", "command_id")
COLUMNS: Final = (
    "symbol",
    "sequence",
    "time",
    "event",
    *_FIRST_TERMS,
    "event_quantity",
    "event_price",
    "contra_member",
    *_DETAILS,
    *_LATER_TERMS,
)


# A day outside these cannot have events, and the last day of the calendar has no next midnight.
_FIRST_DAY: Final = date(1900, 1, 1)
_LAST_DAY: Final = date(9000, 1, 1)


def span_of(day: date) -> tuple[datetime, datetime]:
    """Returns the midnights, in New York, at which the day begins and ends."""
    start = on(min(max(day, _FIRST_DAY), _LAST_DAY), time())
    return start, next_midnight(start)


def trail(
    history: Iterable[events.Event], member: str | None, client_order_id: str | None, start: datetime | None = None
) -> Iterator[dict[str, Any]]:
    """Yields the rows from `start` on. Earlier events only supply the terms of their orders."""

    def wanted(event: object) -> bool:
        return member in (None, getattr(event, "member", None)) and client_order_id in (
            None,
            getattr(event, "client_order_id", None),
        )

    # Only the open orders' terms are kept, so that memory does not grow with the length of a trail.
    terms: dict[str, dict[str, Any]] = {}
    for event in filled_in(history):
        if isinstance(event, events.OrderTerms) and wanted(event):
            terms[event.order_id] = {name: getattr(event, name) for name in _TERMS}
        shown = start is None or event.time >= start
        if type(event) is events.Rejected:
            if shown and event.client_order_id is not None and wanted(event):
                yield _row(event, {"member": event.member, "client_order_id": event.client_order_id})
        elif type(event) is events.Busted:
            yield from _bust_rows(event, terms, member, client_order_id) if shown else ()
        elif isinstance(event, events.BookEvent):
            for order_id, contra, still_open in _sides(event):
                own = terms.get(order_id) if still_open else terms.pop(order_id, None)
                if own is not None and shown:
                    yield _row(event, own | {"contra_member": contra})


def _bust_rows(
    bust: events.Busted, terms: dict[str, dict[str, Any]], member: str | None, client_order_id: str | None
) -> Iterator[dict[str, Any]]:
    """The row of an order that has ended has only its names and its side."""
    contras = (bust.sell_member, bust.buy_member)
    for side, contra, (own, name, order_id) in zip(("buy", "sell"), contras, orders_named(bust), strict=True):
        if member in (None, own) and client_order_id in (None, name):
            names = {"member": own, "client_order_id": name, "order_id": order_id, "side": side}
            yield _row(bust, terms.get(order_id, names) | {"contra_member": contra})


def _sides(event: events.BookEvent) -> list[tuple[str, str | None, int]]:
    """Returns the id of each order that the event is about, the member on its other side, and its open shares."""
    if type(event) is events.Trade:
        return [
            (event.buy_order_id, event.sell_member, event.buy_open_quantity),
            (event.sell_order_id, event.buy_member, event.sell_open_quantity),
        ]
    return [(event.order_id, None, event.open_quantity)] if isinstance(event, events.OrderEvent) else []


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
    return inert(value) if isinstance(value, str) and column != "peg_offset" else value
