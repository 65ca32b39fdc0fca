"""The bodies of the operator's requests and answers."""

from typing import Final

from msgspec import Struct

from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.commands import (
    Command,
    KillSwitch,
    OperatorCommand,
)
from curbstone.messages.events import AnyBookEvent


class CommandResult(Struct, omit_defaults=True):
    """The first 100,000 events that an operator's command caused. `events_left_out` counts any others."""

    events: list[AnyBookEvent]
    events_left_out: int = 0


_COMMAND_ID_MAX: Final = 128
_operator_commands: Final = Reader[Command](OperatorCommand)


def read_operator_command(body: bytes) -> Command:
    command = _operator_commands.read(body)
    if command.time is not None:
        raise InvalidMessage("The server sets `time`; leave it out")
    if len(command.command_id or "") > _COMMAND_ID_MAX:
        raise InvalidMessage(f"Give a `command_id` of 1 to {_COMMAND_ID_MAX} characters")
    if isinstance(command, KillSwitch) and command.by_member:
        raise InvalidMessage("The server sets `by_member`; leave it out")
    return command
