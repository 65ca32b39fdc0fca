"""The route that takes the operator's commands."""

from typing import Final, cast

import msgspec
from fastapi import FastAPI, Request, Response

from curbstone.messages.codec import encode
from curbstone.messages.commands import (
    Assign,
    AwayQuote,
    AwayTrade,
    Command,
    ListSecurity,
    OperatorCommand,
    PriceBands,
    SymbolCommand,
)
from curbstone.messages.events import AnyBookEvent
from curbstone.order_entry.access.keys import OPERATOR
from curbstone.order_entry.admin import bodies
from curbstone.order_entry.orders.pending_commands import Outcome
from curbstone.order_entry.service import OrderEntryService
from curbstone.order_entry.web.openapi import described
from curbstone.runtime.problems import json_response

_TAG: Final = "Operator"
_LISTING: Final = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}


async def _carry_out(service: OrderEntryService, command: Command) -> Outcome:
    if isinstance(command, Assign):
        await service.membership.check_assignment(command)
    if isinstance(command, ListSecurity):
        outcome = await service.membership.list_security(command)
    else:
        outcome = await service.gateway.carry_out(command)
    # Only actions on one symbol need a record: matching records a market-wide command itself, and market data is not an
    # action.
    if isinstance(command, SymbolCommand) and not isinstance(command, AwayQuote | AwayTrade | PriceBands):
        await service.gateway.put_on_record(OPERATOR, command.kind, **_terms(command))
    return outcome


def _terms(command: SymbolCommand) -> dict[str, str | None]:
    fields = msgspec.to_builtins(command) | {"command": command.command_id}
    return {
        name: value if isinstance(value, str | None) else encode(value).decode()
        for name, value in fields.items()
        if name not in ("type", "time", "command_id")
    }


def add_admin_routes(app: FastAPI, service: OrderEntryService) -> None:
    applied = {200: ("Applied, and stored", bodies.CommandResult)}

    @app.post("/v1/admin/commands", **described(_TAG, applied, body=OperatorCommand, example=_LISTING))
    async def send_command(request: Request) -> Response:
        await service.guard.operator(request)
        command = bodies.read_operator_command(await service.guard.body(request))
        outcome = await _carry_out(service, command)
        caused = cast(list[AnyBookEvent], outcome.events)
        return json_response(bodies.CommandResult(caused, outcome.events_left_out))
