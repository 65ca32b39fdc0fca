"""`curbstone demo`: simulated members in an exchange that is already running."""

import asyncio
import threading

import httpx

from curbstone.client import ApiError, Client
from curbstone.demo.rest import Demo
from curbstone.files.errors import InputError
from curbstone.launch.process import run_until_signalled
from curbstone.runtime.settings import Settings
from curbstone.runtime.tasks import first_of

_PATIENCE_S = 3.0


def trade_at_url(url: str, public_url: str | None, seed: int | None, scenarios: list[str], settings: Settings) -> None:
    if settings.operator_key is None:
        raise InputError("set CURBSTONE_OPERATOR_KEY to run the demo in a running exchange")
    key = settings.operator_key.get_secret_value()
    # The demo outlasts any failure once it has begun, so a wrong address or key must be found first.
    try:
        with Client(url, key, _PATIENCE_S) as operator:
            operator.request("GET", "/v1/admin/keys")
    except (ApiError, ValueError, httpx.InvalidURL) as error:
        raise InputError(f"cannot act as the operator at {url}: {error}") from None

    async def main(stop: asyncio.Event) -> None:
        stop_demo = threading.Event()
        demo = Demo(url.rstrip("/"), key, stop_demo, public_url, seed, scenarios)
        trading = asyncio.create_task(asyncio.to_thread(demo.run))
        await first_of(stop.wait(), asyncio.wait([trading]))
        stop_demo.set()
        await trading

    run_until_signalled(main, "demo", settings)
