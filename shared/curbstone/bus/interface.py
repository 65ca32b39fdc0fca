"""What every bus provides. The store is the source of truth, so a bus may repeat or drop batches of events."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Collection, Coroutine, Sequence
from typing import Any, Final, NamedTuple, Protocol

from curbstone.messages.batch import Batch
from curbstone.messages.commands import Command

_CONFIRM_EVERY_S: Final = 0.05


class BusUnavailable(Exception):
    """The bus failed in a way that is worth a retry. What was being sent may still arrive."""


class BusRefused(BusUnavailable):
    """The bus refused a write outright, so none of it will arrive."""


class Delivery(NamedTuple):
    """The commands from one read, and the offset at which to read next."""

    commands: list[Command]
    next_offset: int


class Lease:
    """One partition that this process holds in a group, until it is revoked.

    A lease only shares out the work. A process may act on one that it has lost, so the store must fence its writes.
    """

    def __init__(self, partition: int, is_certain: Callable[[], bool] = lambda: True) -> None:
        """`is_certain` says whether the group has lately vouched for this process's share."""
        self.partition = partition
        self._is_certain = is_certain
        self._revoked = asyncio.Event()

    @property
    def revoked(self) -> bool:
        return self._revoked.is_set()

    def revoke(self) -> None:
        self._revoked.set()

    async def wait_until_revoked(self) -> None:
        await self._revoked.wait()

    async def confirm(self) -> bool:
        """Waits until it is known whether the lease still stands, and says so. Call it before claiming a log.

        A process that was frozen or cut off has not yet heard that it was replaced, and would fence its successor.
        """
        while not (self.revoked or self._is_certain()):  # noqa: ASYNC110
            await asyncio.sleep(_CONFIRM_EVERY_S)
        return not self.revoked


class CommandSource(Protocol):
    """One partition of the commands, for as long as this process holds it."""

    # This counts the commands that were still waiting after the last read.
    backlog: int

    async def identity(self) -> str:
        """Returns a name for this source, which changes whenever stored offsets lose their meaning."""

    async def read(self, offset: int, limit: int, timeout_s: float) -> Delivery:
        """Returns the commands from `offset` on, and waits only if there are none. Offset 0 means the oldest kept."""

    async def dead_letter(self, command: Command, cause: str) -> None: ...

    async def close(self) -> None: ...


PartitionWorker = Callable[[Lease], Coroutine[Any, Any, None]]


class Bus(Protocol):
    """Carries commands to matching, and committed batches of events to the services that follow them."""

    @property
    def partitions(self) -> int: ...

    async def send(self, commands: Sequence[Command], partitions: Collection[int] | None = None) -> None:
        """Sends commands to matching, keeping each symbol's in order.

        A market-wide one goes to `partitions`, where None means every partition.
        """

    def partition_of(self, symbol: str) -> int: ...

    async def share(self, group: str, worker: PartitionWorker, joined: Callable[[], None] | None = None) -> None:
        """Runs a worker for each partition that this process is given in a group, until `release`.

        A worker saves its state and returns once its lease is revoked. `joined` is called whenever this process has
        been given its share, which may be none, and its workers have begun.
        """

    def release(self, group: str) -> None: ...

    def commands(self, lease: Lease) -> CommandSource: ...

    async def announce(self, batch: Batch) -> None:
        """Sends a committed batch to the services that follow its log."""

    async def publish(self, batches: Sequence[Batch]) -> None:
        """Sends the events of one log's batches, in order, to the consumers outside the exchange."""

    def subscribe(self, partitions: Collection[int] | None = None) -> AsyncGenerator[Batch]:
        """Yields whole batches as they are announced, starting from about now. None means every partition."""
