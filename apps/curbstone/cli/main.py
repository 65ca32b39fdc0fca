"""The `curbstone` command."""

from typing import Annotated

import typer
from typer import Option

from curbstone.cli.commands import exchange, export, files, history, simulation, store, strategies
from curbstone.cli.start import version_line

# Rich's help shows each switch as if it took a value, and breaks an error's text across the lines of a box.
app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for group in (exchange, strategies, simulation, export, files, store, history):
    for command in group.app.registered_commands:
        # The list of commands would otherwise cut each description off at the end of its line.
        command.short_help = command.callback.__doc__
    app.add_typer(group.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version_line())
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A US equities exchange with NYSE-style parity allocation."""
