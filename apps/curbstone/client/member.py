"""The blocking client, which retries requests and resumes streams where that is safe."""

import json
import re
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any, Final, Literal, NotRequired, Self, TypedDict
from urllib.parse import urlencode
from weakref import WeakSet

import httpx
from websockets.exceptions import ConnectionClosed, InvalidHandshake, InvalidStatus
from websockets.sync.client import connect

_NOT_SENT: Final = ("not_ready", "queue_full")
_TRY_AGAIN: Final = (429, 502, 503, 504)
_PAUSE_MAX_S: Final = 1.0
_EXPONENT_MAX: Final = 40
_SAFE_IN_A_PATH: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
_WITHHELD: Final = {
    "http_status": 503,
    "reason": "not_sent",
    "detail": "An earlier command's outcome is unknown, so this one was not sent.",
}


class Fill(TypedDict):
    """One trade of an order."""

    trade_id: str
    time: str
    price: str
    quantity: int
    liquidity: str
    rule: str
    venue: NotRequired[str]


class Order(TypedDict):
    """An order as the server returns it. These are the fields that every order has; its other terms are there too."""

    symbol: str
    client_order_id: str
    order_id: str
    side: str
    quantity: int
    price: str | None
    status: Literal["open", "filled", "cancelled"]
    filled_quantity: int
    open_quantity: int
    fills: list[Fill]


class Cancelled(int):
    """How many orders were cancelled. `not_cancelled` has each one that is still open, with its `reason`."""

    not_cancelled: list[dict[str, Any]]


class ApiError(Exception):
    """A problem from the server. With status 503 the request may still take effect."""

    def __init__(self, status: int, reason: str, detail: str, rule: str | None = None) -> None:
        super().__init__(f"{detail} ({reason})")
        self.status, self.reason, self.detail, self.rule = status, reason, detail, rule


def _error(status: int, body: bytes | bytearray) -> ApiError:
    with suppress(ValueError, KeyError, TypeError):
        problem = json.loads(body)
        return ApiError(problem["status"], problem["reason"], problem["detail"], problem.get("rule"))
    return ApiError(status, "unexpected_answer", body[:200].decode(errors="replace"))


