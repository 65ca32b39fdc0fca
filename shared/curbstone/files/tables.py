"""Rows of a delimited file, whatever separator it was saved with."""

import csv
import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Final, TypeVar

from mypy_extensions import mypyc_attr

from curbstone.files.errors import InputError, ShortRow, quoted
from curbstone.files.streams import Progress
from curbstone.files.text import EMPTY_LINES_MAX, TOO_MANY_EMPTY_LINES, read_chunks

T = TypeVar("T")

# A space comes last, because it is also in titles and names.
_SEPARATORS: Final = (",", ";", "\t", "|", " ")
_PADDING: Final = " \t\xa0\ufeff\u200b\x1a"
TITLE_LINES_MAX: Final = 20
# A spreadsheet's errors, such as #N/A and #VALUE!, stand for data and are no comments.
_COMMENT: Final = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")
# R, pandas and databases write one of these in a cell that has no value.
NO_VALUE: Final = frozenset(("NA", "NaN", "nan", "NULL"))
_PHRASE: Final = re.compile(r"[A-Za-z]{3}:? \S\S")


@mypyc_attr(acyclic=True)
class Row:
    """The cells of one row, and its line number in the file."""

    def __init__(self, line: int, cells: list[str]) -> None:
        self.line = line
        self.cells = cells

    def is_note(self) -> bool:
        """Says whether the row is a title or a trailer: a phrase in one cell, and nothing in the others."""
        if len(self.cells) > 1 and self.cells[0] and self.cells[1]:
            return False
        filled = [cell for cell in self.cells if cell]
        return len(filled) == 1 and _PHRASE.search(filled[0]) is not None


# This takes a line's cells and the separator that gave them, and says whether a table begins there.
StartsTable = Callable[[list[str], str], bool]
# This takes some lines, and returns the places of those that are worth splitting into cells.
Sieve = Callable[[list[str]], list[int]]


def heading(cell: str) -> str:
    """Returns a column's name in one spelling, so that `SYM SUFFIX`, `Sym-Suffix` and `sym_suffix` are the same."""
    return re.sub(r"[\s_.-]+", "_", cell.lower()).strip("_")


def splits(line: str) -> Iterator[tuple[list[str], str]]:
    """Yields the line's cells under each separator, unless it is blank or a # comment."""
    for separator in _SEPARATORS:
        cells = _split(line, separator)
        if cells and not _COMMENT.match(cells[0]):
            yield cells, separator


def read_rows(
    path: Path, starts_table: StartsTable, expected: str, progress: Progress | None = None, sieve: Sieve | None = None
) -> Iterator[Row]:
    """Yields every row that is not blank or a # comment, from the first that `starts_table` accepts.

    That row decides the separator. Lines above it are taken as a title, unless they are mostly numbers and have about
    as many cells: then they are damaged data, which is an error.
    """
    chunks = read_chunks(path, progress)
    above: list[str] = []
    for lines in chunks:
        for place, line in enumerate(lines[: TITLE_LINES_MAX + 1 - len(above)]):
            for cells, separator in splits(line):
                if starts_table(cells, separator):
                    _check_title(path, above, separator, cells, expected)
                    yield Row(len(above) + 1, cells)
                    yield from _rest(path, chain([lines[place + 1 :]], chunks), separator, len(above) + 1, sieve)
                    return
            above.append(line)
        if len(above) > TITLE_LINES_MAX:
            break
    first = next((number for number, line in enumerate(above, 1) if line.strip(_PADDING)), 1)
    raise InputError.at(path, first, f"expected {expected}")


def parsed(path: Path, rows: Iterator[Row], parse: Callable[[Row], T]) -> Iterator[T]:
    """Yields what `parse` makes of each row, and turns its ValueError into an InputError that names the line."""
    for row in rows:
        try:
            value = parse(row)
        except ValueError as error:
            is_cut = isinstance(error, ShortRow) and next(rows, None) is None
            hint = "; it is the last row, so the file may be cut short" if is_cut else ""
            raise InputError.at(path, row.line, f"{error}{hint}") from None
        yield value


def _split(line: str, separator: str) -> list[str]:
    try:
        return _trimmed(next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []))
    except csv.Error:
        return []


def _trimmed(cells: list[str]) -> list[str]:
    return [cell.strip(_PADDING) for cell in cells]


def _holds_data(cells: list[str]) -> bool:
    if not cells or not cells[0]:
        return any(cells)
    return not (cells[0].startswith("#") and _COMMENT.match(cells[0]))


def _check_title(path: Path, above: list[str], separator: str, first: list[str], expected: str) -> None:
    for number, line in enumerate(above, 1):
        cells = [cell for cell in _split(line, separator) if cell]
        numbers = sum(cell.lstrip("-")[:1].isdigit() for cell in cells)
        if len(cells) >= len(first) - 1 and numbers > len(cells) // 2:
            raise InputError.at(path, number, f"expected {expected}, found {quoted(line)}")


def _rest(path: Path, chunks: Iterator[list[str]], separator: str, read: int, sieve: Sieve | None) -> Iterator[Row]:
    """Until a quote is seen, each line is a row, and splitting it is several times quicker than parsing it."""
    empty = 0
    for chunk in chunks:
        text = "".join(chunk)
        if separator == " " or '"' in text or len(text) > csv.field_size_limit():
            yield from _parsed_rest(path, chain([chunk], chunks), separator, read, sieve)
            return
        is_padded = any(padding in text for padding in _PADDING)
        for place in list(range(len(chunk))) if sieve is None else sieve(chunk):
            cells = _trimmed(chunk[place].split(separator)) if is_padded else chunk[place].split(separator)
            if _holds_data(cells):
                empty = 0
                yield Row(read + place + 1, cells)
            elif (empty := empty + 1) > EMPTY_LINES_MAX:
                raise InputError.at(path, read + place + 1, TOO_MANY_EMPTY_LINES)
        read += len(chunk)


def _parsed_rest(
    path: Path, chunks: Iterator[list[str]], separator: str, read: int, sieve: Sieve | None
) -> Iterator[Row]:
    # A quoted cell may run over several lines, so this holds the numbers of the lines in the row being read.
    numbers: list[int] = []

    def lines() -> Iterator[str]:
        before = read
        for chunk in chunks:
            for place in range(len(chunk)) if sieve is None else sieve(chunk):
                numbers.append(before + place + 1)
                yield chunk[place].strip(" ") + "\n"
            before += len(chunk)

    empty = 0
    try:
        for raw in csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=False):
            if raw and raw[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            cells = _trimmed(raw)
            if _holds_data(cells):
                empty = 0
                yield Row(numbers[0], cells)
            elif (empty := empty + 1) > EMPTY_LINES_MAX:
                raise InputError.at(path, numbers[0], TOO_MANY_EMPTY_LINES)
            numbers.clear()
    except csv.Error as error:
        raise InputError.at(path, numbers[0], f"cannot split the row: {error}") from None
