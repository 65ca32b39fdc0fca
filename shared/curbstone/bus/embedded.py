"""The bus inside one process. It keeps nothing across a restart, and needs to keep nothing."""

import asyncio
import logging
import uuid
from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Collection, Sequence
from contextlib import suppress
from typing import Final

from curbstone.bus.interface import BusUnavailable, Delivery, Lease, PartitionWorker
from curbstone.bus.subscribers import Subscribers
from curbstone.messages.batch import Batch
from curbstone.messages.codec import encode
from curbstone.messages.commands import Command

logger = logging.getLogger(__name__)

_COMMANDS_MAX: Final = 200_000


class _Commands:
    """The one partition of commands, as a list in memory. It implements `CommandSource`."""

    def __init__(self) -> None:
        self.lease = Lease(0)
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
        if not self.waiting and not self.lease.revoked:
            self.arrived.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_s):
                    await self.arrived.wait()
        commands = self.waiting[:limit]
        self.backlog = len(self.waiting) - len(commands)
        return Delivery(commands, self._first_offset + len(commands))

    async def dead_letter(self, command: Command, cause: str) -> None:
        logger.error("Dropped %s: %s", encode(command).decode(), cause)

    async def close(self) -> None:
        """There is nothing to close: the commands stay for the next reader."""


class EmbeddedBus:
    """A `Bus` of in-memory queues, for services that share one process."""

    partitions = 1

    def __init__(self) -> None:
        self._commands = _Commands()
        self._subscribers = Subscribers()
        self._leases: dict[str, Lease] = defaultdict(lambda: Lease(0))

    async def send(self, commands: Sequence[Command], partitions: Collection[int] | None = None) -> None:
        if len(self._commands.waiting) + len(commands) > _COMMANDS_MAX:
            raise BusUnavailable("matching is too far behind")
        self._commands.waiting += commands
        self._commands.arrived.set()

    def partition_of(self, symbol: str) -> int:
        return 0

    async def share(self, group: str, worker: PartitionWorker, joined: Callable[[], None] | None = None) -> None:
        if joined is not None:
            asyncio.get_running_loop().call_soon(joined)
        await worker(self._leases[group])

    def release(self, group: str) -> None:
        self._leases[group].revoke()
        self._commands.arrived.set()

    def commands(self, lease: Lease) -> _Commands:
        self._commands.lease = lease
        return self._commands

    async def announce(self, batch: Batch) -> None:
        self._subscribers.offer(batch)

    async def publish(self, batches: Sequence[Batch]) -> None:
        """One process has no consumers outside it."""

    def subscribe(self, partitions: Collection[int] | None = None) -> AsyncGenerator[Batch]:
        return self._subscribers.subscribe([0] if partitions is None else partitions)
