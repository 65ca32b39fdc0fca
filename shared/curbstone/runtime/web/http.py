"""The HTTP server that every service runs, and the routes that all of them have."""

import asyncio
import socket
from collections.abc import Generator
from contextlib import contextmanager
from functools import partial
from typing import Final

import uvicorn
from fastapi import FastAPI, Response

from curbstone.files.errors import InputError
from curbstone.runtime.health import Health
from curbstone.runtime.settings import Settings
from curbstone.runtime.web.connections import BoundedProtocol, Connections
from curbstone.runtime.web.problems import Problem, answer_errors_as_problems, json_response
from curbstone.runtime.web.websockets import BatchingProtocol
from curbstone.telemetry.metrics import METRICS_MEDIA_TYPE, observe, scrape

# A request that is on its way over an open connection when the server begins to stop has this long to arrive.
_DRAIN_S: Final = 0.25


def add_probes(app: FastAPI, health: Health) -> None:
    answer_errors_as_problems(app)
    observe("ready", "1 while the process can do its work", "check", lambda: {"all": int(not health.problems)})

    @app.get("/healthz", tags=["Service"], summary="The process is alive")
    async def healthz() -> Response:
        return json_response({"status": "alive"})

    @app.get(
        "/readyz",
        tags=["Service"],
        summary="The service can do its work",
        responses={503: {"description": "Not ready; `detail` says why"}},
    )
    async def readyz() -> Response:
        if health.problems:
            raise Problem(503, "not_ready", health.summary())
        return json_response({"status": "ready"})

    @app.get("/metrics", tags=["Service"], summary="Metrics, for Prometheus", response_class=Response)
    async def metrics() -> Response:
        return Response(scrape(), media_type=METRICS_MEDIA_TYPE)


def listen(host: str, port: int, flag: str = "--port") -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        # Python adds the address to the system's own words.
        cause = str(error.strerror).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}:{port} ({cause}); try another {flag}") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class HttpServer(uvicorn.Server):
    """A uvicorn server with the exchange's settings, which leaves signals to the process that runs it."""

    def __init__(self, app: FastAPI, settings: Settings) -> None:
        self._on_drain = getattr(app.state, "on_drain", lambda: None)
        super().__init__(
            uvicorn.Config(
                app,
                lifespan="off",
                # With any other options for logs, uvicorn would change the loggers of the whole process.
                log_config=None,
                server_header=False,
                proxy_headers=bool(settings.trusted_proxies),
                forwarded_allow_ips=[str(network) for network in settings.trusted_proxies],
                timeout_keep_alive=60,
                timeout_graceful_shutdown=20,
                http=partial(BoundedProtocol, Connections(settings.connections_max)),  # type: ignore[arg-type]
                ws=BatchingProtocol,
                ws_max_size=4096,
                ws_per_message_deflate=False,
            )
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Refuses new connections, and tells each open one to close with its next answer, before any is cut."""
        for server in self.servers:
            server.close()
        for listener in sockets or ():
            listener.close()
        self.server_state.default_headers = [*self.server_state.default_headers, (b"connection", b"close")]
        self._on_drain()
        if self.server_state.connections:
            await asyncio.sleep(_DRAIN_S)
        await super().shutdown()

    @contextmanager
    def capture_signals(self) -> Generator[None]:
        """Installs no handlers, because the process handles signals itself and stops its parts in order."""
        yield
