"""The bus inside one process. It keeps nothing across a restart, and needs to keep nothing."""

import asyncio
import logging
import uuid
from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from typing import Final

from curbstone.bus.interface import BusUnavailable, Delivery, PartitionWorker
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command

logger = logging.getLogger(__name__)

_COMMANDS_MAX: Final = 200_000
_BATCHES_MAX: Final = 256


class _Commands:
    """The one partition of commands, as a list in memory. It implements `CommandSource`."""

    def __init__(self) -> None:
        self.partition = 0
        self.revoked = False
        self.backlog = 0
        self.waiting: list[Command] = []
        self.arrived = asyncio.Event()
        self._first_offset = 0
        self._identity = f"embedded:{uuid.uuid4()}"

    async def identity(self) -> str:
        return self._identity

    async def read(self, offset: int, limit: int, timeout_s: float) -> Delivery:
        # Commands stay until a read moves past them, so a failed commit can read them again.
        if offset > self._first_offset:
            del self.waiting[: offset - self._first_offset]
            self._first_offset = offset
        if not self.waiting and not self.revoked:
            self.arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self.arrived.wait()
        commands = self.waiting[:limit]
        self.backlog = len(self.waiting) - len(commands)
        return Delivery(commands, self._first_offset + len(commands))

    async def dead_letter(self, command: Command, cause: str) -> None:
        logger.error("Dropped %s: %s", encode(command).decode(), cause)


class EmbeddedBus:
    """A `Bus` of in-memory queues, for services that share one process."""

    partitions = 1

    def __init__(self) -> None:
        self._commands = _Commands()
        self._subscribers: list[asyncio.Queue[Batch]] = []

    async def send(self, commands: Sequence[Command]) -> None:
        if len(self._commands.waiting) + len(commands) > _COMMANDS_MAX:
            raise BusUnavailable("matching is too far behind")
        self._commands.waiting += commands
        self._commands.arrived.set()

    async def share_commands(self, worker: PartitionWorker) -> None:
        await worker(self._commands)

    def release_commands(self) -> None:
        self._commands.revoked = True
        self._commands.arrived.set()

    async def publish(self, batch: Batch) -> None:
        for queue in self._subscribers:
            # A subscriber this far behind sees a gap, and refills it from the store.
            with suppress(asyncio.QueueFull):
                queue.put_nowait(batch)

    async def subscribe(self) -> AsyncGenerator[Batch]:
        queue: asyncio.Queue[Batch] = asyncio.Queue(_BATCHES_MAX)
        self._subscribers.append(queue)
        try:
            while True:
                yield await queue.get()
        finally:
            self._subscribers.remove(queue)
