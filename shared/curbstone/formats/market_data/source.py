"""What every reader of market data shares: the user's choices, the picking of symbols, and the account of a file."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import ClassVar, Final, Literal

from curbstone.files.errors import quoted
from curbstone.files.streams import Progress
from curbstone.formats.market_data.cells import DEFAULT_DAY, day_in_name
from curbstone.formats.market_data.records import Record
from curbstone.messages.symbols import usual_spelling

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


@dataclass(frozen=True)
class Choices:
    """What the user has said about the files. With no `symbols`, all are wanted."""

    symbols: tuple[str, ...] = ()
    day: date | None = None
    quote_sizes: Literal["lots", "shares"] | None = None


@dataclass
class Account:
    """What was found in one file, what was assumed about it, and what was left out."""

    messages: int = 0
    symbols: dict[str, None] = field(default_factory=dict)
    first: datetime | None = None
    last: datetime | None = None
    assumed: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)


class Source(ABC):
    """One market data file. It can be read once."""

    depth: Depth = "whole_book"
    # A format with one symbol to a file shows it in the first record.
    has_one_symbol: ClassVar[bool] = False

    def __init__(self, path: Path, format_name: str, choices: Choices) -> None:
        self.path, self.format, self.choices = path, format_name, choices
        self.account = Account()
        self._symbols: dict[tuple[str, str], str | None] = {}
        self._renamed_to: str | None = None
        self._is_probe = False

    def records(self, progress: Progress | None = None) -> Iterator[Record]:
        """Yields the records of the wanted symbols, in time order."""
        account = self.account
        for record in self._in_time_order(progress):
            account.symbols[record.symbol] = None
            if account.last is None or record.time >= account.last:
                account.first, account.last = account.first or record.time, record.time
            elif account.last - record.time > _STEP_BACK_MAX:
                self.warn(_OUT_OF_ORDER)
            yield record

    @abstractmethod
    def _read(self, progress: Progress | None) -> Iterator[Record]:
        """Yields the records in the file's own order."""

    def _in_time_order(self, progress: Progress | None) -> Iterator[Record]:
        return self._read(progress)

    def unwanted_sole_symbol(self) -> str | None:
        """Returns the file's symbol, if it has just one and the user did not ask for it."""
        probe = copy(self)
        probe.account, probe._symbols, probe._is_probe = Account(), {}, True
        found: set[str] = set()
        for record in probe._read(None):
            found.add(record.symbol)
            if len(found) > 1 or record.symbol in self.choices.symbols:
                return None
            if self.has_one_symbol:
                break
        return next(iter(found), None)

    def rename(self, symbol: str) -> None:
        self._renamed_to = symbol

    def paths(self) -> list[Path]:
        return [self.path]

    def day(self) -> date:
        """Returns the day of a file whose times count from midnight."""
        day = self.choices.day or day_in_name(self.path.name)
        if day is None:
            self.assume(f"The file's name has no date, so the day is {DEFAULT_DAY}; give another with --date.")
        return day or DEFAULT_DAY

    def symbol_for(self, text: str, suffix: str = "") -> str | None:
        """Returns the symbol under which to replay a row, or None if it is not wanted."""
        try:
            return self._symbols[text, suffix]
        except KeyError:
            if len(self._symbols) >= SYMBOLS_MAX:
                raise ValueError(f"a file may have at most {SYMBOLS_MAX:,} symbols") from None
        symbol, wanted = usual_spelling(text, suffix), self.choices.symbols
        if self._is_probe:
            symbol = symbol or text
        elif self._renamed_to:
            if symbol != self._renamed_to:
                self.assume(f"{quoted(symbol or text)} is replayed as {self._renamed_to}.")
            symbol = self._renamed_to
        elif wanted:
            symbol = symbol if symbol in wanted else None
        elif symbol is None:
            raise ValueError(f"symbol {quoted(f'{text} {suffix}'.strip())} is not one such as XYZ, BRK.B or BC$C")
        self._symbols[text, suffix] = symbol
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
