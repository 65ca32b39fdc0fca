"""Turns a request into a command by giving it the member and role of the caller's key."""

from typing import TypeVar, cast

from msgspec.structs import asdict

from curbstone.messages.codec import InvalidMessage
from curbstone.messages.commands import MemberCommand, ProposePrice
from curbstone.messages.kinds import NEW_ORDER
from curbstone.messages.order_fields import copy_order
from curbstone.order_entry.access.keys import Caller
from curbstone.runtime.web.problems import Problem

C = TypeVar("C", bound=MemberCommand | ProposePrice)


def as_command(request: C, caller: Caller) -> C:
    """Returns the command whose class the request extends. A request differs only in that it may leave these out."""
    if request.time is not None or request.command_id is not None:
        raise InvalidMessage("The server sets `time` and `command_id`; leave them out")
    _take_from_key(request, "member", caller.member)
    if isinstance(request, NEW_ORDER):
        _take_from_key(request, "role", caller.role)
        return cast(C, copy_order(request))
    return cast(C, type(request).__mro__[1](**asdict(request)))


def _take_from_key(request: object, name: str, own: str) -> None:
    given = getattr(request, name)
    if given is not None and given != own:
        raise Problem(403, "forbidden", f"This key is for {name} {own}; leave {name} out.")
    setattr(request, name, own)
