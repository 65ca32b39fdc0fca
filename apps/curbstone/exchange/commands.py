"""Commands that have been checked once, and can then be sent to any number of exchanges."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from curbstone.formats.command_files import read_command_chunks
from curbstone.messages.codec import InvalidMessage, convert_command
from curbstone.messages.commands import Command


def checked(command: Mapping[str, Any]) -> Command:
    return convert_command(command if type(command) is dict or not isinstance(command, Mapping) else dict(command))


class Commands:
    """A run of valid commands, for `Exchange.send_all`. InvalidMessage names the first that is not valid."""

    def __init__(self, commands: Iterable[Mapping[str, Any]] = ()) -> None:
        if isinstance(commands, Mapping | str | bytes):
            raise InvalidMessage("Expected several commands, such as a list of dictionaries")
        self._checked: list[Command] = []
        for command in commands:
            try:
                self._checked.append(checked(command))
            except InvalidMessage as error:
                raise InvalidMessage(f"The command at index {len(self._checked)}: {error}") from None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a file that `curbstone run` would take. InputError names the first line that is not valid."""
        commands = cls()
        for chunk in read_command_chunks(Path(path)):
            commands._checked += chunk
        return commands

    def __len__(self) -> int:
        return len(self._checked)

    def __getitem__(self, part: slice) -> Self:
        """Returns some of the commands, so that a long run can be sent in pieces and its events dropped meanwhile."""
        if not isinstance(part, slice):
            raise TypeError("Commands can only be sliced, as in commands[:1000]")
        commands = type(self)()
        commands._checked = self._checked[part]
        return commands
