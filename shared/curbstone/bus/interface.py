"""What every bus provides. The store is the truth, so a bus may repeat or drop batches of events."""

from collections.abc import AsyncGenerator, Callable, Coroutine, Sequence
from typing import Any, NamedTuple, Protocol

from curbstone.messages.batch import Batch
from curbstone.messages.commands import Command


class BusUnavailable(Exception):
    """Worth trying again. What was being sent may still arrive."""


class Delivery(NamedTuple):
    commands: list[Command]
    next_offset: int


class CommandSource(Protocol):
    """One partition of the commands, for as long as this process holds it."""

    partition: int
    # Once set, the reader should put its state away and return.
    revoked: bool
    # How many commands were waiting beyond the last read.
    backlog: int

    async def identity(self) -> str:
        """Changes whenever stored offsets lose their meaning."""

    async def read(self, offset: int, limit: int, timeout_s: float) -> Delivery:
        """What is waiting from `offset` on; waits only if nothing is. Offset 0 is the oldest kept."""

    async def dead_letter(self, command: Command, cause: str) -> None: ...


PartitionWorker = Callable[[CommandSource], Coroutine[Any, Any, None]]


class Bus(Protocol):
    @property
    def partitions(self) -> int: ...

    async def send(self, commands: Sequence[Command]) -> None:
        """Keeps the order of one symbol's commands. A market-wide one goes to every partition."""

    async def share_commands(self, worker: PartitionWorker) -> None:
        """Runs a worker for each partition that this process is given, until `release_commands`."""

    def release_commands(self) -> None: ...

    async def publish(self, batch: Batch) -> None: ...

    def subscribe(self) -> AsyncGenerator[Batch]:
        """Whole batches, from about now on."""
