"""LOBSTER files: Nasdaq's messages at the top few prices, and the order book after each message."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Final

from mypy_extensions import mypyc_attr

from curbstone.files.errors import InputError, ShortRow, quoted
from curbstone.files.numbers import is_plain, whole_number
from curbstone.files.streams import Progress
from curbstone.files.tables import Row, StartsTable, parsed, read_rows
from curbstone.formats.market_data import cells, records
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.records import BookShown, Record, TopLevels
from curbstone.formats.market_data.source import HIDDEN_EXECUTIONS, Source
from curbstone.messages.prices import DOLLAR, PRICE_MAX
from curbstone.messages.values import QUANTITY_MAX

# These are the types of message. 6 is a cross.
_ADD: Final = 1
_REDUCE: Final = 2
_DELETE: Final = 3
_EXECUTE: Final = 4
_HIDDEN_EXECUTION: Final = 5
_HALT: Final = 7
_PRICE_UNIT: Final = DOLLAR // 10_000
_DAY_MICROSECONDS: Final = 86_400_000_000
_COLUMNS: Final = ("time", "type", "order id", "shares", "price", "side")
_BOOK_COLUMNS: Final = ("ask price", "ask size", "bid price", "bid size")
_MESSAGE: Final = f"a LOBSTER message of six numbers ({', '.join(_COLUMNS)})"
_BOOK_ROW: Final = f"a LOBSTER order book row ({', '.join(_BOOK_COLUMNS)}, for each level)"
_SECONDS: Final = re.compile(r"([0-9]{1,5})(?:[.,]([0-9]+))?")
_FILE_NAME: Final = re.compile(r"([A-Z][A-Z.]{0,9})_")
_NO_BOOK: Final = (
    "No orderbook file is beside it. Orders that left its levels unseen stay on our book, and make trades that the "
    "source never had. If you have that file under another name, give both files."
)
_UNEQUAL: Final = "so one of them is cut short or they are not a pair"
_WRONG_BOOK: Final = "Most of its new orders are missing from the orderbook file, so the two may not belong together."


@mypyc_attr(acyclic=True)
class _Message:
    """One row of a message file. Its time counts from midnight."""

    def __init__(self, microseconds: int, kind: int, order_id: str, shares: int, price: int, buys: bool) -> None:
        self.microseconds = microseconds
        self.kind = kind
        self.order_id = order_id
        self.shares = shares
        self.price = price
        self.buys = buys


@mypyc_attr(acyclic=True)
class _BookRow:
    """One row of an order book file."""

    def __init__(self, line: int, bids: TopLevels, offers: TopLevels) -> None:
        self.line = line
        self.bids = bids
        self.offers = offers


def is_message(row: list[str], separator: str) -> bool:
    numbers = sum(_is_number(each) for each in row[1 : len(_COLUMNS)])
    fits = len(row) >= len(_COLUMNS) and not any(row[len(_COLUMNS) + 1 :])
    return fits and _SECONDS.fullmatch(row[0]) is not None and numbers >= len(_COLUMNS) - 2


def is_book_row(row: list[str], separator: str) -> bool:
    filled = [each for each in row if each]
    return len(filled) > 0 and len(filled) % len(_BOOK_COLUMNS) == 0 and all(map(_is_number, filled))


def _is_number(text: str) -> bool:
    try:
        whole_number(text)
    except ValueError:
        return False
    return True


class Lobster(Source):
    """A message file, with its order book file if there is one."""

    def __init__(self, path: Path, choices: Choices, book_path: Path | None = None) -> None:
        name = "LOBSTER messages" + (f", with {book_path.name}" if book_path else "")
        super().__init__(path, name, choices, "checked_levels" if book_path else "unchecked_levels")
        self.book_path = book_path
        self.has_one_symbol = True

    def paths(self) -> list[Path]:
        return [self.path, *([self.book_path] if self.book_path else [])]

    def _read(self, progress: Progress | None) -> Iterator[Record]:
        symbol, midnight = self._symbol(), cells.midnight(self.day())
        if symbol is None:
            return
        books = None if self.book_path is None else _book_rows(self.book_path)
        if books is None:
            self.warn(_NO_BOOK)
        adds = adds_shown = 0
        for message in parsed(self.path, _rows(self.path, is_message, _MESSAGE, progress), _message):
            now = midnight + timedelta(0, 0, message.microseconds)
            book = None if books is None else self._book(books, symbol, now)
            if self.account.messages == 0:
                yield records.Listing(symbol, now)
                if book is not None:
                    yield _before(book, message)
            self.account.messages += 1
            if (record := self._record(message, symbol, now)) is not None:
                yield record
            if book is not None:
                yield book
            if book is not None and message.kind == _ADD:
                adds += 1
                adds_shown += message.price in book.bids.shares or message.price in book.offers.shares
        if books is not None and (extra := next(books, None)) is not None:
            cause = f"{self.path.name} has no message for this row, {_UNEQUAL}"
            raise InputError.at(self.book_path or self.path, extra.line, cause)
        if adds_shown < adds / 2:
            self.warn(_WRONG_BOOK)

    def _symbol(self) -> str | None:
        named = _FILE_NAME.match(self.path.name)
        if named is None and not self.choices.symbols:
            self.assume("The file's name has no symbol, so it is XYZ; give another with --symbol.")
        own = named[1].rstrip(".") if named else next(iter(self.choices.symbols), "XYZ")
        return self.symbol_for(own)

    def _record(self, message: _Message, symbol: str, now: datetime) -> Record | None:
        kind, order_id, shares, price = message.kind, message.order_id, message.shares, message.price
        buys = message.buys
        if kind == _ADD:
            return records.Added(symbol, now, order_id, buys, price, shares)
        if kind == _REDUCE:
            return records.Reduced(symbol, now, order_id, shares)
        if kind == _DELETE:
            return records.Deleted(symbol, now, order_id)
        if kind == _EXECUTE:
            return records.Executed(symbol, now, order_id, shares, self.account.messages, buys, price)
        if kind == _HIDDEN_EXECUTION:
            return records.HiddenExecution(symbol, now, price, shares, buys)
        # In a halt's row, the price column says which it is: -1 halted, 0 quoting again, 1 trading again.
        if kind == _HALT and abs(price) == _PRICE_UNIT:
            return records.Status(symbol, now, price < 0)
        self.skip("quoting notices" if kind == _HALT else HIDDEN_EXECUTIONS)
        return None

    def _book(self, books: Iterator[_BookRow], symbol: str, now: datetime) -> BookShown:
        row = next(books, None)
        if row is None:
            raise InputError(
                f"{self.book_path} ends after {self.account.messages:,} rows, and {self.path.name} goes on, {_UNEQUAL}"
            )
        return BookShown(symbol, now, row.bids, row.offers)


def _book_rows(path: Path) -> Iterator[_BookRow]:
    return parsed(path, _rows(path, is_book_row, _BOOK_ROW, None), _BookRows().read)


class _BookRows:
    """Reads the rows of an order book file. A message changes few of their cells, so only those are read again."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._numbers: list[int] = []
        self._bids = self._offers = TopLevels({}, None)

    def read(self, row: Row) -> _BookRow:
        texts = [text for text in row.cells if text]
        if len(texts) != len(self._texts):
            self._texts, self._numbers = [""] * len(texts), [0] * len(texts)
        numbers, new_bids, new_offers = self._numbers, False, False
        for place, text in enumerate(texts):
            if text != self._texts[place]:
                numbers[place] = cells.whole(_BOOK_COLUMNS[place % 4], text)
                new_offers, new_bids = new_offers or place % 4 < 2, new_bids or place % 4 >= 2
        if len(texts) % len(_BOOK_COLUMNS):
            raise ShortRow(f"expected {_BOOK_ROW}, found {len(texts)} numbers")
        self._texts = texts
        if new_bids:
            self._bids = _side(numbers, 2)
        if new_offers:
            self._offers = _side(numbers, 0)
        return _BookRow(row.line, self._bids, self._offers)