class Client:
    """One member's connection to the exchange.

    It retries whatever is safe to repeat for up to `patience_s`, and then raises ApiError.
    """

    def __init__(self, url: str, key: str, patience_s: float = 30.0) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"give a URL such as http://127.0.0.1:8000, not {url!r}")
        self._url, self._patience_s = url.rstrip("/"), patience_s
        self._headers = {"Authorization": f"Bearer {key}"}
        headers = self._headers | {"Content-Type": "application/json"}
        self._http = httpx.Client(base_url=self._url, headers=headers, timeout=10, trust_env=False)
        self._streams: WeakSet[Generator[dict[str, Any]]] = WeakSet()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        for stream in list(self._streams):
            # A stream that another thread is reading cannot be closed here, and is left to that thread.
            with suppress(ValueError):
                stream.close()
        self._http.close()

    def order(
        self,
        symbol: str,
        side: str,
        quantity: int,
        price: str | Decimal | None = None,
        client_order_id: str | None = None,
        **terms: Any,
    ) -> Order:
        """Enters an order and returns it. With no price and no `order_type`, it is a market order."""
        kind = {"order_type": "market"} if price is None else {"price": price}
        body = {
            "symbol": symbol,
            "client_order_id": client_order_id or uuid.uuid4().hex,
            "side": side,
            "quantity": quantity,
        }
        return self._order("POST", "/v1/orders", body | kind | terms)

    def get(self, symbol: str, client_order_id: str) -> Order:
        return self._order("GET", _path(symbol, client_order_id))

    def replace(
        self, symbol: str, client_order_id: str, price: str | Decimal | None = None, quantity: int | None = None
    ) -> Order:
        return self._order("PATCH", _path(symbol, client_order_id), {"price": price, "quantity": quantity})

    def cancel(self, symbol: str, client_order_id: str) -> Order:
        return self._order("DELETE", _path(symbol, client_order_id))

    def cancel_all(self, symbol: str | None = None) -> Cancelled:
        answer = self.request("DELETE", "/v1/orders" + ("" if symbol is None else f"?{urlencode({'symbol': symbol})}"))
        cancelled = Cancelled(answer["cancelled"])
        cancelled.not_cancelled = answer.get("not_cancelled", [])
        return cancelled

    def orders(self, status: str | None = None) -> Iterator[Order]:
        page: dict[str, Any] = {"next": ""}
        while page["next"] is not None:
            query = {"after": page["next"], "limit": 1_000} | ({"status": status} if status else {})
            page = self.request("GET", f"/v1/orders?{urlencode(query)}")
            yield from page["orders"]

    def batch(self, commands: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """Sends the commands, and returns a result for each, with its `http_status`.

        A second replace of one order begins a new request, since repeating both would bring back the first's terms.
        """
        results: list[dict[str, Any]] = []
        for part in _repeatable_parts(commands):
            # Nothing more is sent after an unknown outcome, so that the commands keep their order.
            stuck = any(each["http_status"] == 503 for each in results)
            results += [dict(_WITHHELD) for _ in part] if stuck else self._batch(part)
        return results

    def _batch(self, commands: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        results: list[dict[str, Any]] = []
        for last_try in self._tries():
            answers = self.request("POST", "/v1/orders/batch", [dict(each) for each in commands[len(results) :]])
            # A retry sends everything from the first unknown outcome on, so that the commands keep their order.
            known = next((n for n, each in enumerate(answers) if each["http_status"] == 503), len(answers))
            results += answers if last_try else answers[:known]
            if len(results) == len(commands):
                break
        return results

    def request(self, method: str, path: str, body: object = None) -> Any:
        """Calls any route, and returns its JSON answer.

        A POST that is neither an order nor a command with a `command_id` could apply twice, so it is repeated only if
        it is known not to have been sent.
        """
        has_id = path == "/v1/admin/commands" and isinstance(body, Mapping) and body.get("command_id") is not None
        safe = method.upper() != "POST" or path.startswith("/v1/orders") or has_id
        content = None if body is None else json.dumps(body, allow_nan=False, default=_exact)
        error = ApiError(503, "unreachable", "")
        for _ in self._tries():
            try:
                response = self._http.request(method, path, content=content)
            except httpx.TransportError as cause:
                error = ApiError(503, "unreachable", f"Cannot reach {self._url}: {cause}")
                if safe or isinstance(cause, httpx.ConnectError | httpx.ConnectTimeout):
                    continue
                break
            if response.is_success:
                return response.json()
            error = _error(response.status_code, response.content)
            unknown = error.status in _TRY_AGAIN and error.reason != "auction_abandoned"
            if not (error.status == 429 or error.reason in _NOT_SENT or (safe and unknown)):
                break
        raise error

    def stream(self, symbols: Sequence[str]) -> Generator[dict[str, Any]]:
        """Yields each symbol's `book`, then its market data and your own orders' events, with no gap and no repeat.

        It reconnects and resumes for as long as it takes.
        """
        stream = self._stream([symbols] if isinstance(symbols, str) else symbols)
        self._streams.add(stream)
        return stream

    def _stream(self, symbols: Sequence[str]) -> Generator[dict[str, Any]]:
        cursors: dict[str, int] = {}
        while True:
            query = {
                "symbols": ",".join(symbols),
                "after": ",".join(f"{name}:{seen}" for name, seen in cursors.items()),
            }
            url = f"ws{self._url.removeprefix('http')}/v1/stream?{urlencode(query)}"
            try:
                with connect(
                    url, additional_headers=self._headers, proxy=None, max_size=None, close_timeout=1
                ) as socket:
                    for text in socket:
                        if message := _advance(cursors, text):
                            yield message
            except InvalidStatus as refusal:
                if refusal.response.status_code not in _TRY_AGAIN:
                    raise _error(refusal.response.status_code, refusal.response.body) from None
            except (ConnectionClosed, InvalidHandshake, OSError):
                pass
            time.sleep(_PAUSE_MAX_S / 4)

    def _order(self, method: str, path: str, body: object = None) -> Order:
        order: Order = self.request(method, path, body)
        return order

    def _tries(self) -> Iterator[bool]:
        """Yields once for each attempt, with a growing pause between them. It yields True for the last attempt."""
        deadline, pause_s = time.monotonic() + self._patience_s, 0.05
        while time.monotonic() + pause_s < deadline:
            yield False
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, _PAUSE_MAX_S)
        yield True


def _repeatable_parts(commands: Sequence[Mapping[str, Any]]) -> Iterator[list[Mapping[str, Any]]]:
    part: list[Mapping[str, Any]] = []
    replaced: set[str] = set()
    for command in commands:
        if command.get("type") == "replace":
            name = repr((command.get("symbol"), command.get("client_order_id")))
            if name in replaced:
                yield part
                part, replaced = [], set()
            replaced.add(name)
        part.append(command)
    yield part


def _path(symbol: str, client_order_id: str) -> str:
    if _SAFE_IN_A_PATH.fullmatch(symbol) and _SAFE_IN_A_PATH.fullmatch(client_order_id):
        return f"/v1/orders/{symbol}/{client_order_id}"
    # A URL library or a proxy would take dots for a step up the path, and might merge or drop slashes.
    return f"/v1/orders/by-id?{urlencode({'symbol': symbol, 'client_order_id': client_order_id})}"


def _exact(value: object) -> str:
    if not isinstance(value, Decimal):
        raise TypeError(f"cannot send a {type(value).__name__} as JSON")
    # Spelling out a huge exponent would take gigabytes. The server refuses it as it stands.
    return format(value, "f") if abs(value.adjusted()) <= _EXPONENT_MAX else str(value)


def _advance(cursors: dict[str, int], text: str | bytes) -> dict[str, Any] | None:
    message: dict[str, Any] = json.loads(text)
    if message["type"] == "subscribed":
        for name, _, sequence in (each.rpartition(":") for each in message["after"]):
            # Market data starts from its `book`, which may not arrive before the connection fails.
            if not name.endswith(":market_data"):
                cursors[name] = int(sequence)
    elif message["type"] != "error":
        cursors[f"{message['symbol']}:{message.get('stream', 'market_data')}"] = message["sequence"]
        return message
    elif message["status"] not in _TRY_AGAIN:
        raise ApiError(message["status"], message["reason"], message["detail"])
    return None
