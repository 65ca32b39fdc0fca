"""Commands that answer questions about one symbol's past."""

import sys
from datetime import datetime
from typing import Annotated

import typer
from typer import Argument, Option

from curbstone.cli.options import DAY, Config, Data, opened_store
from curbstone.files.errors import InputError

app = typer.Typer()

_AT_HELP = (
    "10:15 on the symbol's last stored day, 2026-03-02 for that day's end, '2026-03-02 10:15', or RFC 3339. "
    "Times are New York's."
)


@app.command()
def book(
    symbol: str,
    at: Annotated[str | None, Option(metavar="TIME", help=_AT_HELP, show_default="now")] = None,
    orders: Annotated[bool, Option("--orders", help="Also list the open orders, undisplayed ones too.")] = False,
    data: Data = None,
    config: Config = None,
) -> None:
    """Show a book as it was, from the stored events, as JSON."""
    from curbstone.cli.past_book import book_at

    with opened_store(data, config) as database:
        typer.echo(book_at(database, symbol.upper(), at, orders))


@app.command()
def explain(
    symbol: str,
    order: Annotated[str, Argument(help="An order_id; or, with --member, a client_order_id.")],
    member: Annotated[str | None, Option(metavar="CODE", help="The member whose client_order_id it is.")] = None,
    data: Data = None,
    config: Config = None,
) -> None:
    """Tell why an order got the fills that it did."""
    from curbstone.order_entry.views.compliance.inquiries import explanation
    from curbstone.order_entry.views.symbol_history import SymbolHistory
    from curbstone.store.log.reader import StoreReader

    with opened_store(data, config) as database:
        lines = explanation(SymbolHistory(StoreReader(database), symbol.upper()), member and member.upper(), order)
        if not lines:
            raise InputError(
                f"{member} has no order {order} in {symbol}"
                if member
                else f"{symbol} has no order_id {order}; for a client_order_id, give --member"
            )
    typer.echo("\n".join(lines))


@app.command()
def audit(
    symbol: str,
    member: Annotated[str | None, Option(metavar="CODE", help="Only this member's rows.")] = None,
    client_order_id: Annotated[str | None, Option(metavar="ID", help="Only the rows of orders with this id.")] = None,
    day: Annotated[datetime | None, Option(formats=DAY, help="Only this day's rows, in New York.")] = None,
    data: Data = None,
    config: Config = None,
) -> None:
    """Print a symbol's audit trail as CSV."""
    from curbstone.order_entry.views.compliance.audit_trail import csv_lines
    from curbstone.order_entry.views.compliance.inquiries import audit_rows
    from curbstone.order_entry.views.symbol_history import SymbolHistory
    from curbstone.store.log.reader import StoreReader

    with opened_store(data, config) as database:
        history = SymbolHistory(StoreReader(database), symbol.upper())
        if not history.is_listed():
            raise InputError(f"{symbol} is not listed")
        for line in csv_lines(audit_rows(history, member and member.upper(), client_order_id, day and day.date())):
            sys.stdout.buffer.write(line.encode())
