"""Turns a request into a command by giving it the member and role of the caller's key."""

from typing import Any, TypeVar

from curbstone.messages.codec import InvalidMessage
from curbstone.messages.commands import (
    NewOrder,
    SymbolCommand,
)
from curbstone.order_entry.access.keys import Caller
from curbstone.runtime.problems import Problem

C = TypeVar("C", bound=SymbolCommand)


def as_command(request: C, caller: Caller) -> C:
    """Turns the request into its command, in place, and returns it.

    A request has exactly its command's fields, so changing its class avoids copying them all.
    """
    if request.time is not None or request.command_id is not None:
        raise InvalidMessage("The server sets `time` and `command_id`; leave them out")
    command: Any = request
    command.member = _from_key("member", command.member, caller.member)
    if isinstance(command, NewOrder):
        command.role = _from_key("role", command.role, caller.role)
    command.__class__ = type(command).__base__
    return request


def _from_key(name: str, given: str | None, own: str) -> Any:
    if given is not None and given != own:
        raise Problem(403, "forbidden", f"This key is for {name} {own}; leave {name} out.")
    return own
