"""Reads the market data tables that have a header: TAQ files, and Databento's CSV."""

from collections.abc import Callable, Container, Iterator
from typing import Final, TypeVar

from curbstone.files.errors import ShortRow
from curbstone.files.tables import NO_VALUE, Row, parsed
from curbstone.formats.market_data.source import Source

T = TypeVar("T")

_LAST_ROW_IS_SHORT: Final = "Only its last row lacks some cells, so the file may be cut short, even inside a number."


class Fields:
    """The cells of one row after another, by the name of their column."""

    def __init__(self, columns: list[str], needed: Container[str]) -> None:
        self._columns, self._needed = columns, needed
        self._places = {name: place for place, name in enumerate(columns)}
        self._cells: list[str] = []

    def of(self, row: Row) -> "Fields":
        """Moves on to this row. Some programs drop empty cells at the end, but not those that are needed."""
        self._cells = cells = row.cells
        count, width = len(cells), len(self._columns)
        if count != width:
            if any(cells[width:]) or any(column in self._needed for column in self._columns[count:]):
                cause = f"{count} cell{'s' * (count > 1)} under {width} headings"
                raise ShortRow(cause) if count < width else ValueError(cause)
            self._cells = cells + [""] * (width - count)
        return self

    def as_written(self, column: str) -> str:
        """Returns the cell, or nothing if the table has no such column."""
        place = self._places.get(column)
        return "" if place is None else self._cells[place]

    def get(self, column: str) -> str:
        """Also returns nothing for a mark such as R's NA. That is a symbol too, so symbols are read as written."""
        text = self.as_written(column)
        return "" if text in NO_VALUE else text


def read_headed_table(
    source: Source,
    rows: Iterator[Row],
    columns_of: Callable[[list[str]], list[str]],
    needed: Container[str],
    parse: Callable[[Fields], T | None],
    is_text: Callable[[Row], bool],
) -> Iterator[T]:
    """Yields what `parse` makes of each row below the header, unless that is None."""
    header = next(rows).cells
    fields = Fields(columns_of(header), needed)
    for value in parsed(source.path, _data_rows(source, rows, header, is_text), lambda row: parse(fields.of(row))):
        if value is not None:
            yield value


def _data_rows(source: Source, rows: Iterator[Row], header: list[str], is_text: Callable[[Row], bool]) -> Iterator[Row]:
    whole_rows = short_rows = 0
    is_short = False
    for row in rows:
        if is_text(row):
            source.skip("lines of text")
        # Files that were joined with `cat` repeat their header.
        elif row.cells != header:
            is_short = len(row.cells) < len(header)
            short_rows += is_short
            whole_rows += not is_short
            yield row
    # Some programs drop the empty cells at the end of each row, so several short rows are no sign of damage.
    if is_short and short_rows == 1 and whole_rows:
        source.warn(_LAST_ROW_IS_SHORT)
