"""Reads the market data tables that have a header: TAQ files, and Databento's CSV."""

from collections.abc import Callable, Container, Iterator
from typing import Final, TypeVar

from curbstone.files.tables import Row, parsed
from curbstone.formats.market_data.source import Source

T = TypeVar("T")
# These are a row's cells, by the name of their column.
Fields = dict[str, str]

_LAST_ROW_IS_SHORT: Final = "Only its last row lacks some cells, so the file may be cut short, even inside a number."


def read_headed_table(
    source: Source,
    rows: Iterator[Row],
    columns_of: Callable[[list[str]], list[str]],
    needed: Container[str],
    parse: Callable[[Fields], T | None],
    is_text: Callable[[Row], bool] = Row.is_note,
) -> Iterator[T]:
    """Yields what `parse` makes of each row below the header, unless that is None."""
    header = next(rows).cells
    columns = columns_of(header)

    def data_rows() -> Iterator[Row]:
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

    values = parsed(source.path, data_rows(), lambda row: parse(row.under(columns, needed)))
    return (value for value in values if value is not None)
