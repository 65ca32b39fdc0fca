"""One client's socket."""

import asyncio
from collections.abc import Callable
from typing import Final

from curbstone.fix.codec import Framer

MESSAGE_BYTES_MAX: Final = 8_192
_UNREAD_BYTES_MAX: Final = 256 << 10
# With this much unsent, no more reports are made until the client has read some. They wait in the event store.
UNSENT_BYTES_MAX: Final = 1 << 20


class ClientSocket(asyncio.Protocol):
    """Frames what arrives, and holds back whichever side is too fast. `wake` is set at any change."""

    def __init__(self, on_connect: Callable[["ClientSocket"], None]) -> None:
        self.framer = Framer(MESSAGE_BYTES_MAX)
        self.wake = asyncio.Event()
        self.address = ""
        self.is_lost = self.is_congested = False
        self._on_connect = on_connect
        self._is_reading = True

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport: asyncio.Transport = transport  # type: ignore[assignment]
        self._transport.set_write_buffer_limits(UNSENT_BYTES_MAX)
        self.address = str((transport.get_extra_info("peername") or ("",))[0])
        self._on_connect(self)

    def data_received(self, data: bytes) -> None:
        self.framer.feed(data)
        if self._is_reading and self.framer.buffered > _UNREAD_BYTES_MAX:
            self._is_reading = False
            self._transport.pause_reading()
        self.wake.set()

    def read_on(self) -> None:
        if not self._is_reading and not self.is_lost and self.framer.buffered <= _UNREAD_BYTES_MAX:
            self._is_reading = True
            self._transport.resume_reading()

    def pause_writing(self) -> None:
        self.is_congested = True

    def resume_writing(self) -> None:
        self.is_congested = False
        self.wake.set()

    def connection_lost(self, error: Exception | None) -> None:
        self.is_lost = True
        self.wake.set()

    def write(self, data: bytes) -> None:
        if data and not self._transport.is_closing():
            self._transport.write(data)

    def close(self, linger_s: float) -> None:
        """Gives the client that long to read what is left."""
        if not self.is_lost:
            self._transport.close()
            asyncio.get_running_loop().call_later(linger_s, self._abort)

    def _abort(self) -> None:
        if not self.is_lost:
            self._transport.abort()
