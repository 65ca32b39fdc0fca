"""The commands and their flags. Each imports what it needs, so that `run` starts quickly."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

import typer
from typer import Argument, Option

from curbstone.bus.interface import BusUnavailable
from curbstone.files.text import InputError
from curbstone.messages.codec import InvalidMessage, Reader, encode_lines
from curbstone.messages.values import Price, Symbol, Time
from curbstone.rulebook.load import load_rulebook
from curbstone.store.errors import StoreUnavailable, StoreUnusable

if TYPE_CHECKING:
    from curbstone.store.database import Database

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_RULEBOOK_HELP = "amended, legacy, or a TOML file of overrides."
Data = Annotated[Path | None, Option(metavar="DIR", help="The data folder.", show_default="curbstone-data")]
Config = Annotated[Path | None, Option(metavar="FILE", help="A TOML file of settings.")]
RulebookName = Annotated[str, Option(metavar="R", help=_RULEBOOK_HELP)]


def _warn(message: object) -> None:
    # It may quote bytes from a file that are not valid text.
    typer.echo(f"curbstone: {message}".encode(errors="replace").decode(), err=True)


def _fail(message: object, status: int) -> NoReturn:
    _warn(message)
    raise typer.Exit(status)


@contextmanager
def _clear_errors() -> Iterator[None]:
    """Bad input is exit 2, and a store that cannot be used is exit 1."""
    try:
        yield
    except InputError as error:
        _fail(error, 2)
    except (StoreUnusable, StoreUnavailable, BusUnavailable) as error:
        _fail(error, 1)
    except BrokenPipeError:
        raise
    except OSError as error:
        _fail(error, 1)


def _checked(flag: str, kind: object, value: str) -> Any:
    try:
        return Reader[Any](kind).convert(value)
    except InvalidMessage as error:
        raise InputError(f"{flag}: {error}") from None


@contextmanager
def _store(data: Path | None, config: Path | None, writing: bool = False) -> Iterator["Database"]:
    from curbstone.runtime.settings import load_settings
    from curbstone.store.folder import own_folder, read_folder
    from curbstone.store.schema import open_cluster_store

    with _clear_errors():
        settings = load_settings(config, data=data)
        if data is None and settings.database_url is not None:
            opened = open_cluster_store(settings.database_url.get_secret_value())
        else:
            opened = own_folder(settings.data, create=False) if writing else read_folder(settings.data)
        with opened as database:
            yield database


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from curbstone.cli.serve import core_form

        typer.echo(f"curbstone {version('curbstone')} ({core_form()} core)")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A US equities exchange with NYSE-style parity allocation."""


@app.command()
def serve(
    data: Data = None,
    port: Annotated[int | None, Option(help="0 picks a free one.", show_default="8000")] = None,
    host: Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    demo: Annotated[bool, Option("--demo", help="Add a few symbols and simulated members.")] = False,
    config: Config = None,
    rulebook: Annotated[str | None, Option(metavar="R", help=_RULEBOOK_HELP, show_default="amended")] = None,
    schedule: Annotated[Literal["manual"] | None, Option(help="Who opens and closes: the operator.")] = None,
) -> None:
    """Run the whole exchange in one process."""
    from curbstone.cli.serve import serve
    from curbstone.runtime.settings import load_settings

    with _clear_errors():
        serve(load_settings(config, data=data, port=port, host=host, rulebook=rulebook, schedule=schedule), demo)


@app.command()
def service(
    name: Annotated[Literal["order-entry", "matching"], Argument(help="The service.")],
    port: Annotated[int | None, Option(help="0 picks a free one.", show_default="8000 and up, by service")] = None,
    host: Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    config: Config = None,
    rulebook: Annotated[str | None, Option(metavar="R", help=_RULEBOOK_HELP, show_default="amended")] = None,
) -> None:
    """Run one service, on CURBSTONE_KAFKA and CURBSTONE_DATABASE_URL."""
    from curbstone.cli.service import run_service
    from curbstone.runtime.settings import load_settings

    with _clear_errors():
        run_service(name, load_settings(config, port=port, host=host, rulebook=rulebook))


@app.command()
def migrate(config: Config = None) -> None:
    """Bring a cluster's tables and topics up to date. Each service also does this as it starts."""
    from curbstone.cli.service import migrate_cluster
    from curbstone.runtime.settings import load_settings

    with _clear_errors():
        typer.echo(f"The tables and topics are ready, with {migrate_cluster(load_settings(config))} partitions.")


