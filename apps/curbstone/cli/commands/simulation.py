"""Commands that make and play a simulated market."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    AsJson,
    FileDay,
    Minutes,
    ModelFile,
    RulebookName,
    Symbols,
    check_output,
    clear_errors,
    print_json,
    print_table,
    symbols_of,
    warn,
)
from curbstone.files.outputs import written_whole

app = typer.Typer()


@app.command()
def fit(
    files: Annotated[list[Path], Argument(help="LOBSTER, Databento or ITCH 5.0 orders of one security.")],
    to: Annotated[Path, Option(metavar="MODEL.json", help="Where to write the model.")],
    symbol: Symbols = None,
    date: FileDay = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Also judge how real it is, and write that as a page.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a simulated market to recorded orders."""
    import msgspec

    from curbstone.files.streams import rereadable
    from curbstone.markets.fitted import fitting
    from curbstone.markets.recording import Recording
    from curbstone.studies import realism

    with clear_errors(), ExitStack() as stack:
        check_output("--to", to, *files)
        check_output("--html", html, *files, to)
        recording = Recording(
            [stack.enter_context(rereadable(file)) for file in files], symbols=symbols_of(symbol), date=date
        )
        model, hours = fitting.fit(recording)
        with written_whole(to) as path:
            path.write_bytes(msgspec.json.encode(model) + b"\n")
        rows = realism.realism(recording, hours) if html else []
        if html:
            html.write_text(realism.page(model.source, rows), encoding="utf-8", errors="replace")
    if as_json:
        print_json({"symbol": model.symbol, "runs": len(model.runs), "realism": rows, "warnings": recording.warnings})
    else:
        minutes = hours.length().total_seconds() / 60
        typer.echo(f"{to} is a model of {model.symbol}, with {len(model.runs):,} runs from {minutes:,.0f} minutes.")
        if rows:
            print_table(realism.HEADINGS, map(realism.cells, rows))
            typer.echo(realism.verdict(rows))
    for warning in recording.warnings:
        warn(f"warning: {warning}")


@app.command()
def generate(
    events: Annotated[Path, Option(metavar="FILE", help="Where to write the events, as JSON Lines.")],
    model: ModelFile = None,
    seed: Annotated[int, Option(metavar="N", min=0, max=2**63, help="Picks the day.")] = 0,
    minutes: Minutes = None,
    rulebook: RulebookName = "amended",
    symbol: Symbols = None,
) -> None:
    """Play a simulated market, and write its events."""
    from curbstone.exchange.wiring import Wiring
    from curbstone.markets.simulated import SimulatedMarket, played
    from curbstone.messages.codec import encode_lines
    from curbstone.rulebook.load import load_rulebook

    with clear_errors():
        check_output("--events", events, *([model] if model else []))
        wiring, market = (
            Wiring(load_rulebook(rulebook)),
            SimulatedMarket(model, minutes=minutes, symbols=symbols_of(symbol)),
        )
        with written_whole(events) as path, path.open("wb") as out:
            out.writelines(map(encode_lines, played(market, wiring, seed)))
