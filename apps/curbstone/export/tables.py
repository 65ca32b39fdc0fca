"""The tables of an export, and the rows that events give them."""

from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import Any, Final, Literal

from curbstone.export.statements import MONEY, SHARES, Statements
from curbstone.measures.costs import FILL_COLUMNS, SPREADS, row_of
from curbstone.measures.fills import FillMeter
from curbstone.messages import events
from curbstone.messages.bars import Bar
from curbstone.messages.order_fold import accepted_order, advance, orders_named
from curbstone.messages.order_view import OrderView
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.hours import interval_start

Kind = Literal["text", "number", "price", "seconds", "time"]
Columns = dict[str, Kind]
Row = list[Any]


def _columns(kind: Kind, names: str) -> Columns:
    return dict.fromkeys(names.split(), kind)


_HEAD: Final[Columns] = {"time": "time", "symbol": "text", "sequence": "number"}
_QUOTE: Final[Columns] = _HEAD | {
    "bid_price": "price",
    "bid_size": "number",
    "offer_price": "price",
    "offer_size": "number",
}
TABLES: Final[dict[str, Columns]] = {
    "orders": {
        "time": "time",
        **_columns("text", "symbol order_id member client_order_id role side order_type time_in_force"),
        "price": "price",
        **_columns("number", "quantity display_quantity filled_quantity cancelled_quantity open_quantity"),
        **_columns("text", "status cancel_reason"),
        "updated_at": "time",
    },
    "trades": {
        **_HEAD,
        "trade_id": "text",
        "price": "price",
        "quantity": "number",
        **_columns("text", "aggressor rule buy_member buy_client_order_id buy_order_id"),
        **_columns("text", "sell_member sell_client_order_id sell_order_id buy_role sell_role"),
    },
    "fills": {
        **_columns("text", " ".join(FILL_COLUMNS)),
        **_HEAD,
        **_columns("price", " ".join(("price", "fee", *SPREADS))),
        "quantity": "number",
        "seconds_in_queue": "seconds",
    },
    "statements": {
        "time": "time",
        **_columns("text", "symbol member"),
        **_columns("number", " ".join(SHARES)),
        **_columns("price", " ".join(MONEY)),
    },
    "depth": {**_HEAD, "side": "text", "price": "price", "quantity": "number"},
    "quotes": _QUOTE,
    "nbbo": _QUOTE,
    "bars": {"time": "time", "symbol": "text", **_columns("price", "open high low close"), "volume": "number"},
}
_PLAIN: Final[dict[type, str]] = {events.Depth: "depth", events.Quote: "quotes", events.Nbbo: "nbbo"}
# An order's `time` is when it was accepted, and its view's is that of its latest event.
_ORDER_FIELDS: Final = [{"time": "accepted_at", "updated_at": "time"}.get(name, name) for name in TABLES["orders"]]


class Busts:
    """The busts that a reading of the history has met. The next reading leaves out what they undo."""

    def __init__(self) -> None:
        self.trades: set[str] = set()
        # Each order is here with the sequence of its last bust, and each sale with its shares that stand.
        self.orders: dict[str, int] = {}
        self.sales: dict[tuple[str, int], int] = {}

    def note(self, history: Iterable[events.Event]) -> Iterator[events.Event]:
        for event in history:
            if type(event) is events.Busted:
                self.trades.add(event.trade_id)
                self.orders |= dict.fromkeys((event.buy_order_id, event.sell_order_id), event.sequence)
            elif type(event) is events.SaleBusted:
                self.sales[event.symbol, event.sale_sequence] = event.remaining_quantity
            yield event


def rows_of(
    history: Iterable[events.Event], bar_s: int, wanted: Callable[[Any], bool], busts: Busts
) -> Iterator[tuple[str, Row]]:
    """Yields each row with the name of its table. Only open orders, the latest bars and the latest fills wait.

    A row is kept if `wanted` accepts its first cell, which is its time.
    """
    return (each for each in _rows_of(history, bar_s, busts) if wanted(each[1][0]))


def _rows_of(history: Iterable[events.Event], bar_s: int, busts: Busts) -> Iterator[tuple[str, Row]]:
    orders: dict[str, OrderView] = {}
    bars: dict[str, Bar] = {}
    meter, last_time = FillMeter(), UNIX_EPOCH
    statements = Statements(busts.trades)
    for event in history:
        if event.stream not in ("book", "market_data") or not event.sequence:
            continue
        last_time = max(last_time, event.time)
        yield from zip(repeat("statements"), statements.take(event))
        meter.take(event)
        if meter.measured:
            yield from _fill_rows(meter, busts)
        if table := _PLAIN.get(type(event)):
            yield table, [getattr(event, name) for name in TABLES[table]]
        elif type(event) is events.Trade and event.trade_id not in busts.trades:
            yield _trade_row(event, orders)
        if type(event) is events.Accepted:
            orders[event.order_id] = accepted_order(event)
        elif type(event) is events.Sale and (shares := busts.sales.get((event.symbol, event.sequence), event.quantity)):
            bar, last = Bar.of(interval_start(event.time, bar_s), event.price, shares), bars.get(event.symbol)
            if last is not None and last.time == bar.time:
                last.absorb(bar)
            else:
                yield from [] if last is None else [_bar_row(event.symbol, last)]
                bars[event.symbol] = bar
        else:
            yield from _finished(event, orders, busts)
    yield from zip(repeat("statements"), statements.finish())
    meter.finish(last_time)
    yield from _fill_rows(meter, busts)
    yield from map(_order_row, orders.values())
    yield from (_bar_row(symbol, bar) for symbol, bar in bars.items())


def _finished(event: events.Event, orders: dict[str, OrderView], busts: Busts) -> Iterator[tuple[str, Row]]:
    for _, _, order_id in orders_named(event):
        if order := orders.get(order_id):
            advance(order, event)
            order.fills.clear()
            if order.status != "open" and event.sequence >= busts.orders.get(order_id, 0):
                yield _order_row(orders.pop(order_id))


def _trade_row(trade: events.Trade, orders: dict[str, OrderView]) -> tuple[str, Row]:
    sides = {"buy_role": orders.get(trade.buy_order_id), "sell_role": orders.get(trade.sell_order_id)}
    roles = {name: order and order.role for name, order in sides.items()}
    return "trades", [roles[name] if name in roles else getattr(trade, name) for name in TABLES["trades"]]


def _fill_rows(meter: FillMeter, busts: Busts) -> Iterator[tuple[str, Row]]:
    measured, meter.measured = meter.measured, []
    standing = (row for row in map(row_of, measured) if row["trade_id"] not in busts.trades)
    return (("fills", [row[name] for name in TABLES["fills"]]) for row in standing)


def _order_row(order: OrderView) -> tuple[str, Row]:
    return "orders", [getattr(order, name) for name in _ORDER_FIELDS]


def _bar_row(symbol: str, bar: Bar) -> tuple[str, Row]:
    return "bars", [bar.time, symbol, bar.open, bar.high, bar.low, bar.close, bar.volume]
