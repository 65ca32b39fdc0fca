"""Starts the broker, in an exchange's own process or beside any exchange, and says how to reach it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from socket import socket
from typing import Final

from curbstone.broker.app import brokering, urls_of
from curbstone.broker.store import Store
from curbstone.client import ApiError, AsyncClient
from curbstone.files.errors import InputError
from curbstone.launch.process import run_until_signalled
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.http import listen, url_of

MEMBER: Final = "PAPER"
_NOTE: Final = "printed key"
_PATIENCE_S: Final = 3.0


async def _printed_key(store: Store, url: str, operator_key: str) -> str:
    """Returns the same key at each start, so that a bot outlives a restart."""
    key = await store.note(_NOTE)
    async with (
        AsyncClient(url, key or "", _PATIENCE_S) as member,
        AsyncClient(url, operator_key, _PATIENCE_S) as operator,
    ):
        try:
            await member.request("GET", "/v1/me")
        except ApiError as error:
            if error.status != 401:
                raise
            key = (await operator.request("POST", "/v1/admin/members", {"member": MEMBER}))["api_key"]
            await store.set_note(_NOTE, str(key))
    return str(key)


@asynccontextmanager
async def announced_broker(
    url: str, folder: Path, settings: Settings, listener: socket, operator_key: str | None
) -> AsyncIterator[None]:
    async with brokering(url, folder, settings, listener) as store:
        lines = [f"The broker is at {url_of(listener)}. Give each of alpaca-py's classes its url_override:"]
        lines += [f"  {name:<27}{address}" for name, address in urls_of(url_of(listener)).items()]
        if operator_key is None:
            lines.append("The key id is a member, and the secret is its API key.")
        else:
            lines += [
                f"  APCA_API_KEY_ID={MEMBER}",
                f"  APCA_API_SECRET_KEY={await _printed_key(store, url, operator_key)}",
            ]
        print("\n".join(lines), flush=True)
        yield


def run_broker(url: str, folder: Path, settings: Settings) -> None:
    operator_key = settings.operator_key and settings.operator_key.get_secret_value()

    async def main(stop: asyncio.Event) -> None:
        try:
            async with AsyncClient(url, patience_s=_PATIENCE_S) as anyone:
                await anyone.clock()
        except (ApiError, ValueError) as error:
            raise InputError(f"there is no exchange at {url}: {error}") from None
        async with announced_broker(url, folder, settings, listener, operator_key or None):
            await stop.wait()

    with listen(settings.host, 8100 if settings.port is None else settings.port) as listener:
        run_until_signalled(main, "broker", settings)
