"""Who is calling: a key is checked with the exchange, and each caller is held to the exchange's limits."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from starlette.requests import ClientDisconnect, HTTPConnection, Request

from curbstone.broker.account import Account
from curbstone.broker.errors import Refusal
from curbstone.broker.line import FRESH_FOR_S
from curbstone.broker.store import Store
from curbstone.client import ApiError, AsyncClient
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.connections import sign_in
from curbstone.runtime.web.rate_limit import RateLimit

_PATIENCE_S: Final = 2.0
_KEY_LENGTH_MAX: Final = 200
_NEW_KEYS_PER_SECOND: Final = 50
_BODY_BYTES_MAX: Final = 64 << 10
_BODY_TIMEOUT_S: Final = 10.0
_STREAMS_MAX: Final = 20
_STRANGERS_STREAMS_MAX: Final = 200
_UNAUTHORIZED: Final = "request is not authorized: the key id is the member, and the secret is its API key"


class Callers:
    """The accounts, each with a task that works its orders."""

    def __init__(self, url: str, store: Store, settings: Settings, tasks: asyncio.TaskGroup) -> None:
        self.settings, self._url, self._store, self._tasks = settings, url, store, tasks
        self._accounts: dict[str, Account] = {}
        self._workers: list[asyncio.Task[None]] = []
        # Each good key is here with its client, its member, and the time until which it is trusted.
        self._keys: dict[str, tuple[AsyncClient, str, float]] = {}
        self._rate = RateLimit()
        self._streams = Counter[str]()

    async def resume(self) -> None:
        """Goes on with the orders that were open when the broker last stopped."""
        for member, key in (await self._store.keys()).items():
            self._keys[key] = (AsyncClient(self._url, key, _PATIENCE_S), member, 0.0)
            orders = await self._store.open_groups(member)
            self._account_of(member, key).restore(orders)

    async def close(self) -> None:
        for worker in self._workers:
            worker.cancel()
        await asyncio.gather(*self._workers, return_exceptions=True)
        for client, _, _ in self._keys.values():
            await client.aclose()

    def _account_of(self, member: str, key: str) -> Account:
        client = self._keys[key][0]
        if member not in self._accounts:
            self._accounts[member] = Account(member, client, key, self._store)
            self._workers.append(self._tasks.create_task(self._accounts[member].run()))
        # The key that was used last is the one least likely to have been revoked.
        self._accounts[member].line.client, self._accounts[member].line.key = client, key
        return self._accounts[member]

    async def account(self, request: Request) -> Account:
        headers = request.headers
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            account = await self.identify(request, None, token)
        else:
            account = await self.identify(
                request, headers.get("apca-api-key-id", ""), headers.get("apca-api-secret-key", "")
            )
        if not sign_in(request.scope, account.member, self.settings.member_connections_max):
            raise Refusal(429, "too many connections for this account")
        return account

    async def identify(self, connection: HTTPConnection, key_id: object, key: object) -> Account:
        """`key_id` is None for a bearer token, which needs none."""
        if not (isinstance(key, str) and 0 < len(key) <= _KEY_LENGTH_MAX and key.isascii() and key.isprintable()):
            raise Refusal(401, _UNAUTHORIZED)
        if key not in self._keys:
            self._count(f"address {connection.client and connection.client.host}", _NEW_KEYS_PER_SECOND)
        member = await self._member_of(key)
        if key_id not in (None, member):
            raise Refusal(401, _UNAUTHORIZED)
        self._count(member, self.settings.requests_per_second)
        return self._account_of(member, key)

    async def _member_of(self, key: str) -> str:
        client, member, trusted_until = self._keys.get(key) or (AsyncClient(self._url, key, _PATIENCE_S), "", 0.0)
        if time.monotonic() >= trusted_until:
            try:
                caller = await client.request("GET", "/v1/me")
                if caller["role"] in ("operator", "compliance"):
                    raise Refusal(403, "this key does not trade; give a member's")
            except (ApiError, Refusal):
                if key not in self._keys:
                    await client.aclose()
                raise
            member = caller["member"]
            self._keys[key] = (client, member, time.monotonic() + FRESH_FOR_S)
        return member

    def _count(self, caller: str, per_second: int) -> None:
        if self._rate.take(caller, per_second, time.monotonic()):
            raise Refusal(429, f"too many requests: the limit is {per_second:,} a second")

    @contextmanager
    def streaming(self, member: str = "") -> Iterator[None]:
        """Counts a stream during the block. Those that have shown no key share one allowance."""
        if self._streams[member] >= (_STREAMS_MAX if member else _STRANGERS_STREAMS_MAX):
            raise Refusal(406, "connection limit exceeded")
        self._streams[member] += 1
        try:
            yield
        finally:
            self._streams[member] -= 1


async def body_of(request: Request) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(_BODY_TIMEOUT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > _BODY_BYTES_MAX:
                    raise Refusal(413, f"a body may have at most {_BODY_BYTES_MAX:,} bytes")
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, f"send the body within {_BODY_TIMEOUT_S:.0f} s") from None
    return body
