"""Databento's market-by-order (MBO) data, as CSV or in its binary form, DBN."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Final, NamedTuple

from curbstone.files.errors import InputError, quoted
from curbstone.files.numbers import whole_number
from curbstone.files.streams import Progress, read_bytes
from curbstone.files.tables import heading, read_rows
from curbstone.formats.market_data import cells, records
from curbstone.formats.market_data.headed_tables import Fields, read_headed_table
from curbstone.formats.market_data.records import Record
from curbstone.formats.market_data.source import HIDDEN_EXECUTIONS, NO_DISPLAYED_CHANGE, OTHER_SYMBOLS, Choices, Source
from curbstone.messages.prices import PRICE_MAX
from curbstone.messages.times import UNIX_EPOCH
from curbstone.rulebook.hours import NEW_YORK

_COLUMNS: Final = frozenset(("ts_event", "action", "side", "price", "size", "order_id"))
_NEEDED: Final = _COLUMNS | {"symbol"}
_NANOSECONDS_MAX: Final = 7 * 10**18
_UNDEFINED_PRICE: Final = 2**63 - 1
_SNAPSHOT_FLAG: Final = 32
# A price with no decimal point is in billionths if it is at least this, which is a cent.
_BILLIONTHS_MIN: Final = 10**7


class _Mbo(NamedTuple):
    """One message. Its price is in millionths, and 0 where it has none."""

    symbol: str
    time: datetime
    publisher: object
    action: str
    side: str
    price: int
    size: int
    order_id: str


def _columns_of(header: list[str]) -> list[str]:
    return [heading(each) for each in header]


def is_header(row: list[str], separator: str) -> bool:
    """Says whether the row heads MBO data. A file of ten price levels can have all the same columns, and more."""
    columns = set(_columns_of(row))
    return columns >= _COLUMNS and "bid_px_00" not in columns


class _Databento(Source):
    """What the two forms share: the meaning of each action."""

    @abstractmethod
    def _messages(self, progress: Progress | None) -> Iterator[_Mbo]:
        """Yields the messages of the wanted symbols."""

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        self.assume("Each message is replayed at ts_event, the venue's own time.")
        publishers: dict[str, object] = {}
        # A fill leaves the book alone, and a later cancel takes its shares off. Here the fill does that itself.
        filled: dict[tuple[str, str], int] = {}
        for message in self._messages(progress):
            if publishers.setdefault(message.symbol, message.publisher) != message.publisher:
                self.skip("messages from a second venue, since a symbol has one book")
            elif record := self._record(message, filled):
                yield record

    def _record(self, message: _Mbo, filled: dict[tuple[str, str], int]) -> Record | None:
        symbol, now, _, action, side, price, size, order_id = message
        key = (symbol, order_id)
        if action == "R":
            return records.Cleared(symbol, now)
        if action in ("A", "M") and price and size and side != "N":
            filled.pop(key, None)
            if action == "A":
                return records.Added(symbol, now, order_id, side == "B", price, size)
            return records.Modified(symbol, now, order_id, order_id, side == "B", price, size)
        if action == "F" and size:
            filled[key] = filled.get(key, 0) + size
            return records.Executed(symbol, now, order_id, size, self.account.messages)
        if action in ("C", "M"):
            left = size - filled.pop(key, 0)
            if action == "M" or not size:
                return records.Deleted(symbol, now, order_id)
            if left < 0:
                filled[key] = -left
            return records.Reduced(symbol, now, order_id, left) if left > 0 else None
        if action == "A":
            self.skip("orders with no price, size or side")
        elif action != "T":
            self.skip(NO_DISPLAYED_CHANGE)
        elif side == "N":
            self.skip(HIDDEN_EXECUTIONS)
        return None

    def _symbol(self, name: str, instrument: object) -> str | None:
        if not name:
            self.assume("The file names no symbols, so each instrument id stands for one.")
        symbol = self.symbol_for(name or str(instrument))
        self.account.messages += 1
        if symbol is None:
            self.skip(OTHER_SYMBOLS)
        return symbol


class DatabentoCsv(_Databento):
    """A CSV file, with times and prices either as people write them or as whole nanoseconds and billionths."""

    def __init__(self, path: Path, choices: Choices) -> None:
        super().__init__(path, "Databento MBO, as CSV", choices)

    def _messages(self, progress: Progress | None) -> Iterator[_Mbo]:
        rows = read_rows(self.path, is_header, "a Databento MBO header", progress, self.lines_of_wanted_symbols)
        return read_headed_table(self, rows, _columns_of, _NEEDED, self._message)

    def _message(self, fields: Fields) -> _Mbo | None:
        symbol = self._symbol(fields.get("symbol", ""), fields.get("instrument_id") or "XYZ")
        if symbol is None:
            return None
        action, side = fields["action"].upper(), fields["side"].upper() or "N"
        if action not in ("A", "C", "M", "R", "T", "F", "N"):
            raise ValueError(f"action {quoted(fields['action'])} is not one of A, C, M, R, T, F and N")
        if side not in ("A", "B", "N"):
            raise ValueError(f"side {quoted(fields['side'])} is not A, B or N")
        # An order in a snapshot keeps the time at which it was first entered.
        is_snapshot = cells.cell("flags", whole_number, fields.get("flags") or "0") & _SNAPSHOT_FLAG
        column = "ts_recv" if is_snapshot and "ts_recv" in fields else "ts_event"
        is_raw = ":" not in fields[column]
        return _Mbo(
            symbol,
            cells.cell(column, _raw_time if is_raw else _written_time, fields[column]),
            fields.get("publisher_id"),
            action,
            side,
            cells.cell("price", lambda text: _price(text, is_raw), fields["price"]) if action in ("A", "M") else 0,
            cells.cell("size", cells.shares, fields["size"]),
            str(cells.cell("order_id", whole_number, fields["order_id"])),
        )


class DatabentoDbn(_Databento):
    """A DBN file, which Databento's own library decodes."""

    def __init__(self, path: Path, choices: Choices) -> None:
        super().__init__(path, "Databento MBO, as DBN", choices)

    def _messages(self, progress: Progress | None) -> Iterator[_Mbo]:
        try:
            import databento_dbn as dbn
        except ImportError:
            raise InputError(f"{self.path} is a DBN file; to read it, install curbstone[databento]") from None
        decoder, names = dbn.DBNDecoder(), _InstrumentNames()
        try:
            for data in read_bytes(self.path, progress):
                decoder.write(data)
                for each in _decoded(decoder):
                    if isinstance(each, dbn.MBOMsg):
                        yield from self._message(each, names)
                    elif isinstance(each, dbn.Metadata):
                        if each.schema not in (None, dbn.Schema.MBO):
                            raise ValueError(f"it holds the schema {each.schema}, and only mbo has single orders")
                        names.add_mappings(each.mappings)
                    elif isinstance(each, dbn.SymbolMappingMsg):
                        names.live[each.instrument_id] = each.stype_out_symbol
                    else:
                        self.skip(NO_DISPLAYED_CHANGE)
            if decoder.buffer():
                raise ValueError("it is cut short")
        except InputError:
            raise
        except (dbn.DBNError, ValueError) as error:
            raise InputError(f"{self.path}, after {self.account.messages:,} messages: {error}") from None

    def _message(self, each: Any, names: "_InstrumentNames") -> Iterator[_Mbo]:
        now = _from_nanoseconds(each.ts_recv if each.flags & _SNAPSHOT_FLAG else each.ts_event)
        if symbol := self._symbol(names.of(each.instrument_id, now), each.instrument_id):
            action, side = str(each.action), str(each.side)
            price = _from_billionths(each.price) if action in ("A", "M") else 0
            yield _Mbo(symbol, now, each.publisher_id, action, side, price, each.size, str(each.order_id))


