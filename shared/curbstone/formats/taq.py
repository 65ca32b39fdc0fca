"""Reads NYSE TAQ quote and trade files as the quotes and trades of other venues."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Final

from curbstone.files.tables import read_rows, whole_number
from curbstone.files.text import InputError, Progress, read_lines
from curbstone.messages.codec import convert_command
from curbstone.messages.commands import AwayQuote, Command

_ROUND_LOT: Final = 100
_QUOTE_COLUMNS: Final = ("DT", "EX", "SYMBOL", "BID", "BIDSIZ", "ASK", "ASKSIZ")
_TRADE_COLUMNS: Final = ("DT", "EX", "SYMBOL", "PRICE", "SIZE")
_ALIASES: Final = {"OFR": "ASK", "OFRSIZ": "ASKSIZ", "SYM_ROOT": "SYMBOL"}
_EXPECTED: Final = f"a TAQ header with {', '.join(_QUOTE_COLUMNS)}, or with {', '.join(_TRADE_COLUMNS)}"


def is_taq(path: Path) -> bool:
    return str(path) != "-" and any(re.search(r"\bEX\b", line, re.IGNORECASE) for line in islice(read_lines(path), 20))


def _columns(cells: list[str]) -> list[str]:
    return [_ALIASES.get(cell.upper(), cell.upper()) for cell in cells]


def _is_header(cells: list[str]) -> bool:
    return any(set(wanted) <= set(_columns(cells)) for wanted in (_QUOTE_COLUMNS, _TRADE_COLUMNS))


class TaqFile:
    """One TAQ file, read as `away_quote` or `away_trade` commands."""

    def __init__(self, path: Path, symbol: str | None = None) -> None:
        self.path = path
        self.message_count = 0
        self.skipped: Counter[str] = Counter()
        # This holds the latest quote if the consolidated feed said that it alone is the NBBO.
        self.whole_nbbo: AwayQuote | None = None
        self._symbol = symbol

    def commands(self, progress: Progress | None = None) -> Iterator[Command]:
        rows = read_rows(self.path, _is_header, _EXPECTED, progress)
        columns = _columns(next(rows).cells)
        for row in rows:
            if row.is_note():
                self.skipped["lines of text"] += 1
                continue
            self.message_count += 1
            try:
                if any(row.cells[len(columns) :]):
                    raise ValueError(f"{len(row.cells)} cells under {len(columns)} headings")
                fields = dict(zip(columns, row.cells + [""] * len(columns), strict=False))
                command = self._command(fields)
            except ValueError as error:
                raise InputError.at(self.path, row.line, error) from None
            if command is not None:
                whole = isinstance(command, AwayQuote) and fields.get("NATBBO_IND", "").upper() == "G"
                self.whole_nbbo = command if whole and isinstance(command, AwayQuote) else None
                yield command

    def _command(self, fields: dict[str, str]) -> Command | None:
        symbol = ".".join(filter(None, (fields["SYMBOL"], fields.get("SYM_SUFFIX")))).upper()
        common = {"symbol": self._symbol or symbol, "venue": fields["EX"].upper(), "time": _time(fields["DT"])}
        if "BID" not in fields:
            if fields.get("TR_CORR", "").strip("0."):
                self.skipped["corrected or cancelled trades"] += 1
                return None
            trade = {"price": _price(fields["PRICE"]), "quantity": whole_number(fields["SIZE"])}
            return convert_command({"type": "away_trade", **common, **trade})
        quote: dict[str, object] = {}
        # Condition C closes the venue's quote, whatever prices it carries.
        for side, column in (("bid", "BID"), ("offer", "ASK")) if fields.get("QU_COND", "").upper() != "C" else ():
            price = _price(fields[column])
            if price.strip("0.") or not price:
                quote |= {f"{side}_price": price, f"{side}_size": whole_number(fields[f"{column}SIZ"]) * _ROUND_LOT}
        return convert_command({"type": "away_quote", **common, **quote})


def _price(text: str) -> str:
    return text.replace(",", ".") if re.fullmatch(r"[0-9]+,([0-9]{1,2}|[0-9]{4,})", text) else text


def _time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"DT '{text[:40]}' is not a UTC time such as 2018-01-02 14:30:00.123") from None
    return time if time.tzinfo else time.replace(tzinfo=UTC)
