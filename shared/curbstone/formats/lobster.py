"""LOBSTER message files: Nasdaq's order flow, one event a row."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from pathlib import Path
from typing import Final
from zoneinfo import ZoneInfo

from curbstone.files.tables import Row, read_rows, whole_number
from curbstone.files.text import InputError, Progress
from curbstone.messages.commands import Cancel, Command, Halt, ListSecurity, NewOrder, Replace, Resume
from curbstone.messages.prices import DOLLAR, PRICE_MAX, format_price
from curbstone.messages.values import QUANTITY_MAX

MAKER: Final = "MAKER"
TAKER: Final = "TAKER"

_ADD, _REDUCE, _DELETE, _EXECUTE, _HIDDEN_EXECUTION, _CROSS, _HALT = range(1, 8)
_PRICE_UNIT: Final = DOLLAR // 10_000
_COLUMNS: Final = ("time", "type", "order id", "shares", "price", "side")
_EXPECTED: Final = f"a LOBSTER message of six numbers ({', '.join(_COLUMNS)})"
_SECONDS: Final = re.compile(r"([0-9]{1,5})(?:[.,]([0-9]+))?")
_FILE_NAME: Final = re.compile(r"([A-Z][A-Z.]{0,9})_(?:([0-9]{4}-[0-9]{2}-[0-9]{2})_)?")
_DEFAULT_DAY: Final = date(2026, 1, 5)


@dataclass(frozen=True, slots=True)
class Message:
    """One row of a message file. Its time counts from midnight, and its price is in dollars times 10,000."""

    microseconds: int
    kind: int
    order_id: str
    shares: int
    price: int
    buys: bool


def read_messages(path: Path, progress: Progress | None = None) -> Iterator[Message]:
    trailer: Row | None = None
    for row in read_rows(path, _is_message, _EXPECTED, progress):
        if trailer is not None:
            raise InputError.at(path, trailer.line, f"expected {_EXPECTED}")
        if row.is_note():
            trailer = row
            continue
        try:
            yield _message(row.cells)
        except ValueError as error:
            raise InputError.at(path, row.line, error) from None


def _is_message(cells: list[str]) -> bool:
    return len(cells) >= len(_COLUMNS) and _SECONDS.fullmatch(cells[0]) is not None


def _message(cells: list[str]) -> Message:
    # Some files have a seventh column that names the market maker.
    if len(cells) < len(_COLUMNS) or any(cells[len(_COLUMNS) + 1 :]):
        raise ValueError(f"expected {_EXPECTED}, found {len(cells)}")
    seconds = _SECONDS.fullmatch(cells[0])
    if seconds is None or int(seconds[1]) >= 86_400:
        raise ValueError(f"time '{cells[0][:40]}' is not seconds after midnight")
    kind, order_id, shares, price, side = map(_number, _COLUMNS[1:], cells[1:])
    if not _ADD <= kind <= _HALT:
        raise ValueError(f"type {kind} is not one of 1 to 7")
    if kind <= _EXECUTE:
        if side not in (1, -1):
            raise ValueError(f"side {side} is not 1 (buy) or -1 (sell)")
        if not 0 < shares <= QUANTITY_MAX:
            raise ValueError(f"shares {shares} is not from 1 to {QUANTITY_MAX:,}")
        if not 0 < price * _PRICE_UNIT < PRICE_MAX:
            raise ValueError(f"price {price} is not a price in dollars times 10,000")
    microseconds = int(seconds[1] + (seconds[2] or "")[:6].ljust(6, "0"))
    return Message(microseconds, kind, str(order_id), shares, price, side == 1)


def _number(column: str, text: str) -> int:
    try:
        return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else whole_number(text)
    except ValueError as error:
        raise ValueError(f"{column} {error}") from None


class Flow:
    """A file's messages as commands. Each execution becomes an IOC against the side that it hit.

    The commands depend on the file alone, never on what an exchange makes of them.
    """

    def __init__(self, path: Path, symbol: str | None = None, day: date | None = None) -> None:
        named = _FILE_NAME.match(path.name)
        self.path = path
        self.symbol = symbol or (named[1] if named else "XYZ")
        self.message_count = 0
        self.skipped: Counter[str] = Counter()
        # This maps each IOC to the resting order that the source filled. A reader removes the entries that it checks.
        self.source_fills: dict[str, str] = {}
        noon = datetime.combine(day or _day_in(named), time(12), ZoneInfo("America/New_York"))
        self._midnight = noon.replace(hour=0, tzinfo=timezone(noon.utcoffset() or timedelta()))
        # This holds each order's total and open shares, as the source has them.
        self._orders: dict[str, tuple[int, int]] = {}

    def commands(self, progress: Progress | None = None) -> Iterator[Command]:
        for message in read_messages(self.path, progress):
            now = self._midnight + timedelta(microseconds=message.microseconds)
            if self.message_count == 0:
                yield ListSecurity(symbol=self.symbol, previous_close=None, phase="continuous", time=now)
            self.message_count += 1
            command = self._command(message)
            if isinstance(command, str):
                self.skipped[command] += 1
            else:
                command.time = now
                yield command

    def _command(self, message: Message) -> Command | str:
        """Returns the message's command, or the reason why it is skipped."""
        if message.kind == _HALT:
            # The price column says which: -1 halted, 0 quoting again, 1 trading again.
            kind = {-1: Halt, 1: Resume}.get(message.price)
            return kind(symbol=self.symbol) if kind else "quoting notices"
        if message.kind in (_HIDDEN_EXECUTION, _CROSS):
            return "hidden executions and crosses"
        if message.kind == _ADD:
            self._orders[message.order_id] = (message.shares, message.shares)
            return self._order(MAKER, message.order_id, message.buys, message)
        if message.order_id not in self._orders:
            return "messages about orders that the file never added"

        total, still_open = self._orders.pop(message.order_id)
        if message.kind == _DELETE:
            return Cancel(symbol=self.symbol, member=MAKER, client_order_id=message.order_id)
        if message.kind == _REDUCE:
            total = max(0, total - message.shares)
        if still_open > message.shares:
            self._orders[message.order_id] = (total, still_open - message.shares)
        if message.kind == _REDUCE:
            return Replace(symbol=self.symbol, member=MAKER, client_order_id=message.order_id, quantity=total)
        order = self._order(TAKER, f"x{self.message_count}", not message.buys, message)
        order.time_in_force = "ioc"
        self.source_fills[order.client_order_id] = message.order_id
        return order

    def _order(self, member: str, client_order_id: str, buys: bool, message: Message) -> NewOrder:
        return NewOrder(
            symbol=self.symbol,
            member=member,
            client_order_id=client_order_id,
            side="buy" if buys else "sell",
            quantity=message.shares,
            price=format_price(message.price * _PRICE_UNIT),
        )


def _day_in(named: re.Match[str] | None) -> date:
    try:
        return date.fromisoformat(named[2]) if named and named[2] else _DEFAULT_DAY
    except ValueError:
        return _DEFAULT_DAY
