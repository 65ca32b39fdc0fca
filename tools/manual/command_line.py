"""The reference for the command line, which is each command's own help."""

from collections.abc import Iterator
from typing import Any

import typer

from curbstone.cli.main import app


def reference() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        context = typer.Context(command, info_name=f"curbstone {name}", terminal_width=100)
        yield from (f"## {name}", f"```text\n{command.get_help(context)}\n```")
