"""Databento's binary form, DBN, which its own library decodes."""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Final

from curbstone.files.errors import DamagedFile, InputError
from curbstone.files.streams import Progress, read_bytes
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.databento import SNAPSHOT_FLAG, Databento, Message, from_billionths, from_nanoseconds
from curbstone.formats.market_data.source import NO_DISPLAYED_CHANGE
from curbstone.messages.times import UNIX_EPOCH

_QUOTES_AND_TRADES: Final = ("mbp-1", "mbp-10", "tbbo", "trades")
_DAY_NANOSECONDS: Final = 86_400 * 10**9


class DatabentoDbn(Databento):
    """A DBN file, whose metadata names its schema. One from a live feed names none, and is read for its orders."""

    def __init__(self, path: Path, choices: Choices) -> None:
        try:
            import databento_dbn
        except ImportError:
            raise InputError(
                f"{path} is a DBN file; to read it, install the extra curbstone[databento], "
                "or run pip install databento-dbn"
            ) from None
        self._library: Any = databento_dbn
        schema = str(getattr(next(_decoded(self._library, path, None), None), "schema", None) or "mbo")
        if schema != "mbo" and schema not in _QUOTES_AND_TRADES:
            raise InputError(f"{path} holds the schema {schema}; ask for mbo, {', '.join(_QUOTES_AND_TRADES)}")
        super().__init__(path, "DBN", choices, schema == "mbo")

    def _messages(self, progress: Progress | None) -> Iterator[Message]:
        dbn, names = self._library, _InstrumentNames()
        wanted = (dbn.MBP1Msg, dbn.MBP10Msg, dbn.TradeMsg) if self.depth == "no_orders" else (dbn.MBOMsg,)
        try:
            for record in _decoded(dbn, self.path, progress):
                if isinstance(record, wanted):
                    if (message := self._message(record, names)) is not None:
                        yield message
                elif isinstance(record, dbn.Metadata):
                    names.add_mappings(record.mappings)
                elif isinstance(record, dbn.SymbolMappingMsg):
                    names.live[record.instrument_id] = record.stype_out_symbol
                else:
                    self.skip(NO_DISPLAYED_CHANGE)
        except (dbn.DBNError, ValueError) as error:
            cause = error.cause if isinstance(error, DamagedFile) else error
            raise InputError(f"{self.path}, after {self.account.messages:,} messages: {cause}") from None

    def _message(self, record: Any, names: "_InstrumentNames") -> Message | None:
        now = from_nanoseconds(record.ts_recv if record.flags & SNAPSHOT_FLAG else record.ts_event)
        # Databento maps ids to symbols by the UTC day on which it received a message.
        day = UNIX_EPOCH.date() + timedelta(days=record.ts_recv // _DAY_NANOSECONDS)
        symbol = self._symbol(names.of(record.instrument_id, day), record.instrument_id)
        if symbol is None:
            return None
        action, top = str(record.action), None
        if hasattr(record, "levels"):
            best = record.levels[0]
            top = (from_billionths(best.bid_px), best.bid_sz, from_billionths(best.ask_px), best.ask_sz)
        price = from_billionths(record.price) if action in ("A", "M", "T") else 0
        order_id = str(getattr(record, "order_id", ""))
        return Message(
            symbol, now, record.publisher_id, action, str(record.side), price, record.size, record.flags, order_id, top
        )


def _decoded(dbn: Any, path: Path, progress: Progress | None) -> Iterator[Any]:
    decoder = dbn.DBNDecoder()
    for data in read_bytes(path, progress):
        try:
            decoder.write(data)
            records = decoder.decode()
        except BaseException as error:
            # The library panics at a record of the wrong length. That is no Exception, and cannot be imported.
            if isinstance(error, (dbn.DBNError, ValueError)) or type(error).__name__ == "PanicException":
                raise DamagedFile(path, f"a record is damaged ({error})") from None
            raise
        yield from records
    if decoder.buffer():
        raise DamagedFile(path, "it is cut short")


class _InstrumentNames:
    """The symbol behind each instrument id. A venue may give an id to another symbol on the next day."""

    def __init__(self) -> None:
        self.live: dict[int, str] = {}
        self._spans: dict[str, list[tuple[Any, Any, str]]] = {}

    def add_mappings(self, mappings: dict[str, Any]) -> None:
        for name, spans in mappings.items():
            for span in spans:
                self._spans.setdefault(span["symbol"], []).append((span["start_date"], span["end_date"], name))

    def of(self, instrument: int, day: date) -> str:
        spans = self._spans.get(str(instrument), ())
        return next((name for start, end, name in spans if start <= day < end), self.live.get(instrument, ""))
