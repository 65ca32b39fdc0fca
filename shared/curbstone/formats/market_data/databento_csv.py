"""Databento's CSV, with times and prices either as people write them or as whole nanoseconds and billionths."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Final

from curbstone.files.errors import quoted
from curbstone.files.numbers import whole_number
from curbstone.files.streams import Progress
from curbstone.files.tables import Row, heading, read_rows
from curbstone.formats.market_data import cells
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.databento import (
    SNAPSHOT_FLAG,
    Databento,
    Message,
    Top,
    from_billionths,
    from_nanoseconds,
    in_new_york,
)
from curbstone.formats.market_data.headed_tables import Fields, read_headed_table

_COLUMNS: Final = frozenset(("ts_event", "action", "side", "price", "size"))
_TOP_COLUMNS: Final = frozenset(("bid_px_00", "bid_sz_00", "ask_px_00", "ask_sz_00"))
_NEEDED: Final = _COLUMNS | _TOP_COLUMNS | {"symbol", "order_id"}
# A price with no decimal point is in billionths if it is at least this, which is a cent.
_BILLIONTHS_MIN: Final = 10**7
_PUBLISHER_MAX: Final = 65_535


def _columns_of(header: list[str]) -> list[str]:
    return [heading(cell) for cell in header]


def is_header(row: list[str], separator: str) -> bool:
    columns = set(_columns_of(row))
    return columns >= _COLUMNS and (columns >= _TOP_COLUMNS or columns.isdisjoint(_TOP_COLUMNS))


class DatabentoCsv(Databento):
    """A CSV file, whose columns show which schema it holds."""

    def __init__(self, path: Path, choices: Choices, header: list[str]) -> None:
        columns = _columns_of(header)
        self._has_top = "bid_px_00" in columns
        # A file of price levels can have all the columns of MBO data, and more.
        super().__init__(path, "CSV", choices, "order_id" in columns and not self._has_top)

    def _messages(self, progress: Progress | None) -> Iterator[Message]:
        rows = read_rows(self.path, is_header, "a Databento header", progress, self.lines_of_wanted_symbols)
        return read_headed_table(self, rows, _columns_of, _NEEDED, self._message, Row.is_note)

    def _message(self, fields: Fields) -> Message | None:
        symbol = self._symbol(fields.as_written("symbol"), fields.get("instrument_id") or "XYZ")
        if symbol is None:
            return None
        action, side = fields.as_written("action").upper(), fields.get("side").upper() or "N"
        if action not in ("A", "C", "M", "R", "T", "F", "N"):
            raise ValueError(f"action {quoted(fields.as_written('action'))} is not one of A, C, M, R, T, F and N")
        if side not in ("A", "B", "N"):
            raise ValueError(f"side {quoted(fields.get('side'))} is not A, B or N")
        has_orders = self.depth != "no_orders"
        if not (has_orders or self._has_top or action == "T"):
            raise ValueError(f"action {action} is about an order, but the file has no column order_id")
        flags = cells.whole("flags", fields.get("flags") or "0")
        publisher = cells.whole("publisher_id", fields.get("publisher_id") or "0")
        if not 0 <= publisher <= _PUBLISHER_MAX:
            raise ValueError(f"publisher_id {publisher} is not from 0 to {_PUBLISHER_MAX:,}")
        # An order in a snapshot keeps the time at which it was first entered.
        column = "ts_recv" if flags & SNAPSHOT_FLAG and fields.get("ts_recv") else "ts_event"
        is_raw = ":" not in fields.as_written(column)
        return Message(
            symbol,
            cells.cell(column, _raw_time if is_raw else _written_time, fields.as_written(column)),
            publisher,
            action,
            side,
            _price(fields, "price", is_raw) if action in ("A", "M", "T") else 0,
            cells.cell("size", cells.shares, fields.as_written("size")),
            flags,
            cells.identifier("order_id", fields.as_written("order_id")) if has_orders else "",
            _top(fields, is_raw) if self._has_top else None,
        )


def _top(fields: Fields, is_raw: bool) -> Top:
    return (
        _price(fields, "bid_px_00", is_raw),
        cells.cell("bid_sz_00", cells.shares, fields.get("bid_sz_00") or "0"),
        _price(fields, "ask_px_00", is_raw),
        cells.cell("ask_sz_00", cells.shares, fields.get("ask_sz_00") or "0"),
    )


def _raw_time(text: str) -> datetime:
    return from_nanoseconds(whole_number(text))


def _written_time(text: str) -> datetime:
    return in_new_york(cells.moment(text))


def _price(fields: Fields, column: str, is_raw: bool) -> int:
    text = fields.get(column)
    return cells.cell(column, _billionths if is_raw and text.isdigit() else _dollars_or_billionths, text) if text else 0


def _billionths(text: str) -> int:
    return from_billionths(whole_number(text))


def _dollars_or_billionths(text: str) -> int:
    try:
        number = whole_number(text)
    except ValueError:
        return cells.dollars(text)
    return from_billionths(number) if number >= _BILLIONTHS_MIN else cells.dollars(text)
