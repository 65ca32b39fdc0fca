"""Commands that match a flow with no server."""

import sys
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    DAY,
    Config,
    Data,
    RulebookName,
    check_output,
    checked,
    clear_errors,
    opened_store,
)
from curbstone.files.text import InputError
from curbstone.messages.values import Symbol
from curbstone.rulebook.load import load_rulebook

app = typer.Typer()


@app.command()
def run(
    file: Annotated[Path, Argument(help="Commands as JSON Lines; - for standard input.", allow_dash=True)],
    rulebook: RulebookName = "amended",
    calendar: Annotated[bool, Option("--calendar", help="Open and close by the NYSE calendar.")] = False,
) -> None:
    """Apply a file of commands and print every event. No store, no network."""
    from curbstone.cli.run import run_commands
    from curbstone.exchange.calendars import nyse_calendar

    with clear_errors():
        run_commands(file, load_rulebook(rulebook), nyse_calendar() if calendar else None, sys.stdout.buffer)


@app.command()
def replay(
    files: Annotated[
        list[Path],
        Argument(help="LOBSTER message files, and TAQ quote and trade files; plain or gzipped.", allow_dash=True),
    ],
    rulebook: RulebookName = "amended",
    symbol: Annotated[str | None, Option(help="Replay everything as this symbol.")] = None,
    date: Annotated[datetime | None, Option(formats=DAY, help="A LOBSTER file's day, if its name lacks it.")] = None,
    events: Annotated[Path | None, Option(metavar="FILE", help="Also write every event here.")] = None,
) -> None:
    """Match real order flow against real away quotes, and sum up how closely it followed the source."""
    from rich.console import Console
    from rich.progress import Progress

    from curbstone.formats.lobster import Flow
    from curbstone.formats.taq import TaqFile, is_taq
    from curbstone.studies.replay import replay

    with clear_errors(), Progress(console=Console(stderr=True), transient=True) as bar, ExitStack() as stack:
        name = symbol and checked("--symbol", Symbol, symbol.upper())
        sources = [TaqFile(file, name) if is_taq(file) else Flow(file, name, date and date.date()) for file in files]
        check_output("--events", events, *files)
        tasks = [bar.add_task("Replaying", total=file.stat().st_size if file.is_file() else None) for file in files]
        out = stack.enter_context(events.open("wb")) if events else None
        summary = replay(sources, load_rulebook(rulebook), lambda n, done: bar.update(tasks[n], completed=done), out)
    width = max(len(label) for label, _ in summary.rows())
    for label, value in summary.rows():
        typer.echo(f"{label:<{width}}  {value}")


@app.command()
def compare(
    file: Annotated[Path | None, Argument(help="A command file or a LOBSTER file. Without one, give --day.")] = None,
    rulebook: RulebookName = "amended",
    against: RulebookName = "legacy",
    day: Annotated[datetime | None, Option(formats=DAY, help="Run this stored day, by New York's date.")] = None,
    html: Annotated[Path, Option(metavar="FILE", help="Where to write the page.")] = Path("comparison.html"),
    floor_percent: Annotated[
        int, Option(min=0, max=100, help="Give this share of a LOBSTER file to Floor brokers.")
    ] = 0,
    data: Data = None,
    config: Config = None,
) -> None:
    """Run one flow under two rulebooks, and report the difference."""
    from rich.console import Console

    from curbstone.store.reader import StoreReader
    from curbstone.studies import flows, measures, page, reruns

    with clear_errors():
        rulebooks, names = (load_rulebook(rulebook), load_rulebook(against)), (Path(rulebook).stem, Path(against).stem)
        check_output("--html", html, *([file] if file else []))
        if file is not None and day is None:
            runs = reruns.compare([flows.from_file(file, floor_percent)], rulebooks, None)
        elif file is None and day is not None:
            with opened_store(data, config) as database:
                runs = reruns.compare(flows.from_store(StoreReader(database), day.date()), rulebooks, day.date())
        else:
            raise InputError("give either a file or --day")
        html.write_text(
            page.page(file.name if file else f"the stored day {day:%Y-%m-%d}", names, runs), encoding="utf-8"
        )
    Console().print(reruns.comparison_table(names, runs))
    typer.echo(f"\n{measures.CAVEAT}\nCharts are in {html}.")
