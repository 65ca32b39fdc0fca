"""The checks that a route makes first: who is calling, how often, and with how large a body."""

import asyncio
import time
from typing import Final

from fastapi import Request
from starlette.requests import HTTPConnection

from curbstone.order_entry.access.allowances import STRANGER, Allowances, note_throttled, over_limit
from curbstone.order_entry.access.keys import OPERATOR, Caller, Keyring
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.connections import sign_in
from curbstone.runtime.web.problems import Problem
from curbstone.runtime.web.rate_limit import RateLimit

_BODY_TIMEOUT_S: Final = 10.0


def _unauthorized(detail: str) -> Problem:
    return Problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})


class Guard:
    """Authenticates a request, checks its role, and applies the limits on rate and body size."""

    def __init__(self, keyring: Keyring, settings: Settings, allowances: Allowances) -> None:
        self._keyring = keyring
        self._settings = settings
        self.allowances = allowances
        self._rate = RateLimit()

    async def anyone(self, request: HTTPConnection) -> Caller | None:
        """Admits a caller to a public route. A key is optional there, but a wrong one is still an error."""
        try:
            caller = await self.identify(request)
        except Problem:
            self._count(_address(request))
            raise
        self._count(_address(request) if caller is None else caller.member)
        if caller is not None:
            self._sign_in(request, caller)
        return caller

    async def identify(self, request: HTTPConnection) -> Caller | None:
        header = request.headers.get("authorization")
        # A browser cannot set a header on a WebSocket, and a key must not be in a URL.
        offered: list[str] = request.scope.get("subprotocols") or []
        if header is None and len(offered) == 2 and offered[0] == "bearer":
            header = f"Bearer {offered[1]}"
        if header is None:
            return None
        scheme, _, key = header.partition(" ")
        if scheme.lower() != "bearer":
            raise _unauthorized("Put the word Bearer before the key, as in `Authorization: Bearer KEY`.")
        caller = await self.caller_of(key.strip())
        if caller is None:
            raise _unauthorized("The key is unknown or revoked; ask the operator for one.")
        return caller

    async def member(self, request: Request) -> Caller:
        caller = await self.known(request)
        if not caller.trades():
            raise Problem(403, "forbidden", "This takes a member's key; make one with POST /v1/admin/members.")
        return caller

    async def one_of(self, request: Request, *roles: str) -> Caller:
        caller = await self.known(request)
        if caller.role not in roles:
            raise Problem(403, "forbidden", f"This takes a key with the role {' or '.join(roles)}.")
        return caller

    async def operator(self, request: Request) -> None:
        await self.one_of(request, OPERATOR)

    async def body(self, request: Request) -> bytes:
        most = self._settings.body_bytes_max
        too_large = int(request.headers.get("content-length", "0")) > most
        body = bytearray()
        try:
            async with asyncio.timeout(_BODY_TIMEOUT_S):
                while not too_large:
                    message = await request.receive()
                    if message["type"] == "http.disconnect":
                        raise TimeoutError
                    body += message.get("body", b"")
                    too_large = len(body) > most
                    if not message.get("more_body"):
                        break
        except TimeoutError:
            raise Problem(408, "body_incomplete", f"Send the whole body within {_BODY_TIMEOUT_S:.0f} s.") from None
        if too_large:
            raise Problem(413, "body_too_large", f"Send a body of at most {most:,} bytes.")
        return bytes(body.removeprefix(b"\xef\xbb\xbf"))

    async def known(self, request: Request) -> Caller:
        caller = await self.anyone(request)
        if caller is None:
            raise _unauthorized("Send the header Authorization: Bearer KEY.")
        return caller

    async def caller_of(self, key: str) -> Caller | None:
        return await self._keyring.caller(key)

    def allows(self, caller: str) -> bool:
        """Counts one request of a member, or of an address after `@`, and says whether it is within the rate."""
        is_over = self._rate.take(caller, self.allowances.of(caller).requests_per_second, time.monotonic()) > 0
        if is_over:
            note_throttled(STRANGER if caller.startswith("@") else caller or OPERATOR, "requests_per_second")
        return not is_over

    def _count(self, caller: str) -> None:
        if not self.allows(caller):
            advice = (
                f"Send at most {self.allowances.of(caller).requests_per_second:,} requests a second, or use batches."
            )
            raise Problem(429, "rate_limited", f"{advice} The limit is `requests_per_second`.")

    def _sign_in(self, request: HTTPConnection, caller: Caller) -> None:
        most = self.allowances.of(caller.member).member_connections_max
        if not sign_in(request.scope, caller.member, None if caller.role == OPERATOR else most):
            advice = f"Keep at most {most:,} connections open."
            raise over_limit(caller.member, "member_connections_max", "too_many_connections", advice)


def _address(request: HTTPConnection) -> str:
    return f"@{request.client.host if request.client else ''}"
