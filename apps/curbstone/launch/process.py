"""Runs a long-lived command: its event loop, its stop signal, and its first fatal error."""

import asyncio
import sys
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from curbstone.runtime import host
from curbstone.runtime.garbage_collection import collect_rarely
from curbstone.runtime.settings import Settings
from curbstone.telemetry.logs import start_logging
from curbstone.telemetry.metrics import name_service
from curbstone.telemetry.traces import tracing

T = TypeVar("T")


def run_until_signalled(main: Callable[[asyncio.Event], Coroutine[Any, Any, T]], service: str, settings: Settings) -> T:
    """Sets up logging and tracing, and runs `main` with an event that SIGINT and SIGTERM set."""

    async def run() -> T:
        stop = asyncio.Event()
        host.on_stop_signal(stop.set)
        return await main(stop)

    start_logging(service, settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty()))
    name_service(service)
    if settings.otlp_endpoint:
        tracing.start(service, settings.otlp_endpoint, settings.trace_sample_ratio)
    collect_rarely()
    host.allow_most_open_files()
    # A commit's thread needs the interpreter lock a dozen times, and by default waits 5 ms for each.
    sys.setswitchinterval(0.0005)
    try:
        return host.run_fastest_loop(run())
    except BaseExceptionGroup as group:
        error: BaseException = group
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        raise error from error.__cause__
