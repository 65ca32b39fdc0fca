"""Runs an export. Its files appear whole or not at all."""

import gzip
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from operator import attrgetter
from pathlib import Path
from typing import Any

from curbstone.export.itch_day import write_day
from curbstone.export.table_files import write_tables
from curbstone.export.tables import Busts, rows_of
from curbstone.files.errors import InputError
from curbstone.files.outputs import written_whole
from curbstone.files.sorting import sorted_on_disk
from curbstone.messages.events import Accepted, Event, Trade
from curbstone.rulebook.hours import day_of

# This reads the events from the start, each time that it is called.
History = Callable[[], Iterator[Event]]


def export_tables(history: History, folder: Path, suffix: str, bar_s: int, day: date | None) -> str:
    if not folder.is_dir() and (folder.exists() or not folder.parent.is_dir()):
        raise InputError("--to must name a folder, in a folder that exists")
    with tempfile.TemporaryDirectory(prefix=".export-", dir=folder if folder.is_dir() else folder.parent) as scratch:

        def write(events: Iterator[Event], known: Busts) -> Counter[str]:
            rows = rows_of(events, bar_s, lambda time: day is None or day == day_of(time), known)
            return write_tables(rows, Path(scratch), suffix)

        busts = Busts()
        counts = write(busts.note(history()), Busts())
        if busts.trades:
            counts = write(history(), busts)
        if not counts.total():
            raise InputError("there are no orders, trades or quotes" + (f" on {day} in New York" if day else ""))
        folder.mkdir(exist_ok=True)
        for path in Path(scratch).iterdir():
            path.replace(folder / path.name)
    written = (f"{name}.{suffix} ({count:,} row{'s' * (count != 1)})" for name, count in counts.items())
    left_out = f" Busted trades are left out: {len(busts.trades):,}." if busts.trades else ""
    return f"Wrote {', '.join(written)} in {folder}.{left_out}"


def export_itch(history: History, path: Path, day: date | None, notice: Callable[[str], None]) -> str:
    busts = Busts()
    days, in_order = _survey(busts.note(history()))
    if day is None and len(days) != 1:
        named = ", ".join(map(str, days[-10:]))
        raise InputError(
            f"an ITCH file holds one day; pick one with --day, of {named}" if days else "there are no events"
        )
    if day is not None and day not in days:
        raise InputError(f"there are no orders or trades on {day} in New York")
    day = day or days[0]
    opened: Any = gzip.open if path.suffix == ".gz" else open
    with written_whole(path) as partial, opened(partial, "wb") as out:
        events = history() if in_order else sorted_on_disk(history(), attrgetter("time"))
        count, left_out = write_day(events, day, out, busts)
    for what, number in left_out.items():
        notice(f"ITCH has no room for {number:,} {what}, which are left out.")
    return f"Wrote {count:,} messages of {day} to {path}."


def _survey(history: Iterator[Event]) -> tuple[list[date], bool]:
    """Returns the days with an order or a trade, or else the last day, and whether the events are in time order."""
    days: set[date] = set()
    last, in_order = None, True
    for event in history:
        if event.stream in ("book", "market_data"):
            in_order, last = in_order and (last is None or last <= event.time), event.time
            if type(event) is Accepted or type(event) is Trade:
                days.add(day_of(event.time))
    return sorted(days) or ([] if last is None else [day_of(last)]), in_order