def _decoded(decoder: Any) -> Any:
    try:
        return decoder.decode()
    except BaseException as error:
        # The library panics at a record of the wrong length. That is no Exception, and its class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError(f"a record is damaged ({error})") from None
        raise


class _InstrumentNames:
    """The symbol behind each instrument id. A venue may give an id to another symbol on the next day."""

    def __init__(self) -> None:
        self.live: dict[int, str] = {}
        self._spans: dict[str, list[tuple[Any, Any, str]]] = {}

    def add_mappings(self, mappings: dict[str, Any]) -> None:
        for name, spans in mappings.items():
            for span in spans:
                self._spans.setdefault(span["symbol"], []).append((span["start_date"], span["end_date"], name))

    def of(self, instrument: int, now: datetime) -> str:
        day, spans = now.date(), self._spans.get(str(instrument), ())
        return next((name for start, end, name in spans if start <= day < end), self.live.get(instrument, ""))


def _from_nanoseconds(nanoseconds: int) -> datetime:
    if not 10**17 <= nanoseconds < _NANOSECONDS_MAX:
        raise ValueError(f"{quoted(str(nanoseconds))} is not a time in nanoseconds since 1970")
    return _in_new_york(UNIX_EPOCH + timedelta(microseconds=nanoseconds // 1_000))


def _raw_time(text: str) -> datetime:
    return _from_nanoseconds(whole_number(text))


def _written_time(text: str) -> datetime:
    return _in_new_york(cells.moment(text))


def _in_new_york(moment: datetime) -> datetime:
    """Gives the time New York's offset, as a fixed one that comes back from JSON unchanged."""
    return moment.astimezone(cells.midnight(moment.astimezone(NEW_YORK).date()).tzinfo)


def _price(text: str, is_raw: bool) -> int:
    if text.lower() in ("", "nan"):
        return 0
    try:
        number = whole_number(text)
    except ValueError:
        return cells.dollars(text)
    return _from_billionths(number) if number >= _BILLIONTHS_MIN or (is_raw and text.isdigit()) else cells.dollars(text)


def _from_billionths(price: int) -> int:
    if price == _UNDEFINED_PRICE:
        return 0
    if price % 1_000 or not 0 <= price // 1_000 < PRICE_MAX:
        raise ValueError(f"{quoted(str(price))} is not a price in billionths of a dollar, with at most six decimals")
    return price // 1_000
