"""Hands each published batch to the subscribers in this process that want its partition."""

import asyncio
from collections.abc import AsyncGenerator, Collection
from contextlib import suppress
from typing import Final

from curbstone.messages.batch import Batch

_BATCHES_MAX: Final = 256


class Subscribers:
    """The queues of a process's subscribers. They share each batch, so its events are decoded at most once."""

    def __init__(self) -> None:
        self._queues: dict[int, list[asyncio.Queue[Batch]]] = {}
        self.changed = asyncio.Event()

    def partitions(self) -> set[int]:
        return {partition for partition, queues in self._queues.items() if queues}

    def offer(self, batch: Batch) -> None:
        for queue in self._queues.get(batch.log.partition, ()):
            # A subscriber this far behind sees a gap, and refills it from the store.
            with suppress(asyncio.QueueFull):
                queue.put_nowait(batch)

    async def subscribe(self, partitions: Collection[int]) -> AsyncGenerator[Batch]:
        queue: asyncio.Queue[Batch] = asyncio.Queue(_BATCHES_MAX)
        lists = [self._queues.setdefault(partition, []) for partition in partitions]
        for queues in lists:
            queues.append(queue)
        self.changed.set()
        try:
            while True:
                yield await queue.get()
        finally:
            for queues in lists:
                queues.remove(queue)
            self.changed.set()
