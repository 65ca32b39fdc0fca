"""Each call of the client, as a plan of requests and pauses. The blocking and asyncio clients carry the plans out."""

import functools
import inspect
import json
import re
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Final, Generic, NamedTuple, SupportsIndex, TypeVar, get_args
from urllib.parse import quote, urlencode

import httpx

from curbstone.client.answers import TRY_AGAIN, ApiError, Cancelled, Order, error_of

_NOT_SENT: Final = ("not_ready", "queue_full")
_NOT_CONNECTED: Final = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_CLOCK: Final = "/v1/admin/clock"
_TIMEOUT: Final = httpx.Timeout(10)
# The clock's route answers only once the market has got there, which may take hours.
_CLOCK_TIMEOUT: Final = httpx.Timeout(10, read=None)
_PAGE: Final = 1_000
_PAUSE_MAX_S: Final = 1.0
_EXPONENT_MAX: Final = 40
_SAFE_IN_A_PATH: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")
_WITHHELD: Final = {
    "http_status": 503,
    "reason": "not_sent",
    "detail": "An earlier command's outcome is unknown, so this one was not sent.",
}


class Request(NamedTuple):
    """A step of a plan, which is answered with the response or with the failure to get one."""

    method: str
    path: str
    content: str | None
    timeout: httpx.Timeout


class Pause(NamedTuple):
    """A step of a plan, which waits before the next try."""

    seconds: float


T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])
Outcome = httpx.Response | httpx.TransportError | None
Plan = Generator[Request | Pause, Outcome, T]


class Progress(Generic[T]):
    """A plan that is being carried out. `step` is what to do next, or None once there is a `result`."""

    step: Request | Pause | None
    result: T

    def __init__(self, plan: Plan[T]) -> None:
        self._plan = plan
        self.take(None)

    def take(self, outcome: Outcome) -> None:
        try:
            self.step = self._plan.send(outcome)
        except StopIteration as end:
            self.step, self.result = None, end.value


def described_as(call: Callable[..., Plan[Any]], method: F) -> F:
    """Gives a client's method the call's name, docstring and parameters. `help` then shows the plan's result."""
    signature = inspect.signature(call)
    result = get_args(signature.return_annotation)[-1]
    functools.update_wrapper(method, call)
    vars(method)["__signature__"] = signature.replace(return_annotation=result)
    method.__annotations__ = call.__annotations__ | {"return": result}
    return method


class Pages:
    """The place reached in a paged list. `path` is the next page's, or None after the last."""

    def __init__(self, name: str, **filters: str | None) -> None:
        self._name, self._filters = name, filters
        self.path: str | None = self._path_after(None)

    def take(self, page: Mapping[str, Any]) -> Any:
        """Moves past the page, and returns its rows."""
        self.path = None if page.get("next") is None else self._path_after(page["next"])
        return page[self._name]

    def _path_after(self, place: object) -> str:
        return _with_query(f"/v1/{self._name}", {"after": place, "limit": _PAGE, **self._filters})


