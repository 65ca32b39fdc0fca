"""What every command has."""

from typing import Annotated

from msgspec import Struct

from curbstone.messages.values import (
    ClientOrderId,
    CommandId,
    Member,
    Symbol,
    Time,
    about,
)


class Part(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """The base of every command, and of the structs nested in one. Unknown fields are refused."""


class Command(Part, tag_field="type", kw_only=True):
    """The base of every command. A command that names no symbol is market-wide."""

    command_id: Annotated[
        CommandId | None, about("An id by which a repeat is dropped. The command's private events echo it.")
    ] = None
    time: Annotated[
        Time | None, about("When it happens. Only `curbstone run` and the Python library take it; a server sets it.")
    ] = None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class SymbolCommand(Command, kw_only=True):
    """A command for one security."""

    symbol: Annotated[Symbol, about("The security.")]


class MemberCommand(SymbolCommand, kw_only=True):
    """A command about one of a member's orders, crosses or schedules, which `client_order_id` names."""

    member: Annotated[Member, about("The member whose order it is.")]
    client_order_id: Annotated[ClientOrderId, about("The member's own id for the order, which it keeps for life.")]
