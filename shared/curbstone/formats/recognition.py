"""Finds what a file is from its content."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Final, Literal, NamedTuple

from curbstone.files.binary_kinds import binary_kind
from curbstone.files.errors import quoted
from curbstone.files.streams import read_start
from curbstone.files.tables import TITLE_LINES_MAX, heading, splits
from curbstone.files.text import read_lines
from curbstone.formats.market_data import databento_csv, itch, lobster, taq
from curbstone.formats.securities import is_securities_header

Kind = Literal[
    "lobster",
    "lobster_book",
    "taq",
    "databento_csv",
    "dbn",
    "itch",
    "commands",
    "events",
    "securities",
    "other",
    "unknown",
]

# Each of these tables is known by having all of some columns.
_OTHER_TABLES: Final = (
    ({"bid_px_00"}, "Databento's quotes at intervals (BBO), which leave out most changes; ask for the mbp-1 schema"),
    ({"best_bid_price"}, "a TAQ NBBO file, which leaves out most venues' quotes; use the BBO (quotes) file"),
    ({"best_bid", "sym_root"}, "a WRDS NBBO export, which leaves out most venues' quotes; export the quotes"),
    ({"open", "high", "low", "close"}, "bars of open, high, low and close, which have no orders or quotes"),
    ({"ts_event", "price", "size"}, "Databento's data without its action and side columns"),
    ({"paired_qty"}, "auction imbalances, which have no orders or quotes"),
    ({"bid", "ask"}, "quotes that lack a column that TAQ has: a time, EX, SYMBOL, BIDSIZ or ASKSIZ"),
    ({"price", "size"}, "trades that lack a column that TAQ has: a time, EX or SYMBOL"),
)
_OTHER_TEXTS: Final = (
    (re.compile(r"version https://git-lfs"), "a Git LFS pointer, in place of the file itself"),
    (re.compile(r"<"), "a web page or XML; if it was a download, that may have failed"),
    (re.compile(r"\{.*\"(ts_event|ts_recv)\""), "Databento's JSON; ask for CSV or DBN"),
    (re.compile(r"\{\s*\"version\""), "a model from `curbstone fit`, which is given with --model"),
    (re.compile(r".*8=FIX"), "a log of FIX messages"),
    (re.compile(r"SQLite format 3"), "a SQLite database; a data folder is named with --data"),
    (re.compile(r"\["), "a JSON array or a file of settings"),
    (re.compile(r".*[\x00-\x08]"), "binary data of a kind that we do not know"),
)


class Finding(NamedTuple):
    """A file's kind, a description that follows "seems to be", and the first row of its table if it has one."""

    kind: Kind
    description: str
    first_row: Sequence[str] = ()


def recognise(path: Path) -> Finding:
    start = read_start(path)
    if start.startswith(b"DBN"):
        return Finding("dbn", "a Databento DBN file, which `curbstone replay` reads")
    if itch.is_itch(start):
        return Finding("itch", "a Nasdaq ITCH 5.0 file, which `curbstone replay` reads")
    if kind := binary_kind(start):
        return Finding("other", kind)
    lines = list(islice(read_lines(path), TITLE_LINES_MAX + 1))
    first = next((text for line in lines if (text := line.strip(" \t\xa0\ufeff\x1a"))), "")
    other = next((description for pattern, description in _OTHER_TEXTS if pattern.match(first)), None)
    if other is None and first.startswith("{"):
        if '"stream"' in first and '"sequence"' in first:
            return Finding("events", "Curbstone's events, which `curbstone export --events` reads")
        return Finding("commands", "Curbstone's commands, which `curbstone run` reads")
    found = (_table(cells, separator) for line in lines for cells, separator in splits(line))
    unknown = f"text that begins {quoted(first)}" if first else "empty"
    return next(filter(None, found), None) or Finding("other" if other else "unknown", other or unknown)


def _table(row: list[str], separator: str) -> Finding | None:
    columns = {*map(heading, row), *taq.columns_of(row)}
    other = next((description for needed, description in _OTHER_TABLES if needed <= columns), None)
    if taq.is_header(row, separator) and columns.isdisjoint(("best_bid_price", "best_bid")):
        return Finding("taq", "TAQ quotes or trades, which `curbstone replay` reads", row)
    if databento_csv.is_header(row, separator):
        return Finding("databento_csv", "Databento's market data, which `curbstone replay` reads", row)
    if lobster.is_message(row, separator):
        return Finding("lobster", "LOBSTER messages, which `curbstone replay` reads")
    if lobster.is_book_row(row, separator):
        return Finding("lobster_book", "a LOBSTER orderbook file, which `curbstone replay` reads with its messages")
    # People add a header to LOBSTER's messages, which are then known by the row below it.
    if {"time", "price"} <= columns and not columns.isdisjoint(("type", "event", "event_type")):
        return None
    if other is not None and separator != " ":
        return Finding("other", other)
    if is_securities_header(row, separator):
        return Finding("securities", "a list of securities, which `curbstone list` reads")
    return None
