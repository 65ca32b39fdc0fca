"""Commands that run an exchange, or set one up."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    Config,
    Data,
    FileDay,
    Host,
    QuoteSizes,
    RulebookSetting,
    Schedule,
    Symbols,
    checked,
    clear_errors,
    fail,
    saying_what_it_is,
    warn,
)
from curbstone.files.errors import InputError
from curbstone.messages.codec import encode_lines
from curbstone.messages.values import Price

app = typer.Typer()

_SPEED_HELP = "How many times as fast as the wall clock; 0 starts paused, and max is as fast as it can."
Seed = Annotated[int | None, Option(metavar="N", min=0, max=2**63, help="The demo's seed.", show_default="a new one")]
FixPort = Annotated[int | None, Option(metavar="N", help="Take FIX sessions in order entry; 0 picks a free port.")]
Scenarios = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Play imbalance, pause, halt or silent-venue each day of the demo; may be repeated."),
]


@app.command()
def serve(
    files: Annotated[list[Path] | None, Argument(metavar="[FILE...]", help="The files for --replay.")] = None,
    data: Data = None,
    port: Annotated[int | None, Option(help="0 picks a free one.", show_default="8000")] = None,
    host: Host = None,
    fix_port: FixPort = None,
    alpaca_port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65_535, help="Also run the broker for Alpaca's clients; 0 picks a free port."),
    ] = None,
    demo: Annotated[bool, Option("--demo", help="Add a few symbols and simulated members.")] = False,
    config: Config = None,
    rulebook: RulebookSetting = None,
    schedule: Schedule = None,
    replay: Annotated[
        list[Path] | None, Option(metavar="FILE...", help="Play market data files in the exchange, on their clock.")
    ] = None,
    speed: Annotated[str | None, Option(metavar="N", help=_SPEED_HELP, show_default="1")] = None,
    start: Annotated[
        str | None, Option("--from", metavar="TIME", help="Play the files up to this time first, such as 10:15.")
    ] = None,
    shift_to: Annotated[
        str | None, Option(metavar="DAY", help="Play the files' first day as this one: today, or such as 2026-01-05.")
    ] = None,
    symbol: Symbols = None,
    date: FileDay = None,
    quote_sizes: QuoteSizes = None,
    seed: Seed = None,
    scenario: Scenarios = None,
) -> None:
    """Run the whole exchange in one process."""
    from curbstone.cli.market_files import choices_of
    from curbstone.cli.markets import demo_market, replayed_market
    from curbstone.launch.serve import Market, serve
    from curbstone.runtime.settings import load_settings

    with clear_errors():
        schedule = schedule or ("demo" if demo else None)
        settings = load_settings(
            config, data=data, port=port, host=host, fix_port=fix_port, rulebook=rulebook, schedule=schedule
        )
        market = demo_market(seed, scenario, speed) if demo else Market()
        if replay and demo:
            raise InputError("give either --replay or --demo")
        if not demo and (seed is not None or scenario):
            raise InputError("--seed and --scenario go with --demo")
        if replay:
            market = replayed_market(
                [*replay, *(files or ())], choices_of(symbol, date, quote_sizes), speed, start, shift_to
            )
        elif speed and not demo:
            raise InputError("--speed goes with --replay or --demo")
        elif files or start or shift_to or symbol or date or quote_sizes:
            raise InputError("files, --from, --shift-to, --symbol, --date and --quote-sizes go with --replay")
        serve(settings, market, alpaca_port)


@app.command()
def service(
    name: Annotated[
        Literal["order-entry", "matching", "routing", "auction", "surveillance"], Argument(help="The service.")
    ],
    port: Annotated[int | None, Option(help="0 picks a free one.", show_default="8000 and up, by service")] = None,
    host: Host = None,
    fix_port: FixPort = None,
    config: Config = None,
    rulebook: RulebookSetting = None,
    schedule: Schedule = None,
) -> None:
    """Run one service, on CURBSTONE_KAFKA and CURBSTONE_DATABASE_URL."""
    from curbstone.launch.cluster import run_service
    from curbstone.runtime.settings import load_settings

    with clear_errors():
        if fix_port is not None and name != "order-entry":
            raise InputError("--fix-port goes with order-entry")
        run_service(
            name, load_settings(config, port=port, host=host, fix_port=fix_port, rulebook=rulebook, schedule=schedule)
        )


@app.command()
def migrate(
    config: Config = None,
    change_rules: Annotated[
        bool, Option("--change-rules", help="Put the settings' rulebook and schedule in force in the cluster.")
    ] = False,
) -> None:
    """Bring a cluster's tables and topics up to date. Each service also does this as it starts."""
    from curbstone.launch.cluster import migrate_cluster
    from curbstone.runtime.settings import load_settings

    with clear_errors():
        partitions = migrate_cluster(load_settings(config), change_rules)
        typer.echo(f"The tables and topics are ready, with {partitions} partitions.")


