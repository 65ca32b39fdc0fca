"""Rows of a delimited file, whatever separator it was saved with."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from curbstone.files.text import InputError, Progress, read_lines

_SEPARATORS: Final = (",", ";", "\t", "|", " ")
_PADDING: Final = " \t\xa0\ufeff\u200b\x1a"
_TITLE_LINES_MAX: Final = 20
_PHRASE: Final = re.compile(r"[A-Za-z]{3}:? \S\S")
_GROUPED: Final = re.compile(r"[0-9]{1,3}([, \xa0\u202f'][0-9]{3})+")


@dataclass(frozen=True, slots=True)
class Row:
    """The cells of one row, and its line number in the file."""

    line: int
    cells: list[str]

    def is_note(self) -> bool:
        """Says whether the row is a title or a trailer: a phrase in one cell, and nothing in the others."""
        filled = [cell for cell in self.cells if cell]
        return len(filled) == 1 and _PHRASE.search(filled[0]) is not None


def read_rows(
    path: Path, starts_table: Callable[[list[str]], bool], expected: str, progress: Progress | None = None
) -> Iterator[Row]:
    """Yields every row that is not blank or a # comment, from the first that `starts_table` accepts.

    That row decides the separator. Lines above it are taken as a title, unless they are mostly numbers and have about
    as many cells: then they are damaged data, which is an error.
    """
    lines = read_lines(path, progress)
    above: list[str] = []
    for line in lines:
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            if cells and not cells[0].startswith("#") and starts_table(cells):
                _check_title(path, above, separator, cells, expected)
                yield Row(len(above) + 1, cells)
                yield from _rest(path, lines, separator, len(above) + 1)
                return
        above.append(line)
        if len(above) > _TITLE_LINES_MAX:
            break
    first = next((number for number, line in enumerate(above, 1) if line.strip(_PADDING)), 1)
    raise InputError.at(path, first, f"expected {expected}")


def _split(line: str, separator: str) -> list[str]:
    try:
        return _trimmed(next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []))
    except csv.Error:
        return []


def _trimmed(cells: list[str]) -> list[str]:
    return [cell.strip(_PADDING) for cell in cells]


def _check_title(path: Path, above: list[str], separator: str, first: list[str], expected: str) -> None:
    for number, line in enumerate(above, 1):
        cells = [cell for cell in _split(line, separator) if cell]
        numbers = sum(cell.lstrip("-")[:1].isdigit() for cell in cells)
        if len(cells) >= len(first) - 1 and numbers > len(cells) // 2:
            raise InputError.at(path, number, f"expected {expected}")


def _rest(path: Path, lines: Iterator[str], separator: str, offset: int) -> Iterator[Row]:
    reader = csv.reader(
        (line.strip(" ") + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=False
    )
    start = offset + 1
    try:
        for raw in reader:
            cells = _trimmed(raw)
            if any(cell.endswith("\n") for cell in raw):
                raise csv.Error("a quote is never closed")
            if any(cells) and not cells[0].startswith("#"):
                yield Row(start, cells)
            start = offset + reader.line_num + 1
    except csv.Error as error:
        raise InputError.at(path, start, f"cannot split the row: {error}") from None


def whole_number(text: str) -> int:
    """Reads 1200, 1,200 or 1200.0. Raises ValueError for anything that could mean something else."""
    digits = re.sub(r"[.,]0{1,2}$", "", text.removeprefix("+").replace("\u2212", "-"))
    if _GROUPED.fullmatch(digits):
        digits = re.sub(r"[^0-9]", "", digits)
    if not re.fullmatch(r"-?[0-9]{1,18}", digits):
        raise ValueError(f"'{text[:40]}' is not a whole number")
    return int(digits)
