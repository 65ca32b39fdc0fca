"""Commands that read or mend an event store."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    Config,
    Data,
    RulebookName,
    clear_errors,
    moment_of,
    opened_store,
)
from curbstone.files.errors import InputError
from curbstone.messages.codec import encode
from curbstone.rulebook.load import load_rulebook

app = typer.Typer()

_TIME_HELP = "2026-03-02, 10:15 on the last stored day, '2026-03-02 10:15', or RFC 3339. Times are New York's."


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
    """Check the store's hash chain, snapshots and views, and replay its commands. Exits 0 or 1."""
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
        bool, Option("--accept-restore", help="Only go on from a store that has gone back, and tell its consumers.")
    ] = False,
) -> None:
    """Rebuild every view and snapshot from the event store."""
    from curbstone.cli.stored import rebuild
    from curbstone.runtime.settings import load_settings

    with opened_store(data, config, writing=True, accept_loss=accept_restore) as database:
        settings = load_settings(config)
        is_cluster = not database.has_one_writer
        if (republish or (accept_restore and is_cluster)) and not (settings.kafka and is_cluster):
            raise InputError(
                "--republish is for a cluster, and in a cluster it and --accept-restore need CURBSTONE_KAFKA"
            )
        # A restored database's views and snapshots were copied with its logs, so they agree with them already.
        for line in () if accept_restore else rebuild(database):
            typer.echo(line)
        if not is_cluster and accept_restore:
            typer.echo("The store is accepted as it is.")
        elif republish or accept_restore:
            from curbstone.launch.cluster import mend_topics

            mend_topics(database, settings, accept_restore, republish, typer.echo)


@app.command()
def backup(
    destination: Annotated[Path, Argument(help="A new or empty folder. The copy is a data folder itself.")],
    data: Data = None,
    config: Config = None,
) -> None:
    """Copy a data folder's store as it is at one instant. `serve` may go on trading meanwhile."""
    from curbstone.runtime.settings import load_settings
    from curbstone.store.sql.backup import back_up

    with clear_errors():
        settings = load_settings(config, data=data)
        if data is None and settings.database_url is not None:
            raise InputError("back up PostgreSQL with pg_dump or pg_basebackup, or name a data folder with --data")
        size = back_up(settings.data, destination)
    typer.echo(f"Backed up {size:,} bytes. To restore, move the data folder aside and copy {destination} to its place.")


@app.command()
def surveil(
    rulebook: RulebookName = "amended",
    first: Annotated[str | None, Option("--from", metavar="TIME", help=f"The start: {_TIME_HELP}")] = None,
    last: Annotated[str | None, Option("--to", metavar="TIME", help=f"The end: {_TIME_HELP}")] = None,
    data: Data = None,
    config: Config = None,
) -> None:
    """Print the alerts that a rulebook's thresholds give on stored days. Live cases are untouched."""
    from curbstone.store.log.reader import StoreReader
    from curbstone.studies.surveil import last_stored_day, surveil

    with opened_store(data, config) as database:
        store = StoreReader(database)
        start = moment_of("--from", first, lambda: last_stored_day(store)) if first else None
        end = moment_of("--to", last, lambda: last_stored_day(store), end_of_day=True) if last else None
        if start and end and start > end:
            raise InputError("--from is after --to")
        for alert in surveil(store, load_rulebook(rulebook), start, end):
            typer.echo(encode(alert))
