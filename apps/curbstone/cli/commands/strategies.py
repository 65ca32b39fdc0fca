"""Commands that run a user's strategy."""

import signal
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    AsJson,
    FileDay,
    Minutes,
    ModelFile,
    QuoteSizes,
    RulebookName,
    Symbols,
    check_output,
    clear_errors,
    fail,
    print_json,
    symbols_of,
    warn,
)
from curbstone.files.errors import InputError

app = typer.Typer()

StrategyFile = Annotated[Path, Argument(metavar="STRATEGY.py", help="A Python file with a subclass of Strategy.")]
ClassName = Annotated[str | None, Option("--class", metavar="NAME", help="The class, if the file has several.")]
Arguments = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="An argument for the class; may be repeated.")
]
_DAY_S = 86_400


@app.command()
def backtest(
    strategy: StrategyFile,
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE...]", help="Market data. Without any, the market is simulated.")
    ] = None,
    rulebook: RulebookName = "amended",
    role: Annotated[
        Literal["customer", "slp", "floor_broker", "dmm"], Option(help="The strategy's role.")
    ] = "customer",
    latency: Annotated[
        float, Option(metavar="SECONDS", min=0, max=_DAY_S, help="From seeing the market to a command's arrival.")
    ] = 0.001,
    seed: Annotated[int, Option(metavar="N", min=0, max=2**63, help="The simulated market's seed.")] = 0,
    model: ModelFile = None,
    minutes: Minutes = None,
    class_name: ClassName = None,
    arguments: Arguments = None,
    symbol: Symbols = None,
    date: FileDay = None,
    quote_sizes: QuoteSizes = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Also write the report as a page with charts.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run a strategy in recorded market data, or in a simulated market, and report how it did."""
    from curbstone.backtest import Recording, SimulatedMarket, backtest
    from curbstone.backtest.summary_rows import summary_rows
    from curbstone.cli.strategy_files import load_strategy, showing_its_errors
    from curbstone.files.streams import rereadable
    from curbstone.rulebook.load import load_rulebook

    with clear_errors(RuntimeError), showing_its_errors(strategy), ExitStack() as stack:
        load_rulebook(rulebook)
        check_output("--html", html, strategy, *(files or ()), *([model] if model else []))
        if not files and (date or quote_sizes):
            raise InputError("--date and --quote-sizes go with files of market data")
        if files and (model or minutes is not None):
            raise InputError("--model and --minutes are for a simulated market; give them or files of market data")
        if as_json:
            # Whatever the strategy prints would spoil the JSON.
            stack.enter_context(redirect_stdout(sys.stderr))
        chosen = load_strategy(strategy, class_name, arguments or [])
        paths = [stack.enter_context(rereadable(file)) for file in files or ()]
        recording = Recording(paths, symbols=symbols_of(symbol), date=date, quote_sizes=quote_sizes) if paths else None
        result = backtest(
            chosen,
            recording or SimulatedMarket(model, minutes=minutes, symbols=symbols_of(symbol)),
            rulebook=rulebook,
            role=role,
            latency=latency,
            seed=seed,
        )
        if html:
            html.write_text(result.html(), encoding="utf-8", errors="replace")
    if as_json:
        print_json(result.report)
    else:
        rows = summary_rows(result.summary) + [
            (f"Position in {p['symbol']}", f"{p['quantity']:,}") for p in result.positions
        ]
        width = max(len(label) for label, _ in rows)
        lines = [f"{label:<{width}}  {value}" for label, value in rows]
        lines += ["", "It assumed:", *(f"- {text}" for text in result.report["assumptions"])]
        typer.echo("\n".join(lines + [f"\nCharts are in {html}."] * bool(html)).encode(errors="replace").decode())
    for warning in result.warnings:
        warn(f"warning: {warning}")


@app.command()
def trade(
    strategy: StrategyFile,
    url: Annotated[str, Argument(help="The exchange, such as http://127.0.0.1:8000.")],
    key: Annotated[str, Option(envvar="CURBSTONE_KEY", help="A member's API key, which also gives its role.")] = "",
    symbol: Annotated[list[str] | None, Option(metavar="S,S", help="Trade only these.", show_default="all")] = None,
    latency: Annotated[
        float, Option(metavar="SECONDS", min=0, max=_DAY_S, help="Hold each command back this long.")
    ] = 0,
    step: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            min=1e-6,
            max=_DAY_S,
            help="Run a replay's clock yourself, at most this far at a time; needs CURBSTONE_OPERATOR_KEY.",
        ),
    ] = None,
    class_name: ClassName = None,
    arguments: Arguments = None,
    as_json: AsJson = False,
) -> None:
    """Run a strategy against a live exchange, until Ctrl-C or the end of its replay, and then cancel its orders."""
    import os
    from datetime import timedelta

    from curbstone.backtest.live import LiveRun
    from curbstone.cli.strategy_files import load_strategy, showing_its_errors
    from curbstone.client import ApiError, Client

    with clear_errors(RuntimeError, ApiError), showing_its_errors(strategy), ExitStack() as stack:
        operator_key = os.environ.get("CURBSTONE_OPERATOR_KEY")
        if not key:
            raise InputError("give a member's API key with --key or CURBSTONE_KEY")
        if step and not operator_key:
            raise InputError("set CURBSTONE_OPERATOR_KEY to run the clock with --step")
        if as_json:
            stack.enter_context(redirect_stdout(sys.stderr))
        chosen = load_strategy(strategy, class_name, arguments or [])
        try:
            client = stack.enter_context(Client(url, key))
            with Client(url, key, patience_s=3) as impatient:
                listed = [security["symbol"] for security in impatient.request("GET", "/v1/symbols")]
        except ValueError as error:
            fail(error, 2)
        symbols = list(symbols_of(symbol)) or listed
        if unknown := set(symbols) - set(listed):
            raise InputError(f"{url} does not list {min(unknown)}")
        if not symbols:
            raise InputError(f"{url} lists no securities yet")
        operator = stack.enter_context(Client(url, operator_key)) if step and operator_key else None
        run = LiveRun(client, symbols, timedelta(seconds=latency), operator, timedelta(seconds=step or 0))

        def stop(*_: object) -> None:
            """Lets the turn finish, so that no order is lost track of. A second Ctrl-C ends it at once."""
            run.is_stopping = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, stop))
        run.run(chosen)
        fills, positions = run.desk.blotter.fills, client.positions()
    if as_json:
        print_json({"fills": fills, "positions": positions})
    else:
        typer.echo(f"Fills: {len(fills):,}, of {sum(fill['quantity'] for fill in fills):,} shares")
        for position in positions:
            typer.echo(f"Position in {position['symbol']}: {position['quantity']:,}")
    for reason, (count, message) in run.desk.blotter.refusals.items():
        warn(f"warning: {count:,} refused as {reason}: {message}")
