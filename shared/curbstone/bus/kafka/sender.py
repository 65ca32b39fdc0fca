"""Writes records in order, or fails within a deadline."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Final

from aiokafka import AIOKafkaProducer

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.connection import Connection, deadline, end

_CHUNK_BYTES_MAX: Final = 512 << 10
_ONE_BY_ONE_MAX: Final = 8

# A record is a key, a value and headers.
Record = tuple[bytes | None, bytes, Sequence[tuple[str, bytes]]]


class Sender:
    """A Kafka producer that starts on first use, and is replaced after any failure."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._producer: Any = None
        self._starting = asyncio.Lock()
        self._ending: set[asyncio.Task[None]] = set()

    async def send(self, records: Mapping[tuple[str, int], Sequence[Record]]) -> None:
        """Sends the records, grouped by (topic, partition), and returns once the brokers have all of them."""
        producer = self._producer or await self._start()
        try:
            if sum(map(len, records.values())) <= _ONE_BY_ONE_MAX:
                await self._send_few(producer, records)
            else:
                sends = (self._send_many(producer, *place, some) for place, some in records.items())
                for failure in await asyncio.gather(*sends, return_exceptions=True):
                    if failure is not None:
                        raise failure
        except BusUnavailable:
            # An idempotent producer that has failed once cannot be trusted with order again.
            if self._producer is producer:
                self.discard()
            raise

    def discard(self) -> None:
        producer, self._producer = self._producer, None
        if producer is not None:
            # `stop` waits until everything is sent, unless the sending task has ended. aiokafka has no public way to
            # end that task.
            producer._sender.sender_task.cancel()
            task = asyncio.create_task(end(producer))
            self._ending.add(task)
            task.add_done_callback(self._ending.discard)

    async def close(self) -> None:
        self.discard()
        await asyncio.gather(*self._ending)

    async def _start(self) -> Any:
        async with deadline(), self._starting:
            if self._producer is None:
                # The producer is not transactional, because aiokafka commits a transaction even after a failed send.
                producer = AIOKafkaProducer(
                    **self._connection.options, enable_idempotence=True, max_batch_size=_CHUNK_BYTES_MAX
                )
                try:
                    await producer.start()
                except BaseException:
                    await end(producer)
                    raise
                self._producer = producer
        return self._producer

    async def _send_few(self, producer: Any, records: Mapping[tuple[str, int], Sequence[Record]]) -> None:
        """Sends records one by one, so that they can share a request with what other callers are sending."""
        async with deadline():
            deliveries = [
                await producer.send(self._connection.topic(topic), value, key, partition, headers=list(headers))
                for (topic, partition), some in records.items()
                for key, value, headers in some
            ]
            # Each delivery is checked, because `flush` would hide one that failed.
            await asyncio.gather(*deliveries)

    async def _send_many(self, producer: Any, topic: str, partition: int, records: Iterable[Record]) -> None:
        async def deliver(chunk: Any) -> None:
            async with deadline():
                await (await producer.send_batch(chunk, self._connection.topic(topic), partition=partition))

        chunk = producer.create_batch()
        for key, value, headers in records:
            while chunk.append(timestamp=None, key=key, value=value, headers=list(headers)) is None:
                await deliver(chunk)
                chunk = producer.create_batch()
        await deliver(chunk)
