"""What every bus provides. The store is the source of truth, so a bus may repeat or drop batches of events."""

from collections.abc import AsyncGenerator, Callable, Coroutine, Sequence
from typing import Any, NamedTuple, Protocol

from curbstone.messages.batch import Batch
from curbstone.messages.commands import Command


class BusUnavailable(Exception):
    """The bus failed in a way that is worth a retry. What was being sent may still arrive."""


class Delivery(NamedTuple):
    """The commands from one read, and the offset at which to read next."""

    commands: list[Command]
    next_offset: int


class CommandSource(Protocol):
    """One partition of the commands, for as long as this process holds it."""

    partition: int
    # Once this is set, the reader should save its state and return.
    revoked: bool
    # This counts the commands that were still waiting after the last read.
    backlog: int

    async def identity(self) -> str:
        """Returns a name for this source, which changes whenever stored offsets lose their meaning."""

    async def read(self, offset: int, limit: int, timeout_s: float) -> Delivery:
        """Returns the commands from `offset` on, and waits only if there are none. Offset 0 means the oldest kept."""

    async def dead_letter(self, command: Command, cause: str) -> None: ...


PartitionWorker = Callable[[CommandSource], Coroutine[Any, Any, None]]


class Bus(Protocol):
    """Carries commands to matching, and committed batches of events to the services that follow them."""

    @property
    def partitions(self) -> int: ...

    async def send(self, commands: Sequence[Command]) -> None:
        """Sends commands to matching, keeping each symbol's in order. A market-wide one goes to every partition."""

    async def share_commands(self, worker: PartitionWorker) -> None:
        """Runs a worker for each partition that this process is given, until `release_commands`."""

    def release_commands(self) -> None: ...

    async def publish(self, batch: Batch) -> None: ...

    def subscribe(self) -> AsyncGenerator[Batch]:
        """Yields whole batches as they are published, starting from about now."""