def _rows(path: Path, starts: StartsTable, expected: str, progress: Progress | None) -> Iterator[Row]:
    trailer: Row | None = None
    for row in read_rows(path, starts, expected, progress):
        if trailer is not None:
            raise InputError.at(path, trailer.line, f"expected {expected}, found {quoted(max(trailer.cells))}")
        if row.is_note():
            trailer = row
        else:
            yield row


def _message(row: Row) -> _Message:
    texts = row.cells
    # Some files have a seventh column that names the market maker.
    if len(texts) != len(_COLUMNS) and (len(texts) < len(_COLUMNS) or any(texts[len(_COLUMNS) + 1 :])):
        cause = f"expected {_MESSAGE}, found {quoted(','.join(texts))}"
        raise ShortRow(cause) if len(texts) < len(_COLUMNS) else ValueError(cause)
    microseconds = _microseconds(texts[0])
    kind, order_id = cells.whole("type", texts[1]), cells.identifier("order id", texts[2])
    shares, price, side = cells.whole("shares", texts[3]), cells.whole("price", texts[4]), cells.whole("side", texts[5])
    if not _ADD <= kind <= _HALT:
        raise ValueError(f"type {kind} is not one of 1 to 7")
    if kind <= _EXECUTE:
        if side not in (1, -1):
            raise ValueError(f"side {side} is not 1 (buy) or -1 (sell)")
        _check(price, shares)
    return _Message(microseconds, kind, order_id, shares, price * _PRICE_UNIT, side == 1)


def _microseconds(text: str) -> int:
    seconds, point, fraction = text.replace(",", ".").partition(".")
    digits = seconds + (fraction + "000000")[:6]
    is_time = 0 < len(seconds) <= 5 and is_plain(digits) and (not point or fraction.isdigit())
    microseconds = int(digits) if is_time else _DAY_MICROSECONDS
    if microseconds >= _DAY_MICROSECONDS:
        raise ValueError(f"time {quoted(text)} is not seconds after midnight")
    return microseconds


def _check(price: int, shares: int) -> None:
    if not 0 < shares <= QUANTITY_MAX:
        raise ValueError(f"shares {shares} is not from 1 to {QUANTITY_MAX:,}")
    if not 0 < price * _PRICE_UNIT < PRICE_MAX:
        raise ValueError(f"price {price} is not a price in dollars times 10,000")


def _side(numbers: list[int], first: int) -> TopLevels:
    """Returns the side whose best price is at `first`. LOBSTER pads one that is short with levels of no shares."""
    shown: dict[int, int] = {}
    price = shares = 0
    for place in range(first, len(numbers), 4):
        price, shares = numbers[place], numbers[place + 1]
        if shares:
            _check(price, shares)
            shown[price * _PRICE_UNIT] = shares
    return TopLevels(shown, price * _PRICE_UNIT if shares else None)


def _before(book: BookShown, message: _Message) -> BookShown:
    """Returns the book as it was before its file's first message, so that older orders stand first in line."""
    side = book.bids if message.buys else book.offers
    shares = dict(side.shares)
    if message.kind <= _EXECUTE:
        change = -message.shares if message.kind == _ADD else message.shares
        shares[message.price] = max(0, shares.get(message.price, 0) + change)
    earlier = TopLevels(shares, side.edge)
    return BookShown(book.symbol, book.time, *((earlier, book.offers) if message.buys else (book.bids, earlier)))
