"""Lets many callers share each write to one partition. A write costs far more than the records in it."""

import asyncio

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.client.sender import Record, Sender


class WriteQueue:
    """Writes records in the order of their coming. Those that come while a write is under way go in the next."""

    def __init__(self, sender: Sender, topic: str, partition: int) -> None:
        self._sender, self._place = sender, (topic, partition)
        self._records: list[Record] = []
        self._callers: list[asyncio.Future[None]] = []
        self._writing: asyncio.Task[None] | None = None

    def add(self, records: list[Record]) -> asyncio.Future[None]:
        """Returns a future that is done when the brokers have the records. Cancelling it does not withdraw them."""
        self._records += records
        self._callers.append(asyncio.get_running_loop().create_future())
        if self._writing is None or self._writing.done():
            self._writing = asyncio.create_task(self._write())
        return self._callers[-1]

    async def close(self) -> None:
        if self._writing is not None:
            self._writing.cancel()
            await asyncio.wait([self._writing])

    async def _write(self) -> None:
        while self._callers:
            records, callers, self._records, self._callers = self._records, self._callers, [], []
            try:
                await self._sender.send({self._place: records})
            except (Exception, asyncio.CancelledError) as error:
                # Those that wait behind it fail too, or they would overtake it.
                callers, self._records, self._callers = callers + self._callers, [], []
                failure = error if isinstance(error, Exception) else BusUnavailable("the bus was closed")
                for caller in (each for each in callers if not each.done()):
                    caller.set_exception(failure)
                return
            for caller in (each for each in callers if not each.done()):
                caller.set_result(None)
