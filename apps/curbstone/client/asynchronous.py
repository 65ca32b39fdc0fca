"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar
from weakref import WeakSet

import httpx
from websockets.asyncio.client import ClientConnection, connect

from curbstone.client.answers import ApiError, Order
from curbstone.client.calls import Calls, Outcome, Pages, Pause, Plan, Progress, Request, described_as
from curbstone.client.subscription import CONNECTION_FAILURES, Subscription

P = ParamSpec("P")
T = TypeVar("T")


class AsyncStream(AsyncIterator[dict[str, Any]]):
    """A stream's messages, with its `books`. A read that is cancelled loses nothing."""

    def __init__(self, subscription: Subscription) -> None:
        self.books = subscription.books
        self._subscription = subscription
        self._socket: ClientConnection | None = None

    async def __anext__(self) -> dict[str, Any]:
        self._subscription.begin_waiting()
        while not self._subscription.ended:
            try:
                if message := await self._receive():
                    return message
            except CONNECTION_FAILURES as failure:
                self._disconnect()
                self._subscription.note_failure(failure)
            except ApiError:
                self._disconnect()
                raise
            self._subscription.check_deadline()
        self._disconnect()
        raise StopAsyncIteration

    async def aclose(self) -> None:
        """Ends the stream, also for a task that is waiting on it."""
        self._subscription.ended = True
        self._disconnect()

    def __del__(self) -> None:
        # The event loop may have closed already.
        with suppress(RuntimeError):
            self._disconnect()

    async def _receive(self) -> dict[str, Any] | None:
        if self._socket is None:
            await asyncio.sleep(self._subscription.pause_s())
            self._socket = await connect(**self._subscription.connection())
            return None
        with suppress(TimeoutError):
            async with asyncio.timeout(self._subscription.seconds_left()):
                return self._subscription.take(await self._socket.recv())
        return None

    def _disconnect(self) -> None:
        """A closing handshake would wait behind all the messages that have not been read."""
        socket, self._socket = self._socket, None
        if socket is not None:
            socket.transport.abort()


def _awaitable(
    call: Callable[Concatenate[Calls, P], Plan[T]],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    async def method(self: "AsyncClient", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return await self._carry_out(call(self._calls, *arguments, **keywords))

    return described_as(call, method)


class AsyncClient:
    """`Client` for asyncio. Each call is awaited, and `orders`, `fills` and `stream` are read with `async for`."""

    def __init__(self, url: str, key: str = "", patience_s: float = 30.0) -> None:
        self._calls = Calls(url, key, patience_s)
        self._http = httpx.AsyncClient(**self._calls.http_options())
        self._streams: WeakSet[AsyncStream] = WeakSet()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        for stream in list(self._streams):
            await stream.aclose()
        await self._http.aclose()

    order = _awaitable(Calls.order)
    get = _awaitable(Calls.get)
    replace = _awaitable(Calls.replace)
    cancel = _awaitable(Calls.cancel)
    cancel_all = _awaitable(Calls.cancel_all)
    batch = _awaitable(Calls.batch)
    book = _awaitable(Calls.book)
    positions = _awaitable(Calls.positions)
    account = _awaitable(Calls.account)
    bars = _awaitable(Calls.bars)
    clock = _awaitable(Calls.clock)
    run_clock = _awaitable(Calls.run_clock)
    pause_clock = _awaitable(Calls.pause_clock)
    request = _awaitable(Calls.request)

    def orders(self, status: str | None = None, symbol: str | None = None) -> AsyncIterator[Order]:
        return self._rows(Pages("orders", status=status or None, symbol=symbol))

    def fills(self, symbol: str | None = None) -> AsyncIterator[dict[str, Any]]:
        return self._rows(Pages("fills", symbol=symbol))

    def stream(self, symbols: Sequence[str], timeout: float | None = None) -> AsyncStream:
        stream = AsyncStream(Subscription(self._calls, symbols, timeout))
        self._streams.add(stream)
        return stream

    async def _rows(self, pages: Pages) -> AsyncIterator[Any]:
        while pages.path is not None:
            for row in pages.take(await self.request("GET", pages.path)):
                yield row

    async def _carry_out(self, plan: Plan[T]) -> T:
        progress = Progress(plan)
        while progress.step is not None:
            progress.take(await self._take(progress.step))
        return progress.result

    async def _take(self, step: Request | Pause) -> Outcome:
        if isinstance(step, Pause):
            await asyncio.sleep(step.seconds)
            return None
        try:
            return await self._http.request(step.method, step.path, content=step.content, timeout=step.timeout)
        except httpx.TransportError as failure:
            return failure
