"""What Alpaca's two streams share: a WebSocket with a bounded queue of messages to send."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, Final

import msgspec
from fastapi import WebSocket, WebSocketDisconnect

from curbstone.broker.errors import Refusal
from curbstone.client import ApiError
from curbstone.runtime.tasks import first_of

SIGN_IN_WITHIN_S: Final = 10.0
_MESSAGES_PER_SECOND: Final = 50
_LAST_WORD_S: Final = 1.0


class Socket:
    """A reader that falls `backlog_max` messages behind is dropped, so that it holds nobody up."""

    def __init__(self, socket: WebSocket, backlog_max: int, is_msgpack: bool) -> None:
        self.connection, self._format = socket, msgspec.msgpack if is_msgpack else msgspec.json
        self._queue: asyncio.Queue[Any] = asyncio.Queue(backlog_max)
        self._is_too_slow = asyncio.Event()

    def put(self, message: Any) -> None:
        try:
            self._queue.put_nowait(message)
        except asyncio.QueueFull:
            self._is_too_slow.set()

    async def receive(self) -> dict[str, Any]:
        message = await self.connection.receive()
        if message["type"] == "websocket.disconnect":
            raise WebSocketDisconnect
        await asyncio.sleep(1 / _MESSAGES_PER_SECOND)
        data = message.get("bytes") or (message.get("text") or "").encode()
        try:
            return (msgspec.json if data.lstrip().startswith(b"{") else self._format).decode(data, type=dict[str, Any])  # type: ignore[no-any-return]
        except (msgspec.MsgspecError, RecursionError, UnicodeError):
            raise Refusal(400, "invalid syntax") from None

    async def serve(self, talk: Coroutine[Any, Any, None], last_word: Callable[[Refusal], Any]) -> None:
        """Runs the conversation until either side ends it. A refusal is sent as `last_word` gives it."""
        await self.connection.accept()
        with suppress(WebSocketDisconnect, RuntimeError, TimeoutError):
            try:
                await first_of(talk, self._send_all(), self._drop_if_slow())
            except (Refusal, ApiError) as error:
                async with asyncio.timeout(_LAST_WORD_S):
                    await self.send(last_word(error if isinstance(error, Refusal) else Refusal.of(error)))
                    await self.connection.close()

    async def _drop_if_slow(self) -> None:
        await self._is_too_slow.wait()
        raise Refusal(407, "slow client")

    async def _send_all(self) -> None:
        while True:
            await self.send(await self._queue.get())

    async def send(self, message: Any) -> None:
        data = self._format.encode(message)
        await (
            self.connection.send_text(data.decode())
            if self._format is msgspec.json
            else self.connection.send_bytes(data)
        )


async def first_message(socket: Socket) -> dict[str, Any]:
    try:
        async with asyncio.timeout(SIGN_IN_WITHIN_S):
            return await socket.receive()
    except TimeoutError:
        raise Refusal(404, "auth timeout") from None


async def while_valid(check: Callable[[], Coroutine[Any, Any, Any]], work: Coroutine[Any, Any, None]) -> None:
    """Does the work, and checks the key again every few seconds, so that a revoked one loses its streams too."""
    task = asyncio.create_task(work)
    try:
        while not (await asyncio.wait([task], timeout=2))[0]:
            try:
                await check()
            except (Refusal, ApiError) as error:
                if error.status == 401:
                    raise
        task.result()
    finally:
        task.cancel()