class Calls:
    """What one key can ask of one exchange, and which of it is safe to ask again."""

    def __init__(self, url: str, key: str, patience_s: float) -> None:
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"give a URL such as http://127.0.0.1:8000, not {url!r}")
        self.url, self._patience_s = url.rstrip("/"), patience_s
        # A key that was read from a file usually ends in a line break.
        token = str(key or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise ValueError("the key has a character that no key has; copy it again")
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def http_options(self) -> dict[str, Any]:
        headers = self.headers | {"Content-Type": "application/json"}
        # Loading the certificates takes longer than many requests do, and plain HTTP has no use for them.
        verify = self.url.startswith("https://")
        return {"base_url": self.url, "headers": headers, "trust_env": False, "verify": verify}

    def order(
        self,
        /,
        symbol: str,
        side: str,
        quantity: int,
        price: str | Decimal | None = None,
        client_order_id: str | None = None,
        **terms: Any,
    ) -> Plan[Order]:
        """Enters an order and returns it. With no price and no `order_type`, it is a market order.

        `terms` are those of the order types, such as `time_in_force="ioc"`. If you give no `client_order_id`, one is
        made up. The other calls take that id, and not the `order_id`.
        """
        kind = {"order_type": "market"} if price is None else {"price": price}
        body = {
            "symbol": symbol,
            "client_order_id": client_order_id or uuid.uuid4().hex,
            "side": side,
            "quantity": quantity,
        }
        return self.request("POST", "/v1/orders", body | kind | terms)

    def get(self, symbol: str, client_order_id: str) -> Plan[Order]:
        """Returns the order as it is now, with its fills."""
        return self.request("GET", _path(symbol, client_order_id))

    def replace(
        self, symbol: str, client_order_id: str, price: str | Decimal | None = None, quantity: int | None = None
    ) -> Plan[Order]:
        """Changes an order's price, its quantity or both. `quantity` is the new total, with the filled shares."""
        return self.request("PATCH", _path(symbol, client_order_id), {"price": price, "quantity": quantity})

    def cancel(self, symbol: str, client_order_id: str) -> Plan[Order]:
        """Cancels an order and returns it. It stays `open` while some of its shares are at another venue."""
        return self.request("DELETE", _path(symbol, client_order_id))

    def cancel_all(self, symbol: str | None = None) -> Plan[Cancelled]:
        """Cancels your open orders, in one symbol or in all, and returns how many it cancelled.

        That number's attribute `not_cancelled` lists the orders that are still open.
        """
        answer = yield from self.request("DELETE", _with_query("/v1/orders", {"symbol": symbol}))
        cancelled = Cancelled(answer["cancelled"])
        cancelled.not_cancelled = answer.get("not_cancelled", [])
        return cancelled

    def book(self, symbol: str, depth: int | None = None) -> Plan[dict[str, Any]]:
        """Returns the displayed `bids` and `offers`, best first, as of the market data `sequence`."""
        return self.request("GET", _with_query(f"/v1/book/{quote(symbol, safe='')}", {"depth": depth}))

    def positions(self) -> Plan[list[dict[str, Any]]]:
        """Returns your position in each symbol that you have traded, with its profit and loss."""
        return self.request("GET", "/v1/positions")

    def account(self) -> Plan[dict[str, str]]:
        """Returns your `cash`, `fees`, `dividends`, `market_value` and `equity`, in dollars."""
        return self.request("GET", "/v1/account")

    def bars(
        self,
        symbol: str,
        interval: str = "1m",
        limit: int | None = None,
        start: datetime | str | None = None,
        end: datetime | str | None = None,
    ) -> Plan[list[dict[str, Any]]]:
        """Returns bars, oldest first. By default they are the latest."""
        query = {"interval": interval, "limit": limit, "from": _written(start), "to": _written(end)}
        answer = yield from self.request("GET", _with_query(f"/v1/bars/{quote(symbol, safe='')}", query))
        return list(answer["bars"])

    def clock(self) -> Plan[dict[str, Any]]:
        """Returns the exchange's `time` and `speed`, and whether its replay has `ended`."""
        return self.request("GET", "/v1/clock")

    def run_clock(self, speed: float | None = None, until: datetime | str | None = None) -> Plan[dict[str, Any]]:
        """Runs a replayed or demo market, for an operator. With `until`, it returns once the clock has paused there."""
        return self.request("POST", _CLOCK, {"speed": speed, "until": _written(until)})

    def pause_clock(self) -> Plan[dict[str, Any]]:
        """Pauses a replayed or demo market, for an operator."""
        return self.run_clock(speed=0)

    def batch(self, commands: Sequence[Mapping[str, Any]]) -> Plan[list[dict[str, Any]]]:
        """Sends the commands, and returns a result for each, with its `http_status`.

        Each is a dictionary with a `type` of `order`, `cancel` or `replace`, a `symbol` and a `client_order_id`. One
        that is refused raises nothing, so check its result.

        A second replace of one order begins a new request, since repeating both would bring back the first's terms.
        """
        results: list[dict[str, Any]] = []
        stuck = False
        for part in _repeatable_parts(commands):
            answers = [dict(_WITHHELD) for _ in part] if stuck else (yield from self._batch(part))
            # Nothing more is sent after an unknown outcome, so that the commands keep their order.
            stuck = any(each["http_status"] == 503 for each in answers)
            results += answers
        return results

    def _batch(self, commands: Sequence[Mapping[str, Any]]) -> Plan[list[dict[str, Any]]]:
        results: list[dict[str, Any]] = []
        pauses = _pauses(time.monotonic() + self._patience_s)
        while True:
            rest = [dict(each) for each in commands[len(results) :]]
            answers: list[dict[str, Any]] = yield from self.request("POST", "/v1/orders/batch", rest)
            # A retry sends everything from the first unknown outcome on, so that the commands keep their order.
            known = next((n for n, each in enumerate(answers) if each["http_status"] == 503), None)
            if known is None or (pause := next(pauses, None)) is None:
                return results + answers
            results += answers[:known]
            yield pause

    def request(self, method: str, path: str, body: object = None) -> Plan[Any]:
        """Calls any route, and returns its JSON answer.

        A POST that is not an order, a change of the clock or a command with a `command_id` could apply twice, so it
        is repeated only if it is known not to have been sent.
        """
        has_id = path == "/v1/admin/commands" and isinstance(body, Mapping) and body.get("command_id") is not None
        safe = method.upper() != "POST" or path.startswith("/v1/orders") or path == _CLOCK or has_id
        content = None if body is None else json.dumps(body, allow_nan=False, default=_exact)
        pauses = _pauses(time.monotonic() + self._patience_s)
        while True:
            outcome = yield Request(method, path, content, _CLOCK_TIMEOUT if path == _CLOCK else _TIMEOUT)
            if not isinstance(outcome, httpx.Response):
                error = ApiError(503, "unreachable", f"Cannot reach {self.url}: {outcome}")
                may_repeat = safe or isinstance(outcome, _NOT_CONNECTED)
            elif outcome.is_success:
                return outcome.json()
            else:
                error = error_of(outcome.status_code, outcome.content)
                unknown = error.status in TRY_AGAIN and error.reason != "auction_abandoned"
                may_repeat = error.status == 429 or error.reason in _NOT_SENT or (safe and unknown)
            if not may_repeat or (pause := next(pauses, None)) is None:
                raise error
            yield pause


def _pauses(deadline: float) -> Iterator[Pause]:
    """Yields a growing pause before each further try, until the deadline."""
    seconds = 0.05
    while (left := deadline - time.monotonic()) > 0:
        yield Pause(min(seconds, left))
        seconds = min(2 * seconds, _PAUSE_MAX_S)


def _with_query(path: str, query: Mapping[str, object]) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def _written(moment: datetime | str | None) -> str | None:
    return moment.isoformat() if isinstance(moment, datetime) else moment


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


def _exact(value: object) -> str | int:
    # A quantity that was worked out in NumPy or pandas is a whole number, but no `int`.
    if isinstance(value, SupportsIndex):
        return value.__index__()
    if not isinstance(value, Decimal):
        raise TypeError(f"cannot send a {type(value).__name__} as JSON")
    # Spelling out a huge exponent would take gigabytes. The server refuses it as it stands.
    return format(value, "f") if abs(value.adjusted()) <= _EXPONENT_MAX else str(value)
