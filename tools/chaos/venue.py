"""An away venue outside the cluster, which outlives every fault and so can say what it was sent."""

import asyncio
import random
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, WebSocket, WebSocketDisconnect
from fastapi.responses import JSONResponse

from deploy.local.children import free_port
from tools.chaos.load import SYMBOLS

_QUOTED = SYMBOLS[:6]
_QUOTE_EVERY_S = 1.0
# An answer takes long enough that a kill finds routes open.
_LATENCY_S = 0.3


class Venue:
    """Speaks as much of Curbstone's API as routing uses. Unlike a real venue, it hides no repeat."""

    def __init__(self) -> None:
        self.quoting = True
        self.received: Counter[str] = Counter()
        # This maps each route to its price and the shares that it got.
        self.fills: dict[str, tuple[str, int]] = {}
        self._port, self._chance = free_port(), random.Random(0)

    def settings(self) -> dict[str, object]:
        url = f"http://127.0.0.1:{self._port}"
        return {"AWAY": {"kind": "curbstone", "url": url, "api_key": "unchecked", "symbols": _QUOTED}}

    @contextmanager
    def serving(self) -> Iterator[None]:
        app = FastAPI()
        app.add_api_websocket_route("/v1/stream", self._feed)
        app.add_api_route("/v1/orders", self._order, methods=["POST"])
        app.add_api_route("/v1/orders/{symbol}/{route_id}", self._outcome, methods=["DELETE"])
        options: dict[str, Any] = {"log_level": "critical", "timeout_keep_alive": 60, "timeout_graceful_shutdown": 1}
        server = uvicorn.Server(uvicorn.Config(app, "127.0.0.1", self._port, **options))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            server.should_exit = True
            thread.join(5)

    async def _feed(self, socket: WebSocket) -> None:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            while True:
                for symbol in _QUOTED if self.quoting else ():
                    quote: dict[str, object] = {"type": "quote", "symbol": symbol, "bid_size": 200, "offer_size": 200}
                    for side, sign in (("bid", -1), ("offer", 1)):
                        quote[f"{side}_price"] = f"{20 + sign * self._chance.randint(1, 3) / 100:.2f}"
                    await socket.send_json(quote)
                await asyncio.sleep(_QUOTE_EVERY_S)

    async def _order(self, request: Request) -> JSONResponse:
        order = await request.json()
        route_id, shares = order["client_order_id"], order["quantity"]
        self.received[route_id] += 1
        self.fills[route_id] = (order["price"], shares if self._chance.random() < 0.7 else shares // 2)
        await asyncio.sleep(_LATENCY_S)
        return await self._outcome(route_id)

    async def _outcome(self, route_id: str) -> JSONResponse:
        if route_id not in self.fills:
            return JSONResponse({"reason": "unknown_order"}, 404)
        price, shares = self.fills[route_id]
        return JSONResponse({"status": "cancelled", "fills": [{"price": price, "quantity": shares}] if shares else []})
