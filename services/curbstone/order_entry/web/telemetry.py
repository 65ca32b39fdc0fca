"""What order entry tells Prometheus and the trace collector."""

import logging
from collections import Counter
from typing import get_args

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from curbstone.messages.values import Phase
from curbstone.order_entry.views import TradingViews
from curbstone.telemetry.metrics import observe
from curbstone.telemetry.traces import tracing

logger = logging.getLogger(__name__)


class RequestTelemetry:
    """Counts answers in a plain dictionary, and starts the trace of a sampled request."""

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


def observe_markets(views: TradingViews) -> None:
    def phases() -> dict[str, float]:
        counts = Counter(market.phase for market in views.markets.values())
        return {phase: counts[phase] for phase in get_args(Phase)}

    def imbalances() -> dict[str, float]:
        shares = {"buy": 0.0, "sell": 0.0}
        for market in views.markets.values():
            latest = views.latest_notices(market, "auction").imbalance
            if latest is not None and latest.side is not None:
                shares[latest.side] += latest.imbalance_quantity
        return shares

    observe("symbols", "Securities in each phase", "phase", phases)
    observe("imbalance_shares", "Published imbalances, summed over securities", "side", imbalances)
    observe("orders", "Orders in memory", "state", lambda: {"open_or_unsaved": len(views.orders.by_id)})
