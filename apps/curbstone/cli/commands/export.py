"""The command that gives results back in other programs' formats."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from curbstone.cli.options import (
    DAY,
    Config,
    Data,
    check_output,
    clear_errors,
    opened_store,
    saying_what_it_is,
    symbols_of,
    warn,
)
from curbstone.files.errors import InputError
from curbstone.files.streams import rereadable
from curbstone.messages.bars import INTERVALS
from curbstone.messages.events import Event

app = typer.Typer()


@app.command()
def export(
    to: Annotated[Path, Option(metavar="PATH", help="A folder for the tables, or the ITCH file.")],
    format: Annotated[Literal["parquet", "csv", "itch"], Option(help="What to write.")] = "parquet",
    events: Annotated[
        Path | None, Option(metavar="FILE", help="Read these events instead of a store.", allow_dash=True)
    ] = None,
    symbol: Annotated[list[str] | None, Option(metavar="S,S", help="Write only these symbols.")] = None,
    day: Annotated[datetime | None, Option(formats=DAY, help="Write only this day, by New York's date.")] = None,
    interval: Annotated[str, Option(help=f"The length of a bar: {', '.join(INTERVALS)}.")] = "1m",
    data: Data = None,
    config: Config = None,
) -> None:
    """Write orders, trades, fills, quotes, depth, bars and statements as tables, or a day as ITCH 5.0."""
    from curbstone.export import event_sources, exporting
    from curbstone.messages.batch import MATCHING
    from curbstone.store.log.reader import StoreReader
    from curbstone.telemetry.progress import progress_bar

    with clear_errors(), ExitStack() as stack:
        if events and data:
            raise InputError("give either --events or --data")
        if interval not in INTERVALS:
            raise InputError(f"--interval must be one of {', '.join(INTERVALS)}")
        wanted = symbols_of(symbol)
        if events:
            path = stack.enter_context(rereadable(events))
            stack.enter_context(saying_what_it_is(path, "events"))
            size = path.stat().st_size if path.is_file() else 0
        else:
            store = StoreReader(stack.enter_context(opened_store(data, config)))
            size = sum(head.number for head in store.heads(MATCHING).values())
        show = stack.enter_context(progress_bar("Exporting", size))

        def history() -> Iterator[Event]:
            every = event_sources.from_file(path, show) if events else event_sources.from_store(store, show)
            return event_sources.of_symbols(every, wanted) if wanted else every

        if format == "itch":
            check_output("--to", to, *([events] if events else []))
            done = exporting.export_itch(history, to, day and day.date(), warn)
        else:
            done = exporting.export_tables(history, to, format, INTERVALS[interval], day and day.date())
            if ".itch" in to.suffixes:
                warn(f"warning: {to} is a folder of tables. For an ITCH file, give --format itch.")
    typer.echo(done)
