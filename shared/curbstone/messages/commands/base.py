"""What every command has."""

from msgspec import Struct

from curbstone.messages.values import (
    ClientOrderId,
    CommandId,
    Member,
    Symbol,
    Time,
)


class Part(Struct, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, gc=False):
    """The base of every command, and of the structs nested in one. Unknown fields are refused."""


class Command(Part, tag_field="type", kw_only=True):
    """The base of every command. A command that names no symbol is market-wide."""

    command_id: CommandId | None = None
    time: Time | None = None

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class SymbolCommand(Command, kw_only=True):
    """A command for one security."""

    symbol: Symbol


class MemberCommand(SymbolCommand, kw_only=True):
    """A command about one of a member's orders, crosses or schedules, which `client_order_id` names."""

    member: Member
    client_order_id: ClientOrderId
