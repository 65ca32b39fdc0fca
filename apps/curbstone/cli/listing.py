"""`curbstone list`: lists securities in a data folder, or in a running exchange."""

import asyncio
from collections.abc import Sequence

import httpx

from curbstone.files.errors import InputError
from curbstone.launch.embedded import embedded_services
from curbstone.launch.process import run_until_signalled
from curbstone.messages.codec import encode
from curbstone.messages.commands import ListSecurity
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.problems import Problem
from curbstone.store.errors import StoreUnavailable
from curbstone.store.sql.folder import FolderInUse, own_folder

_CONNECTIONS = 8
_AGAIN = "it is safe to run this again"

# Each refused symbol maps to the reason and the message.
Refusals = dict[str, tuple[str, str]]


def list_in_folder(listings: Sequence[ListSecurity], settings: Settings) -> Refusals:
    refusals: Refusals = {}

    async def main(stop: asyncio.Event) -> None:
        async with embedded_services(("order-entry", "matching"), database, settings, rulebook=None) as services:
            order_entry = services.order_entry
            step = order_entry.gateway.submission_max
            for start in range(0, len(listings), step):
                some = listings[start : start + step]
                try:
                    outcomes = await order_entry.gateway.submit(some)
                except Problem:
                    raise StoreUnavailable(f"{order_entry.context.health.summary()}; {_AGAIN}") from None
                for listing, outcome in zip(some, outcomes, strict=True):
                    if not outcome.known:
                        raise StoreUnavailable(f"{listing.symbol} was not stored in time; {_AGAIN}")
                    if outcome.rejection:
                        refusals[listing.symbol] = (outcome.rejection.reason, outcome.rejection.message)

    try:
        with own_folder(settings.data) as database:
            run_until_signalled(main, "curbstone", settings)
    except FolderInUse as error:
        raise FolderInUse(f"{error}, or list through it with --url") from None
    return refusals


async def list_at_url(listings: Sequence[ListSecurity], url: str, settings: Settings) -> Refusals:
    if settings.operator_key is None:
        raise InputError("set CURBSTONE_OPERATOR_KEY to list through a running exchange")
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"--url must begin with http:// or https://, as in http://127.0.0.1:8000, but is {url}")
    headers = {"Authorization": f"Bearer {settings.operator_key.get_secret_value()}"}
    refusals: Refusals = {}
    waiting = iter(listings)

    async def send_some(http: httpx.AsyncClient) -> None:
        for listing in waiting:
            response = await http.post("/v1/admin/commands", content=encode(listing))
            while response.status_code == 429:
                await asyncio.sleep(1)
                response = await http.post("/v1/admin/commands", content=encode(listing))
            if response.status_code == 422:
                refusals[listing.symbol] = (response.json()["reason"], response.json()["detail"])
            elif response.status_code in (401, 403):
                raise InputError(
                    f"{url} answered {response.status_code}: set CURBSTONE_OPERATOR_KEY to its operator's key"
                )
            elif not response.is_success:
                raise InputError(f"{url} answered {response.status_code} {response.text[:300]}; {_AGAIN}")

    try:
        async with httpx.AsyncClient(base_url=url, headers=headers, timeout=30) as http:
            await asyncio.gather(*(send_some(http) for _ in range(_CONNECTIONS)))
    except (httpx.TransportError, httpx.InvalidURL) as error:
        raise InputError(f"cannot reach {url}: {error}; {_AGAIN}") from None
    return refusals
