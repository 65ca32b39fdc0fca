"""What every reader of market data shares: the picking of symbols, and the account of a file."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Final, Literal

from curbstone.files.archives import sizes_of
from curbstone.files.errors import quoted
from curbstone.files.streams import Progress
from curbstone.formats.market_data.cells import DEFAULT_DAY, day_in_name
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.records import HiddenExecution, Record
from curbstone.messages.symbols import has_odd_suffix, usual_spelling

SYMBOLS_MAX: Final = 100_000
OTHER_SYMBOLS: Final = "messages about other symbols"
HIDDEN_EXECUTIONS: Final = "hidden executions and crosses"
NO_DISPLAYED_CHANGE: Final = "messages that change no displayed order"
# A venue's own times can be slightly out of order.
_STEP_BACK_MAX: Final = timedelta(minutes=1)
_OUT_OF_ORDER: Final = (
    "Its times go back by over a minute, and it is replayed in its own order. If it joins several days, split it."
)

# A file has every displayed order, or its top levels with a book to check them by, or those levels alone. A file of
# other venues' quotes and trades has no orders.
Depth = Literal["whole_book", "checked_levels", "unchecked_levels", "no_orders"]


class Account:
    """What was found in one file, what was assumed about it, and what was left out."""

    def __init__(self) -> None:
        self.messages = 0
        self.symbols: dict[str, None] = {}
        self.first: datetime | None = None
        self.last: datetime | None = None
        self.assumed: dict[str, None] = {}
        self.warnings: dict[str, None] = {}
        self.skipped: Counter[str] = Counter()
        # These are the other venues whose trades the file has.
        self.venues_traded: set[str] = set()


class Source(ABC):
    """One market data file. It can be read once."""

    def __init__(self, path: Path, format_name: str, choices: Choices, depth: Depth = "whole_book") -> None:
        self.path, self.format, self.choices = path, format_name, choices
        self.depth: Depth = depth
        # A format with one symbol to a file shows it in the first record.
        self.has_one_symbol = False
        self.account = Account()
        self._symbols: dict[str, str | None] = {}
        self._renamed_to: str | None = None
        self._is_probe = False

    def records(self, progress: Progress | None = None, with_hidden: bool = False) -> Iterator[Record]:
        """Yields the records of the wanted symbols, in time order. Hidden executions come only `with_hidden`."""
        account = self.account
        for record in self._in_time_order(progress):
            if isinstance(record, HiddenExecution) and not with_hidden:
                self.skip(HIDDEN_EXECUTIONS)
                continue
            account.symbols[record.symbol] = None
            time = record.time
            if account.last is None:
                account.first = account.last = time
            elif time >= account.last:
                account.last = time
            elif account.last - time > _STEP_BACK_MAX:
                self.warn(_OUT_OF_ORDER)
            yield record

    @abstractmethod
    def _read(self, progress: Progress | None) -> Iterator[Record]:
        """Yields the records in the file's own order."""

    def _in_time_order(self, progress: Progress | None) -> Iterator[Record]:
        return self._read(progress)

    def unwanted_sole_symbol(self) -> str | None:
        """Returns the file's symbol, if it has just one and the user did not ask for it."""
        self._is_probe = True
        found: set[str] = set()
        for record in self._read(None):
            found.add(record.symbol)
            if len(found) > 1 or record.symbol in self.choices.symbols or self.has_one_symbol:
                break
        self.account, self._symbols, self._is_probe = Account(), {}, False
        return found.pop() if len(found) == 1 and found.isdisjoint(self.choices.symbols) else None

    def rename(self, symbol: str) -> None:
        self._renamed_to = symbol

    def paths(self) -> list[Path]:
        return [self.path]

    def size(self) -> int:
        return sizes_of(self.path)[0]

    def day(self) -> date:
        """Returns the day of a file whose times count from midnight."""
        day = self.choices.day or day_in_name(self.path.name)
        if day is None:
            self.assume(f"The file's name has no date, so the day is {DEFAULT_DAY}; give another with --date.")
        return day or DEFAULT_DAY

    def has_own_dates(self) -> None:
        """Notes that each row says which day it is."""
        if self.choices.day is not None:
            self.warn("It has dates of its own, so --date was ignored.")

    def symbol_for(self, text: str, suffix: str = "") -> str | None:
        """Returns the symbol under which to replay a row, or None if it is not wanted."""
        key = f"{text}\t{suffix}" if suffix else text
        symbol = self._symbols.get(key)
        if symbol is None and key not in self._symbols:
            if len(self._symbols) >= SYMBOLS_MAX:
                raise ValueError(f"a file may have at most {SYMBOLS_MAX:,} symbols")
            symbol = self._symbols[key] = self._chosen(text, suffix)
        return symbol

    def _chosen(self, text: str, suffix: str) -> str | None:
        symbol, wanted = usual_spelling(text, suffix), self.choices.symbols
        if self._is_probe:
            return symbol or text
        if self._renamed_to:
            if symbol != self._renamed_to:
                self.assume(f"{quoted(symbol or text)} is replayed as {self._renamed_to}.")
            return self._renamed_to
        if wanted:
            return symbol if symbol in wanted else None
        if symbol is None:
            written = f"{text} {suffix}".strip()
            if not has_odd_suffix(written):
                raise ValueError(f"symbol {quoted(written)} is not one such as XYZ, BRK.B or BC$C")
            self.warn(f"{quoted(written)} has no spelling that we can list, so it counts among the other symbols.")
        return symbol

    def lines_of_wanted_symbols(self, lines: list[str]) -> list[int]:
        """Returns the places of the lines that may be wanted. It is many times quicker than splitting each line."""
        if self._is_probe or self._renamed_to or not self.choices.symbols:
            return list(range(len(lines)))
        roots = {re.split(r"[^A-Z0-9]", symbol)[0] for symbol in self.choices.symbols}
        text = "\n".join(lines).upper()
        places = []
        if present := [root for root in roots if root in text]:
            has_root = re.compile("|".join(present)).search
            places = [place for place, line in enumerate(text.split("\n")) if has_root(line)]
        self.skip(OTHER_SYMBOLS, len(lines) - len(places))
        self.account.messages += len(lines) - len(places)
        return places

    def skip(self, why: str, count: int = 1) -> None:
        if count:
            self.account.skipped[why] += count

    def assume(self, what: str) -> None:
        self.account.assumed[what] = None

    def warn(self, what: str) -> None:
        self.account.warnings[what] = None
