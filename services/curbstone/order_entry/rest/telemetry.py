"""Counts and traces order entry's HTTP requests."""

import logging
from collections import Counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from curbstone.telemetry.metrics import observe
from curbstone.telemetry.traces import tracing

logger = logging.getLogger(__name__)


class RequestTelemetry:
    """ASGI middleware that counts answers by status, and starts the trace of each sampled request."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._statuses: Counter[int] = Counter(dict.fromkeys((200, 201, 422, 429, 503), 0))
        observe(
            "requests",
            "HTTP answers",
            "status",
            lambda: {str(code): n for code, n in self._statuses.items()},
            total=True,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        status = 0

        async def note(message: Message) -> None:
            nonlocal status
            if not status:
                status = message["status"]
                self._statuses[status] += 1
            await send(message)

        if scope["method"] == "GET" or not tracing.samples():
            return await self._app(scope, receive, note)
        traceparent = dict(scope["headers"]).get(b"traceparent", b"").decode("latin-1")
        with tracing.request(scope["method"], traceparent) as span:
            await self._app(scope, receive, note)
            name = f"{scope['method']} {getattr(scope.get('route'), 'path', '')}"
            span.update_name(name)
            span.set_attribute("http.response.status_code", status)
            logger.info("%s answered %d", name, status)
