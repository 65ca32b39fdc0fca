"""Curbstone's own commands, as JSON Lines."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

from curbstone.files.errors import InputError
from curbstone.files.streams import Progress
from curbstone.files.text import EMPTY_LINES_MAX, TOO_MANY_EMPTY_LINES, read_chunks
from curbstone.messages.codec import InvalidMessage, read_command
from curbstone.messages.commands import Command

# Files joined with `cat` keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
_PADDING: Final = " \t\f\xa0\ufeff\x1a"


def read_command_chunks(path: Path, progress: Progress | None = None) -> Iterator[list[Command]]:
    """Yields as many commands at a time as have arrived. The lines before a bad one are yielded before it raises."""
    number = last_command = 0
    for lines in read_chunks(path, progress):
        commands: list[Command] = []
        for line in lines:
            number += 1
            if text := line.strip(_PADDING):
                try:
                    commands.append(read_command(text))
                except InvalidMessage as error:
                    yield commands
                    raise InputError.at(path, number, error) from None
                last_command = number
        yield commands
        if number - last_command > EMPTY_LINES_MAX:
            raise InputError.at(path, number, TOO_MANY_EMPTY_LINES)
