"""Commands that read or mend an event store."""

import sys
from datetime import datetime
from itertools import chain
from typing import Annotated

import typer
from typer import Argument, Option

from curbstone.cli.options import (
    DAY,
    Config,
    Data,
    RulebookName,
    checked,
    opened_store,
)
from curbstone.files.text import InputError
from curbstone.messages.codec import encode
from curbstone.messages.values import Time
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
) -> None:
    """Rebuild every view and snapshot from the event store."""
    from curbstone.cli.stored import rebuild

    with opened_store(data, config, writing=True) as database:
        for line in rebuild(database):
            typer.echo(line)
        if republish:
            from curbstone.launch.cluster import republish_events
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

    with opened_store(data, config) as database:
        time = None if at is None else checked("--at", Time, at)
        typer.echo(book_at(database, symbol.upper(), time, orders))


@app.command()
def explain(
    symbol: str,
    order: Annotated[str, Argument(help="An order_id; or, with --member, a client_order_id.")],
    member: str | None = None,
    data: Data = None,
    config: Config = None,
) -> None:
    """Tell why an order got the fills that it did."""
    from curbstone.order_entry.compliance.explain import explain
    from curbstone.store.reader import StoreReader
    from curbstone.store.search import events_of

    with opened_store(data, config) as database:
        lines = list(explain(events_of(StoreReader(database), symbol.upper()), member, order))
        if not lines:
            raise InputError(
                f"{member} has no order {order} in {symbol}"
                if member
                else f"{symbol} has no order_id {order}; for a client_order_id, give --member"
            )
    typer.echo("\n".join(lines))


@app.command()
def audit(
    symbol: str, member: str | None = None, client_order_id: str | None = None, data: Data = None, config: Config = None
) -> None:
    """Print a symbol's audit trail as CSV."""
    from curbstone.order_entry.compliance.audit_trail import csv_lines, trail
    from curbstone.store.reader import StoreReader
    from curbstone.store.search import events_of

    with opened_store(data, config) as database:
        history = events_of(StoreReader(database), symbol.upper())
        if (first := next(history, None)) is None:
            raise InputError(f"{symbol} is not listed")
        for line in csv_lines(trail(chain([first], history), member, client_order_id)):
            sys.stdout.buffer.write(line.encode())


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
