"""Commands that read or mend an event store."""

import sys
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
    clear_errors,
    opened_store,
)
from curbstone.files.text import InputError
from curbstone.messages.codec import encode
from curbstone.rulebook.load import load_rulebook

app = typer.Typer()


@app.command()
def events(
    data: Data = None,
    config: Config = None,
    control: Annotated[bool, Option("--control", help="Also print the record of market-wide commands.")] = False,
) -> None:
    """Print the stored events as JSON Lines."""
    from curbstone.cli.stored import print_events

    with opened_store(data, config) as database:
        print_events(database, sys.stdout.buffer, control)


@app.command()
def verify(data: Data = None, config: Config = None) -> None:
    """Check the store's hash chain and snapshots, and replay its commands. Exits 0 or 1."""
    from curbstone.cli.stored import verify

    with opened_store(data, config) as database:
        for line in verify(database):
            typer.echo(line)
    typer.echo("The store is sound.")


@app.command()
def rebuild(
    data: Data = None,
    config: Config = None,
    republish: Annotated[bool, Option("--republish", help="Also send every stored event to Kafka again.")] = False,
    accept_restore: Annotated[
        bool, Option("--accept-restore", help="Go on from a restored database, and tell Kafka's consumers so.")
    ] = False,
) -> None:
    """Rebuild every view and snapshot from the event store."""
    from curbstone.cli.stored import rebuild

    with opened_store(data, config, writing=True) as database:
        for line in rebuild(database):
            typer.echo(line)
        if republish or accept_restore:
            from curbstone.launch.cluster import mend_topics
            from curbstone.runtime.settings import load_settings

            mend_topics(database, load_settings(config), accept_restore, republish, typer.echo)


@app.command()
def backup(
    destination: Annotated[Path, Argument(help="A new or empty folder. The copy is a data folder itself.")],
    data: Data = None,
    config: Config = None,
) -> None:
    """Copy a data folder's store as it is at one instant. `serve` may go on trading meanwhile."""
    from curbstone.runtime.settings import load_settings
    from curbstone.store.backup import back_up

    with clear_errors():
        settings = load_settings(config, data=data)
        if data is None and settings.database_url is not None:
            raise InputError("back up PostgreSQL with pg_dump or pg_basebackup, or name a data folder with --data")
        size = back_up(settings.data, destination)
    typer.echo(f"Backed up {size:,} bytes. To restore, run: curbstone serve --data {destination}")


@app.command()
def surveil(
    rulebook: RulebookName = "amended",
    first: Annotated[datetime | None, Option("--from", formats=DAY, help="The first day, in New York.")] = None,
    last: Annotated[datetime | None, Option("--to", formats=DAY, help="The last day, in New York.")] = None,
    data: Data = None,
    config: Config = None,
) -> None:
    """Print the alerts that a rulebook's thresholds give on stored days. Live cases are untouched."""
    from curbstone.store.reader import StoreReader
    from curbstone.studies.reruns import surveil

    with opened_store(data, config) as database:
        if first and last and first > last:
            raise InputError("--from is after --to")
        for alert in surveil(
            StoreReader(database), load_rulebook(rulebook), first and first.date(), last and last.date()
        ):
            typer.echo(encode(alert))
