"""`curbstone serve` in a thread of the test's own process, which starts several times faster than a new process."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from unittest.mock import patch

from curbstone.cli.main import app
from curbstone.launch import serve
from tests.support.processes import eventually


@contextmanager
def serving(*flags):
    """Yields the URL once requests are answered. Leaving the block stops the server as Ctrl-C would."""
    ready, stopped, real_serving = Future(), Future(), serve.serving

    def note_url(services, settings, listener):
        ready.set_result(serve.url_of(listener))
        return real_serving(services, settings, listener)

    async def run(main):
        stop = asyncio.Event()
        asyncio.wrap_future(stopped).add_done_callback(lambda _: stop.set())
        await main(stop)

    with (
        patch.object(serve, "run_until_signalled", lambda main, *_: asyncio.run(run(main))),
        patch.object(serve, "serving", note_url),
        ThreadPoolExecutor(1) as thread,
    ):
        running = thread.submit(app, ["serve", *map(str, flags)], standalone_mode=False)
        try:
            eventually(lambda: ready.done() or running.done())
            assert not running.done(), running.result()
            yield ready.result()
        finally:
            stopped.set_result(None)
        assert not running.result()
