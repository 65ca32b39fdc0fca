"""Reaches another Curbstone exchange through its REST and WebSocket API."""

import json
from collections.abc import AsyncGenerator
from typing import Any, Final
from urllib.parse import quote, urlencode

import httpx
from websockets.asyncio.client import connect
from websockets.exceptions import WebSocketException

from curbstone.messages.codec import convert_command
from curbstone.messages.commands import AwayQuote, AwayTrade, RouteFill
from curbstone.messages.events import Routed
from curbstone.routing.venues import VenueUnavailable
from curbstone.runtime.settings import PeerVenue

_QUOTE_FIELDS: Final = ("bid_price", "bid_size", "offer_price", "offer_size")


class Peer:
    """A venue that is another Curbstone exchange, at which we trade as a member."""

    def __init__(self, name: str, settings: PeerVenue) -> None:
        self._name = name
        self._settings = settings
        self._url = settings.url.rstrip("/")
        headers = {"Authorization": f"Bearer {settings.api_key.get_secret_value()}"}
        self._http = httpx.AsyncClient(base_url=self._url, headers=headers, timeout=10, trust_env=False)

    async def feed(self) -> AsyncGenerator[AwayQuote | AwayTrade]:
        query = urlencode({"symbols": ",".join(self._settings.symbols), "streams": "market_data"})
        url = f"ws{self._url.removeprefix('http')}/v1/stream?{query}"
        try:
            async with connect(url, ping_interval=2, ping_timeout=3, close_timeout=1, proxy=None) as socket:
                async for text in socket:
                    command = self._command(json.loads(text))
                    if command is not None:
                        yield command
        except (OSError, WebSocketException, ValueError, KeyError, TypeError) as error:
            raise VenueUnavailable(str(error) or type(error).__name__) from error
        raise VenueUnavailable("the venue closed its feed")

    def _command(self, message: dict[str, Any]) -> Any:
        named = {"symbol": message.get("symbol"), "venue": self._name}
        if message["type"] in ("book", "quote"):
            latest = (message["quote"] or {}) if message["type"] == "book" else message
            return convert_command(
                {"type": "away_quote", **named, **{name: latest.get(name) for name in _QUOTE_FIELDS}}
            )
        if message["type"] == "sale" and {"nybx", "consolidated"}.isdisjoint(message["conditions"]):
            return convert_command(
                {"type": "away_trade", **named, "price": message["price"], "quantity": message["quantity"]}
            )
        return None

    async def send(self, route: Routed) -> list[RouteFill]:
        order = {"symbol": route.symbol, "client_order_id": route.route_id, "side": route.side}
        terms = {"quantity": route.quantity, "price": route.price, "time_in_force": "ioc", "iso": "iso"}
        response = await self._request("POST", "/v1/orders", json=order | terms)
        if response.status_code in (401, 403, 422, 429):
            return []
        if response.is_success and response.json()["status"] != "open":
            return _fills(response)
        # The order may be waiting there for an auction, which our ISO must not do. `ask` cancels it.
        return await self.ask(route)

    async def ask(self, route: Routed) -> list[RouteFill]:
        # A cancel queues behind the order, so its answer is final. A read could overtake the order.
        path = f"/v1/orders/{quote(route.symbol, safe='')}/{quote(route.route_id, safe='')}"
        response = await self._request("DELETE", path)
        if response.status_code == 404 and response.json().get("reason") == "unknown_order":
            return []
        if response.status_code == 422:
            response = await self._request("GET", path)
        if not response.is_success:
            raise VenueUnavailable(f"the venue answered {response.status_code}")
        return _fills(response)

    async def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            response = await self._http.request(method, path, **options)
            response.json()
        except (httpx.HTTPError, ValueError) as error:
            raise VenueUnavailable(str(error) or type(error).__name__) from error
        if response.status_code >= 500:
            raise VenueUnavailable(f"the venue answered {response.status_code}")
        return response


def _fills(response: httpx.Response) -> list[RouteFill]:
    by_price: dict[str, int] = {}
    for fill in response.json()["fills"]:
        by_price[fill["price"]] = by_price.get(fill["price"], 0) + fill["quantity"]
    return [RouteFill(price=price, quantity=shares) for price, shares in by_price.items()]
