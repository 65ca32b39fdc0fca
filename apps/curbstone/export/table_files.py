"""Writes an export's tables as Parquet or as CSV."""

from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import UTC
from decimal import Decimal
from pathlib import Path
from typing import Any, Final

from curbstone.export.tables import TABLES, Columns, Row
from curbstone.files.errors import InputError
from curbstone.messages.prices import DECIMALS
from curbstone.messages.spreadsheets import inert

_GROUP_ROWS: Final = 50_000
_PRICE_DIGITS: Final = 18


class _Csv:
    """A CSV file. Its times are UTC, since a column with two offsets would not be read as times."""

    def __init__(self, path: Path, columns: Columns) -> None:
        self._file, self._kinds = path.open("w", encoding="utf-8", newline=""), list(columns.values())
        self._file.write(",".join(columns) + "\n")

    def write(self, row: Row) -> None:
        self._file.write(",".join(map(self._cell, self._kinds, row)) + "\n")

    @staticmethod
    def _cell(kind: str, value: Any) -> str:
        if value is None:
            return ""
        if kind == "text":
            # The quotes keep a spreadsheet that splits on semicolons from finding a formula inside a cell.
            return '"' + inert(value).replace('"', '""') + '"'
        return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z" if kind == "time" else str(value)

    def close(self) -> None:
        self._file.close()


class _Parquet:
    """A Parquet file, whose prices are decimals and whose times show as New York's."""

    def __init__(self, path: Path, columns: Columns) -> None:
        try:
            import pyarrow
            import pyarrow.parquet
        except ImportError:
            raise InputError(
                "to write Parquet, run pip install pyarrow, which curbstone[parquet] has; or use --format csv"
            ) from None
        types = {
            "text": pyarrow.string(),
            "number": pyarrow.int64(),
            "price": pyarrow.decimal128(_PRICE_DIGITS, DECIMALS),
            "seconds": pyarrow.float64(),
            "time": pyarrow.timestamp("us", "America/New_York"),
        }
        self._schema = pyarrow.schema([(name, types[kind]) for name, kind in columns.items()])
        self._writer = pyarrow.parquet.ParquetWriter(path, self._schema, compression="zstd")
        self._make_table, self._kinds = pyarrow.table, list(columns.values())
        self._rows: list[Row] = []

    def write(self, row: Row) -> None:
        self._rows.append(row)
        if len(self._rows) >= _GROUP_ROWS:
            self._flush()

    def _flush(self) -> None:
        rows, self._rows = self._rows, []
        columns = [
            [None if row[place] is None else Decimal(row[place]) if kind == "price" else row[place] for row in rows]
            for place, kind in enumerate(self._kinds)
        ]
        self._writer.write_table(self._make_table(columns, schema=self._schema))

    def close(self) -> None:
        if self._rows:
            self._flush()
        self._writer.close()


def write_tables(rows: Iterable[tuple[str, Row]], folder: Path, suffix: str) -> Counter[str]:
    """Writes a file for each table, and returns how many rows each has."""
    counts = Counter(dict.fromkeys(TABLES, 0))
    kind: type[_Csv | _Parquet] = _Csv if suffix == "csv" else _Parquet
    with ExitStack() as stack:
        files: dict[str, _Csv | _Parquet] = {}
        for name, columns in TABLES.items():
            files[name] = kind(folder / f"{name}.{suffix}", columns)
            stack.callback(files[name].close)
        for name, row in rows:
            files[name].write(row)
            counts[name] += 1
    return counts
