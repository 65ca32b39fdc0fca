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
    AsJson,
    Config,
    Data,
    FileDay,
    Minutes,
    ModelFile,
    QuoteSizes,
    RulebookName,
    Symbols,
    check_output,
    clear_errors,
    opened_store,
    print_json,
    saying_what_it_is,
    symbols_of,
    warn,
)
from curbstone.files.errors import InputError
from curbstone.files.outputs import written_whole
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
        rules = load_rulebook(rulebook)
        with saying_what_it_is(file, "commands"):
            run_commands(file, rules, nyse_calendar() if calendar else None, sys.stdout.buffer)


@app.command()
def replay(
    files: Annotated[
        list[Path], Argument(help="LOBSTER, TAQ, Databento or ITCH 5.0; plain, gzip, zstd or zip.", allow_dash=True)
    ],
    rulebook: RulebookName = "amended",
    symbol: Symbols = None,
    date: FileDay = None,
    quote_sizes: QuoteSizes = None,
    events: Annotated[Path | None, Option(metavar="FILE", help="Also write every event here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run recorded market data through the exchange, and sum up how closely it followed the source."""
    from curbstone.cli.market_files import choices_of, market_files
    from curbstone.studies import replay_report
    from curbstone.studies.replay import replay

    with clear_errors(), ExitStack() as stack:
        rules = load_rulebook(rulebook)
        sources, progress = stack.enter_context(market_files(files, choices_of(symbol, date, quote_sizes)))
        check_output("--events", events, *files, *(path for source in sources for path in source.paths()))
        out = stack.enter_context(stack.enter_context(written_whole(events)).open("wb")) if events else None
        summary = replay(sources, rules, progress, out)
    if as_json:
        print_json(replay_report.as_json(summary, sources))
    else:
        typer.echo(replay_report.as_text(summary, sources).encode(errors="replace").decode())
    for warning in replay_report.warnings(summary, sources):
        warn(f"warning: {warning}")


@app.command()
def compare(
    files: Annotated[
        list[Path] | None,
        Argument(help="A file of commands, or market data files. Without one, give --day or --seeds."),
    ] = None,
    rulebook: RulebookName = "amended",
    against: RulebookName = "legacy",
    day: Annotated[datetime | None, Option(formats=DAY, help="Run this stored day, by New York's date.")] = None,
    html: Annotated[Path, Option(metavar="FILE", help="Where to write the page.")] = Path("comparison.html"),
    seeds: Annotated[int | None, Option(metavar="N", help="Run a simulated market this many times under each.")] = None,
    model: ModelFile = None,
    minutes: Minutes = None,
    unpaired: Annotated[bool, Option("--unpaired", help="Give the second rulebook seeds of its own.")] = False,
    svg: Annotated[Path | None, Option(metavar="FILE", help="With --seeds, also write the chart by itself.")] = None,
    floor_percent: Annotated[
        int, Option(min=0, max=100, help="Give this share of the market data's orders to Floor brokers.")
    ] = 0,
    symbol: Symbols = None,
    date: FileDay = None,
    quote_sizes: QuoteSizes = None,
    as_json: AsJson = False,
    data: Data = None,
    config: Config = None,
) -> None:
    """Run one flow under two rulebooks, and report the difference."""
    if seeds is not None:
        from curbstone.cli.comparing_seeds import compare_seeds
        from curbstone.markets.simulated import SimulatedMarket

        with clear_errors():
            if files or day or date or quote_sizes or floor_percent:
                raise InputError("--seeds runs a simulated market, so leave out files and the flags that go with them")
            for flag, output in (("--html", html), ("--svg", svg)):
                check_output(flag, output, *([model] if model else []))
            market = SimulatedMarket(model, minutes=minutes, symbols=symbols_of(symbol))
            compare_seeds(market, (rulebook, against), seeds, not unpaired, html, svg, as_json)
        return

    from rich.console import Console

    from curbstone.cli.comparing import compare_files, unused_flags
    from curbstone.cli.market_files import choices_of
    from curbstone.store.log.reader import StoreReader
    from curbstone.studies import flows
    from curbstone.studies.comparison import page, report, runs

    with clear_errors():
        rulebooks, names = (load_rulebook(rulebook), load_rulebook(against)), (Path(rulebook).stem, Path(against).stem)
        check_output("--html", html, *(files or ()))
        if model or minutes is not None or unpaired or svg:
            raise InputError("--model, --minutes, --unpaired and --svg go with --seeds")
        choices = choices_of(symbol, date, quote_sizes)
        if files and day is None:
            both, warnings = compare_files(files, choices, rulebooks, floor_percent)
        elif not files and day is not None:
            with opened_store(data, config) as database:
                stored = flows.from_store(StoreReader(database), day.date())
                both, warnings = runs.compare(stored, rulebooks, day.date()), unused_flags(choices, floor_percent)
        else:
            raise InputError("give either a file or --day, or --seeds for a simulated market")
        source = ", ".join(file.name for file in files) if files else f"the stored day {day:%Y-%m-%d}"
        html.write_text(page.page(source, names, both, warnings), encoding="utf-8", errors="replace")
    if as_json:
        print_json(report.as_json(names, both) | {"warnings": warnings})
    else:
        Console().print(report.as_table(names, both))
        typer.echo(f"\n{report.CAVEAT}\nCharts are in {html}.")
    for warning in warnings:
        warn(f"warning: {warning}")
