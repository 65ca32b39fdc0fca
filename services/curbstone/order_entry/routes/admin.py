"""The operator's routes."""

import re
from typing import Final

from fastapi import FastAPI, Request, Response

from curbstone.messages.commands import OperatorCommand
from curbstone.order_entry import requests
from curbstone.order_entry.answers import outcome_unknown, refused
from curbstone.order_entry.desk import Desk
from curbstone.order_entry.keys import IssuedKey, KeyRecord
from curbstone.order_entry.openapi import described
from curbstone.runtime.problems import Problem, json_response

_TAG: Final = "Operator"
_MEMBER: Final = {"member": "ACME", "role": "customer"}
_LISTING: Final = {"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"}


def add_admin_routes(app: FastAPI, desk: Desk) -> None:
    issued = {201: ("The new key", IssuedKey)}

    @app.post("/v1/admin/members", **described(_TAG, issued, body=requests.NewMember, example=_MEMBER))
    async def issue_key(request: Request) -> Response:
        """A member may hold several keys, in the same role or in others."""
        await desk.guard.operator(request)
        wanted = requests.read_new_member(await desk.guard.body(request))
        return json_response(await desk.keyring.issue(wanted.member, wanted.role), 201)

    @app.get(
        "/v1/admin/keys",
        **described(_TAG, {200: ("Every member's keys, without the secrets", list[KeyRecord])}),
    )
    async def list_keys(request: Request) -> Response:
        await desk.guard.operator(request)
        return json_response(await desk.keyring.records())

    @app.delete("/v1/admin/keys/{key_id}", **described(_TAG, {200: ("Revoked", dict[str, bool])}, 404))
    async def revoke_key(request: Request, key_id: str) -> Response:
        """The member's open orders stay."""
        await desk.guard.operator(request)
        if not re.fullmatch(r"[0-9a-f]+", key_id) or not await desk.keyring.revoke(key_id):
            raise Problem(404, "unknown_key", "There is no such key; see GET /v1/admin/keys.")
        return json_response({"revoked": True})

    applied = {200: ("Applied, and stored", requests.CommandResult)}

    @app.post("/v1/admin/commands", **described(_TAG, applied, body=OperatorCommand, example=_LISTING))
    async def send_command(request: Request) -> Response:
        await desk.guard.operator(request)
        (outcome,) = await desk.gateway.submit([requests.read_operator_command(await desk.guard.body(request))])
        if outcome.rejection is not None:
            raise refused(outcome.rejection)
        if not outcome.known:
            raise outcome_unknown()
        return json_response({"events": outcome.events})
