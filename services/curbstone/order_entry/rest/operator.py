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
    Inspect,
    KillSwitch,
    ListSecurity,
    OperatorCommand,
    PriceBands,
    Record,
    SymbolCommand,
)
from curbstone.messages.events import AnyBookEvent
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import OPERATOR
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.gateway.outcomes import Outcome
from curbstone.order_entry.gateway.repeatable import RepeatableCommands, bus_id, terms_of
from curbstone.order_entry.rest import operator_bodies as bodies
from curbstone.order_entry.rest.membership_actions import MembershipActions
from curbstone.order_entry.rest.openapi import described
from curbstone.runtime.web.problems import Problem, json_response

_TAG: Final = "Operator"
_LISTING: Final = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}


class OperatorCommands:
    """Checks the operator's commands against the membership register, carries them out, and puts them on record."""

    def __init__(self, gateway: Gateway, repeatable: RepeatableCommands, membership: MembershipActions) -> None:
        self._gateway, self._repeatable, self._membership = gateway, repeatable, membership

    async def carry_out(self, command: Command) -> Outcome:
        if command.command_id is None:
            await self._consult_register(command)
            outcome = await self._gateway.carry_out(command)
            if _needs_record(command):
                await self._gateway.put_on_record(OPERATOR, command.kind, **_terms(command))
        else:
            outcome = await self._carry_out_once(command, bus_id(command.command_id))
        if isinstance(outcome.command, ListSecurity):
            await self._membership.note_listing(outcome.command)
        return outcome

    async def _carry_out_once(self, command: Command, command_id: str) -> Outcome:
        command.command_id = command_id
        terms, refusal = terms_of(command), None
        try:
            await self._consult_register(command)
        except Problem as problem:
            # The register may have changed since the id was first used, and it is the first answer that counts.
            refusal = problem
        outcome = await self._repeatable.carry_out(command, terms, refusal)
        if _needs_record(command):
            record = Record(actor=OPERATOR, action=command.kind, details=dict(_terms(outcome.command)))
            await self._repeatable.put_on_record(record, command_id)
        return outcome

    async def _consult_register(self, command: Command) -> None:
        if isinstance(command, Assign):
            await self._membership.check_assignment(command)
        elif isinstance(command, ListSecurity):
            await self._membership.complete_listing(command)
        elif isinstance(command, KillSwitch) and command.active:
            await self._membership.check_known(command.member)


def _needs_record(command: Command) -> bool:
    """Matching records a market-wide command itself, and market data is not an action."""
    if isinstance(command, Inspect):
        return not command.is_refresh
    return isinstance(command, SymbolCommand) and not isinstance(command, AwayQuote | AwayTrade | PriceBands)


def _terms(command: Command) -> dict[str, str | None]:
    fields = msgspec.to_builtins(command) | {"command": command.command_id}
    return {
        name: value if isinstance(value, str | None) else encode(value).decode()
        for name, value in fields.items()
        if name not in ("type", "time", "command_id")
    }


def add_operator_routes(app: FastAPI, guard: Guard, commands: OperatorCommands) -> None:
    applied = {200: ("Applied, and stored", bodies.CommandResult)}

    @app.post("/v1/admin/commands", **described(_TAG, applied, 409, body=OperatorCommand, example=_LISTING))
    async def send_command(request: Request) -> Response:
        """With a `command_id` of your own it is safe to repeat: it applies once, and every answer is the same."""
        await guard.operator(request)
        command = bodies.read_operator_command(await guard.body(request))
        outcome = await commands.carry_out(command)
        caused = cast(list[AnyBookEvent], outcome.events)
        return json_response(bodies.CommandResult(caused, outcome.events_left_out))
