"""The routes for keys and for the membership register."""

import re
from typing import Final, Literal

from fastapi import FastAPI, Request, Response
from msgspec import Struct

from curbstone.messages.codec import Reader
from curbstone.messages.values import ClientOrderId, Member, Role
from curbstone.order_entry.access import membership
from curbstone.order_entry.access.guard import Guard
from curbstone.order_entry.access.keys import COMPLIANCE, OPERATOR, IssuedKey, KeyRecord, Keyring
from curbstone.order_entry.gateway.gateway import Gateway
from curbstone.order_entry.rest.membership_actions import MembershipActions
from curbstone.order_entry.rest.openapi import described
from curbstone.runtime.web.problems import Problem, json_response

_TAG: Final = "Operator"
_MEMBER: Final = {"member": "ACME", "role": "customer"}
_ACTION: Final = {"action": "register_dmm", "member": "ACME"}
_REGISTER: Final = {200: ("The membership as it now stands", membership.Register)}
_read_action: Final = Reader[membership.AnyAction](membership.Action).read


class NewMember(Struct, forbid_unknown_fields=True):
    """A request for a key. `device` binds it to a registered Floor device, whose revocation then revokes the key."""

    member: Member
    role: Literal[Role, "compliance"] = "customer"
    device: ClientOrderId | None = None


read_new_member: Final = Reader[NewMember](NewMember).read


def add_key_routes(app: FastAPI, guard: Guard, gateway: Gateway, keyring: Keyring, members: MembershipActions) -> None:
    @app.get("/v1/me", **described("Service", {200: ("The key's member and role", dict[str, str])}))
    async def read_own_key(request: Request) -> Response:
        return json_response((await guard.known(request))._asdict())

    issued = {201: ("The new key", IssuedKey)}

    @app.post("/v1/admin/members", **described(_TAG, issued, body=NewMember, example=_MEMBER))
    async def issue_key(request: Request) -> Response:
        """A member may hold several keys. Each reaches all of its orders, so a DMM unit needs a code of its own."""
        await guard.operator(request)
        wanted = read_new_member(await guard.body(request))
        if wanted.device is not None and (await members.register()).devices.get(wanted.device) != wanted.member:
            raise Problem(422, "unknown_device", f"Register the device for {wanted.member} first.", "36.30")
        key = await keyring.issue(wanted.member, wanted.role, wanted.device)
        roles = {record.role for record in await keyring.records(key.member) if not record.revoked}
        if COMPLIANCE in roles and len(roles) > 1:
            key.warning = f"{key.member} now has keys both to trade and to read every member's orders."
        await gateway.put_on_record(OPERATOR, "issue_key", key_id=key.key_id, member=key.member, role=key.role)
        return json_response(key, 201)

    @app.get(
        "/v1/admin/keys",
        **described(_TAG, {200: ("Every member's keys, without the secrets", list[KeyRecord])}),
    )
    async def list_keys(request: Request) -> Response:
        await guard.operator(request)
        return json_response(await keyring.records())

    @app.delete("/v1/admin/keys/{key_id}", **described(_TAG, {200: ("Revoked", dict[str, bool])}, 404))
    async def revoke_key(request: Request, key_id: str) -> Response:
        """The member's open orders stay."""
        await guard.operator(request)
        if not re.fullmatch(r"[0-9a-f]+", key_id) or not await keyring.revoke(key_id):
            raise Problem(404, "unknown_key", "There is no such key; see GET /v1/admin/keys.")
        await gateway.put_on_record(OPERATOR, "revoke_key", key_id=key_id)
        return json_response({"revoked": True})

    @app.post("/v1/admin/operator-key", **described(_TAG, {201: ("The new key, under `api_key`", dict[str, str])}, 409))
    async def replace_operator_key(request: Request) -> Response:
        """Revokes the operator's stored key, and gives its successor, which is shown only this once."""
        await guard.operator(request)
        if (key := await keyring.replace_operator_key()) is None:
            raise Problem(409, "key_in_settings", "The operator's key is a setting here; change that, and restart.")
        await gateway.put_on_record(OPERATOR, "revoke_key", key_id=OPERATOR)
        return json_response({"api_key": key}, 201)

    @app.post("/v1/admin/membership", **described(_TAG, _REGISTER, body=membership.Action, example=_ACTION))
    async def change_membership(request: Request) -> Response:
        """Registers DMM units, SLPs and Floor devices, allocates securities, and notes issuer contact."""
        await guard.operator(request)
        return json_response(await members.act(_read_action(await guard.body(request))))

    @app.get("/v1/admin/membership", **described(_TAG, _REGISTER))
    async def read_membership(request: Request) -> Response:
        await guard.one_of(request, OPERATOR, COMPLIANCE)
        return json_response(await members.register())
