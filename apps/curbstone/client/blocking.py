"""The blocking client."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar
from weakref import WeakSet

import httpx
from websockets.sync.client import ClientConnection, connect

from curbstone.client.answers import ApiError, Order
from curbstone.client.calls import Calls, Outcome, Pages, Pause, Plan, Progress, Request, described_as
from curbstone.client.subscription import CONNECTION_FAILURES, Subscription

P = ParamSpec("P")
T = TypeVar("T")
_Message = dict[str, Any]


class Stream(Generator[_Message]):
    """A stream's messages. `books` has a LocalBook for each symbol, as of the last message that was read."""

    def __init__(self, subscription: Subscription) -> None:
        self.books = subscription.books
        self._subscription = subscription
        # A generator holds the connection, so that dropping the stream closes it.
        self._reader = _read(subscription)

    def send(self, value: None) -> _Message:
        self._subscription.begin_waiting()
        while (item := next(self._reader)) is None:
            self._subscription.check_deadline()
        if isinstance(item, ApiError):
            raise item
        return item

    def throw(self, *exception: Any) -> Any:
        return self._reader.throw(*exception)


def _read(subscription: Subscription) -> Generator[_Message | ApiError | None]:
    """Yields None after each wait that brought nothing. It yields its errors, since raising one would end it."""
    while not subscription.ended:
        time.sleep(subscription.pause_s())
        try:
            yield from _read_connection(subscription)
        except ApiError as error:
            yield error
        else:
            yield None


def _read_connection(subscription: Subscription) -> Generator[_Message | None]:
    try:
        with connect(**subscription.connection()) as socket:
            while True:
                yield _receive(subscription, socket)
    except CONNECTION_FAILURES as failure:
        subscription.note_failure(failure)


def _receive(subscription: Subscription, socket: ClientConnection) -> _Message | None:
    try:
        return subscription.take(socket.recv(subscription.seconds_left()))
    except TimeoutError:
        return None


def _blocking(call: Callable[Concatenate[Calls, P], Plan[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return self._carry_out(call(self._calls, *arguments, **keywords))

    return described_as(call, method)


class Client:
    """One member's connection to the exchange. With no key, it can read only market data.

    It retries whatever is safe to repeat for up to `patience_s`, and then raises ApiError.
    """

    def __init__(self, url: str, key: str = "", patience_s: float = 30.0) -> None:
        self._calls = Calls(url, key, patience_s)
        self._http = httpx.Client(**self._calls.http_options())
        self._streams: WeakSet[Stream] = WeakSet()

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

    order = _blocking(Calls.order)
    get = _blocking(Calls.get)
    replace = _blocking(Calls.replace)
    cancel = _blocking(Calls.cancel)
    cancel_all = _blocking(Calls.cancel_all)
    batch = _blocking(Calls.batch)
    book = _blocking(Calls.book)
    positions = _blocking(Calls.positions)
    account = _blocking(Calls.account)
    bars = _blocking(Calls.bars)
    clock = _blocking(Calls.clock)
    run_clock = _blocking(Calls.run_clock)
    pause_clock = _blocking(Calls.pause_clock)
    request = _blocking(Calls.request)

    def orders(self, status: str | None = None, symbol: str | None = None) -> Iterator[Order]:
        """Yields all your orders, or those whose `status` is `open`, `filled` or `cancelled`."""
        return self._rows(Pages("orders", status=status or None, symbol=symbol))

    def fills(self, symbol: str | None = None) -> Iterator[dict[str, Any]]:
        """Yields all your fills, here and at other venues."""
        return self._rows(Pages("fills", symbol=symbol))

    def stream(self, symbols: Sequence[str], timeout: float | None = None) -> Stream:
        """Yields each symbol's `book`, then its market data and your own orders' events, with no gap and no repeat.

        It reconnects and resumes for as long as it takes. After `timeout` seconds without a message it raises
        TimeoutError, and may then be read on.
        """
        stream = Stream(Subscription(self._calls, symbols, timeout))
        self._streams.add(stream)
        return stream

    def _rows(self, pages: Pages) -> Iterator[Any]:
        while pages.path is not None:
            yield from pages.take(self.request("GET", pages.path))

    def _carry_out(self, plan: Plan[T]) -> T:
        progress = Progress(plan)
        while progress.step is not None:
            progress.take(self._take(progress.step))
        return progress.result

    def _take(self, step: Request | Pause) -> Outcome:
        if isinstance(step, Pause):
            time.sleep(step.seconds)
            return None
        try:
            return self._http.request(step.method, step.path, content=step.content, timeout=step.timeout)
        except httpx.TransportError as failure:
            return failure
