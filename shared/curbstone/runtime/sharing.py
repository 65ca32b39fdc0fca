"""What the services that share out their partitions have in common."""

from curbstone.bus.interface import PartitionWorker
from curbstone.runtime.service import ServiceContext


class Share:
    """A service's membership of its group. It is not ready until it knows its share, which for a standby is none."""

    def __init__(self, group: str, context: ServiceContext) -> None:
        self._group, self._bus, self._health = group, context.bus, context.health
        self._health.starting(f"{group} group")

    async def run(self, worker: PartitionWorker) -> None:
        """Returns after `stop`, once every worker has saved its state."""
        await self._bus.share(self._group, worker, lambda: self._health.well(f"{self._group} group"))

    def stop(self) -> None:
        self._bus.release(self._group)
