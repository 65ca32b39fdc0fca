"""`curbstone serve`: the embedded exchange behind HTTP."""

import asyncio
import threading

from curbstone.cli.demo import Demo
from curbstone.cli.embedded import embedded_exchange
from curbstone.cli.process import run_until_signalled
from curbstone.matching.core import engine
from curbstone.order_entry.app import create_app
from curbstone.order_entry.service import OrderEntryService
from curbstone.rulebook.load import load_rulebook
from curbstone.runtime.http import HttpServer, listen, url_of
from curbstone.runtime.settings import Settings
from curbstone.store.folder import own_folder


def core_form() -> str:
    return "interpreted" if engine.__file__.endswith(".py") else "compiled"


async def show_first_operator_key(desk: OrderEntryService) -> None:
    if key := await desk.keyring.first_operator_key():
        print(f"Operator key, shown only this once: {key}", flush=True)


def serve(settings: Settings, demo: bool) -> None:
    rulebook = load_rulebook(settings.rulebook)

    async def main(stop: asyncio.Event) -> None:
        async with embedded_exchange(database, settings, rulebook) as desk, asyncio.TaskGroup() as tasks:
            await show_first_operator_key(desk)
            server = HttpServer(create_app(desk))
            tasks.create_task(server.serve([listener]))
            url = url_of(listener)
            print(
                f"Curbstone is at {url} (API docs at /docs; {core_form()} core; data in {settings.data})",
                flush=True,
            )
            stop_demo = threading.Event()
            trading = (
                asyncio.to_thread(Demo(url, desk.keyring.lend_operator_key(), stop_demo).run)
                if demo
                else asyncio.sleep(0)
            )
            demo_task = tasks.create_task(trading)
            try:
                await stop.wait()
            finally:
                stop_demo.set()
            await demo_task
            server.should_exit = True

    with (
        own_folder(settings.data) as database,
        listen(settings.host, 8000 if settings.port is None else settings.port) as listener,
    ):
        run_until_signalled(main, "curbstone", settings)
