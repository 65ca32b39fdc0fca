"""Sends a WebSocket many messages in one write. ASGI takes them one at a time, at a system call each."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Final

from starlette.websockets import WebSocket, WebSocketDisconnect
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol

_EXTENSION: Final = "curbstone.send_texts"
_WHOLE_TEXT: Final = b"\x81"
_ABNORMAL_CLOSURE: Final = 1006


async def send_texts(socket: WebSocket, texts: Sequence[bytes]) -> None:
    """Sends each UTF-8 text as a message of its own."""
    extension = socket.scope["extensions"].get(_EXTENSION)
    if extension is None:
        for text in texts:
            await socket.send_text(text.decode())
    else:
        send: Callable[[Sequence[bytes]], Awaitable[None]] = extension["send"]
        await send(texts)


class BatchingProtocol(WebSocketsSansIOProtocol):
    """uvicorn's WebSocket protocol, with the extension that `send_texts` uses. It must not negotiate compression."""

    async def run_asgi(self) -> None:
        self.scope["extensions"][_EXTENSION] = {"send": self._send_texts}
        await super().run_asgi()

    async def _send_texts(self, texts: Sequence[bytes]) -> None:
        await self.writable.wait()
        if self.disconnected or self.close_sent or self.transport.is_closing():
            raise WebSocketDisconnect(_ABNORMAL_CLOSURE)
        self.transport.write(b"".join([_header(len(text)) + text for text in texts]))


def _header(length: int) -> bytes:
    """Returns the header of an unmasked text frame (RFC 6455, section 5.2)."""
    if length < 126:
        return _WHOLE_TEXT + length.to_bytes(1)
    return _WHOLE_TEXT + (b"\x7e" + length.to_bytes(2) if length < 1 << 16 else b"\x7f" + length.to_bytes(8))