@app.command()
def demo(
    url: Annotated[str, Argument(help="The exchange, such as http://127.0.0.1:8000.")],
    public_url: Annotated[str | None, Option(help="The address to print for visitors, if it differs.")] = None,
    seed: Seed = None,
    scenario: Scenarios = None,
    config: Config = None,
) -> None:
    """Add a few symbols and simulated members to a running exchange; needs CURBSTONE_OPERATOR_KEY."""
    from curbstone.cli.demo import trade_at_url
    from curbstone.cli.markets import scenarios_of
    from curbstone.runtime.settings import load_settings

    with clear_errors():
        trade_at_url(url, public_url, seed, scenarios_of(scenario), load_settings(config))


@app.command()
def broker(
    url: Annotated[str, Argument(help="The exchange, such as http://127.0.0.1:8000.")],
    port: Annotated[int | None, Option(help="0 picks a free one.", show_default="8100")] = None,
    host: Host = None,
    data: Annotated[Path, Option(metavar="DIR", help="Where the broker keeps its orders.")] = Path("curbstone-broker"),
    config: Config = None,
) -> None:
    """Run a broker that speaks Alpaca's protocol, beside a running exchange."""
    from curbstone.client import ApiError
    from curbstone.launch.broker import run_broker
    from curbstone.runtime.settings import load_settings

    with clear_errors(ApiError):
        run_broker(url, data, load_settings(config, port=8100 if port is None else port, host=host))


@app.command(context_settings={"allow_interspersed_args": False})
def bot(
    url: Annotated[str, Argument(help="The broker, such as http://127.0.0.1:8100.")],
    program: Annotated[
        Path, Argument(metavar="BOT.py", exists=True, dir_okay=False, help="A program that uses alpaca-py.")
    ],
    arguments: Annotated[list[str] | None, Argument(help="The program's own arguments.")] = None,
) -> None:
    """Run an alpaca-py program unchanged, with its four clients pointed at the broker."""
    from curbstone.cli.bots import prepared_bot

    with clear_errors():
        start = prepared_bot(url, program, arguments or [])
    start()


@app.command("list")
def list_securities(
    file: Annotated[Path, Argument(help="A table with a column of symbols.", allow_dash=True)],
    data: Data = None,
    config: Config = None,
    url: Annotated[str | None, Option(help="List in a running exchange; needs CURBSTONE_OPERATOR_KEY.")] = None,
    print_only: Annotated[bool, Option("--print", help="Print the commands, for `run`, and list nothing.")] = False,
    previous_close: Annotated[str | None, Option(metavar="PRICE", help="For rows that have none.")] = None,
    phase: Annotated[Literal["pre_open", "continuous"], Option(help="For rows that have none.")] = "pre_open",
) -> None:
    """List the securities in a file. If any row is bad, none is listed."""
    import asyncio

    from curbstone.formats.securities import read_securities

    with clear_errors():
        close = previous_close and checked("--previous-close", Price, previous_close)
        defaults: dict[str, object] = {"phase": phase, "previous_close": close}
        with saying_what_it_is(file, "securities"):
            listings = read_securities(file, defaults, warn)
        if print_only:
            sys.stdout.buffer.write(encode_lines(listings))
            return

        from curbstone.cli.listing import list_at_url, list_in_folder
        from curbstone.runtime.settings import load_settings

        settings = load_settings(config, data=data)
        refusals = asyncio.run(list_at_url(listings, url, settings)) if url else list_in_folder(listings, settings)
    refused = [f"{symbol}: {text}" for symbol, (reason, text) in refusals.items() if reason != "already_listed"]
    known = len(refusals) - len(refused)
    typer.echo(f"Listed {len(listings) - len(refusals):,} securities; {known:,} were listed already and are unchanged.")
    if refused:
        fail("refused " + "\n".join(refused), 1)