@app.command()
def run(
    file: Annotated[Path, Argument(help="Commands as JSON Lines; - for standard input.", allow_dash=True)],
    rulebook: RulebookName = "amended",
) -> None:
    """Apply a file of commands and print every event. No store, no network."""
    from curbstone.cli.run import run_commands

    with _clear_errors():
        run_commands(file, load_rulebook(rulebook), sys.stdout.buffer)


@app.command()
def replay(
    file: Annotated[Path, Argument(help="A LOBSTER message file, plain or gzipped.", allow_dash=True)],
    rulebook: RulebookName = "amended",
    symbol: Annotated[str | None, Option(help="By default from the file's name, or XYZ.")] = None,
    date: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], help="By default from the file's name.")] = None,
    events: Annotated[Path | None, Option(metavar="FILE", help="Also write every event here.")] = None,
) -> None:
    """Match real order flow, and sum up how closely it followed the source."""
    from rich.console import Console
    from rich.progress import Progress

    from curbstone.cli.replay import replay
    from curbstone.sources.lobster import Flow

    console = Console(stderr=True)
    with _clear_errors(), Progress(console=console, transient=True) as bar, ExitStack() as stack:
        flow = Flow(file, symbol and _checked("--symbol", Symbol, symbol.upper()), date and date.date())
        if events and events.exists() and file.exists() and events.samefile(file):
            raise InputError("--events names the input file; give it another")
        task = bar.add_task("Replaying", total=file.stat().st_size if file.is_file() else None)
        out = stack.enter_context(events.open("wb")) if events else None
        summary = replay(flow, load_rulebook(rulebook), lambda done: bar.update(task, completed=done), out)
    width = max(len(label) for label, _ in summary.rows())
    for label, value in summary.rows():
        typer.echo(f"{label:<{width}}  {value}")


@app.command("list")
def list_securities(
    file: Annotated[Path, Argument(help="CSV with a header, or Nasdaq Trader's symbol directory.", allow_dash=True)],
    data: Data = None,
    config: Config = None,
    url: Annotated[str | None, Option(help="List in a running exchange; needs CURBSTONE_OPERATOR_KEY.")] = None,
    print_only: Annotated[bool, Option("--print", help="Print the commands, for `run`, and list nothing.")] = False,
    previous_close: Annotated[str | None, Option(metavar="PRICE", help="For rows that have none.")] = None,
    phase: Annotated[Literal["pre_open", "continuous"], Option(help="For rows that have none.")] = "pre_open",
) -> None:
    """List the securities in a file. If any row is bad, none is listed."""
    import asyncio

    from curbstone.sources.securities import read_securities

    with _clear_errors():
        close = previous_close and _checked("--previous-close", Price, previous_close)
        defaults: dict[str, object] = {"phase": phase, "previous_close": close}
        listings = read_securities(file, defaults, _warn)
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
        _fail("refused " + "\n".join(refused), 1)


@app.command()
def events(data: Data = None, config: Config = None) -> None:
    """Print the stored events as JSON Lines."""
    from curbstone.cli.stored import print_events

    with _store(data, config) as database:
        print_events(database, sys.stdout.buffer)


@app.command()
def verify(data: Data = None, config: Config = None) -> None:
    """Check the store's hash chain and snapshots, and replay its commands. Exits 0 or 1."""
    from curbstone.cli.stored import verify

    with _store(data, config) as database:
        for line in verify(database):
            typer.echo(line)
    typer.echo("The store is sound.")


@app.command()
def rebuild(
    data: Data = None,
    config: Config = None,
    republish: Annotated[bool, Option("--republish", help="Also send every stored event to Kafka again.")] = False,
) -> None:
    """Rebuild every view and snapshot from the event store."""
    from curbstone.cli.stored import rebuild

    with _store(data, config, writing=True) as database:
        for line in rebuild(database):
            typer.echo(line)
        if republish:
            from curbstone.cli.service import republish_events
            from curbstone.runtime.settings import load_settings

            typer.echo(f"Published {republish_events(database, load_settings(config)):,} batches.")


@app.command()
def book(
    symbol: str,
    at: Annotated[str | None, Option(metavar="TIME", help="RFC 3339, with an offset.", show_default="now")] = None,
    orders: Annotated[bool, Option("--orders", help="Also list the open orders, undisplayed ones too.")] = False,
    data: Data = None,
    config: Config = None,
) -> None:
    """Show a book as it was, from the stored events, as JSON."""
    from curbstone.cli.stored import book_at

    with _store(data, config) as database:
        time = None if at is None else _checked("--at", Time, at)
        typer.echo(book_at(database, symbol.upper(), time, orders))
