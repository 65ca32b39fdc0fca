"""Nasdaq TotalView-ITCH 5.0 day files."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Final

from curbstone.files.errors import InputError, quoted
from curbstone.files.streams import Progress, read_bytes
from curbstone.formats.market_data import cells, records
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.itch_frames import Frames
from curbstone.formats.market_data.itch_layouts import BODIES, HEADER, LENGTHS, PRICE_UNIT
from curbstone.formats.market_data.records import Record
from curbstone.formats.market_data.source import HIDDEN_EXECUTIONS, NO_DISPLAYED_CHANGE, OTHER_SYMBOLS, Source
from curbstone.messages.symbols import from_nasdaq, usual_spelling

_ROUND_LOT_MAX: Final = 10_000
_DAY_NANOSECONDS: Final = 86_400 * 10**9
# This is where the stock's name is among the fields of each message that has it.
_STOCK_FIELD: Final = {b"R": 0, b"H": 0, b"A": 3, b"F": 3}
_READ: Final = frozenset((*_STOCK_FIELD, b"E", b"C", b"X", b"D", b"U", b"P"))


def is_itch(start: bytes) -> bool:
    """Says whether the file's first message has a length that fits its type."""
    length = LENGTHS.get(start[2:3])
    return length is not None and int.from_bytes(start[:2], "big") in (0, length) and len(start) >= 2 + length


class Itch(Source):
    """One day of one of Nasdaq's markets."""

    def __init__(self, path: Path, choices: Choices) -> None:
        super().__init__(path, "Nasdaq ITCH 5.0", choices)

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        midnight, frames = cells.midnight(self.day()), Frames()
        symbols: dict[int, str | None] = {}
        try:
            for data in read_bytes(self.path, progress):
                frames.feed(data)
                while (message := frames.next_message()) is not None:
                    self.account.messages = frames.count
                    if record := self._take(message, midnight, symbols, frames):
                        yield record
                self.account.messages = frames.count
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{self.path}, after {frames.count:,} messages: not ITCH 5.0, as {error}") from None
        self.skip(OTHER_SYMBOLS, frames.ignored)
        if frames.has_part_left():
            self.warn(f"It ends in the middle of a message, after {frames.count:,} whole ones.")

    def _take(
        self, message: bytes, midnight: datetime, symbols: dict[int, str | None], frames: Frames
    ) -> Record | None:
        kind, locate, _, high, low = HEADER.unpack_from(message)
        if kind not in _READ:
            self.skip(HIDDEN_EXECUTIONS if kind == b"Q" else NO_DISPLAYED_CHANGE)
            return None
        fields = BODIES[kind].unpack_from(message, HEADER.size)
        if kind in _STOCK_FIELD:
            symbols[locate] = self._symbol(fields[_STOCK_FIELD[kind]].decode("latin-1").strip())
        if (symbol := symbols.get(locate)) is None:
            if locate in symbols and locate:
                frames.ignore(locate)
            self.skip(OTHER_SYMBOLS if locate in symbols else "messages about a stock that the file has not named")
            return None
        if (nanoseconds := high << 32 | low) >= _DAY_NANOSECONDS:
            raise ValueError(f"its time of {nanoseconds} nanoseconds is past the day's end")
        return _record(kind, fields, symbol, midnight + timedelta(microseconds=nanoseconds // 1_000), frames.count)

    def _symbol(self, stock: str) -> str | None:
        """Returns the symbol if it is wanted, in our spelling unless the user asked for it in Nasdaq's."""
        spelt = stock if stock in self.choices.symbols else from_nasdaq(stock)
        if usual_spelling(spelt) is not None:
            return self.symbol_for(spelt)
        if not self.choices.symbols:
            self.assume(f"{quoted(stock)} has no spelling that we can list, so it counts among the other symbols.")
        return None


def _record(kind: bytes, fields: tuple[Any, ...], symbol: str, now: datetime, number: int) -> Record:
    if kind == b"R":
        lot = fields[3] if 0 < fields[3] <= _ROUND_LOT_MAX else None
        return records.Listing(symbol, now, lot, 2 if fields[5] == b"2" else 1, fields[6] == b"Y")
    if kind == b"H":
        return records.Status(symbol, now, fields[1] != b"T")
    if kind == b"P":
        return records.HiddenExecution(symbol, now, fields[4] * PRICE_UNIT, fields[2])
    order_id = str(fields[0])
    if kind in (b"A", b"F"):
        if fields[1] not in (b"B", b"S") or not fields[2] or not fields[4]:
            raise ValueError(f"it adds {fields[2]} shares at {fields[4]} on the side {fields[1]!r}")
        return records.Added(symbol, now, order_id, fields[1] == b"B", fields[4] * PRICE_UNIT, fields[2])
    if kind == b"U" and fields[2] and fields[3]:
        return records.Modified(symbol, now, order_id, str(fields[1]), None, fields[3] * PRICE_UNIT, fields[2])
    if kind in (b"D", b"U"):
        return records.Deleted(symbol, now, order_id)
    # An execution that is not printed is part of an auction, which has no incoming order to replay.
    if kind == b"X" or (kind == b"C" and fields[3] == b"N"):
        return records.Reduced(symbol, now, order_id, fields[1])
    return records.Executed(symbol, now, order_id, fields[1], number)
