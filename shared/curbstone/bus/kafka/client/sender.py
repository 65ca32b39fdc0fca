"""Writes records in order, or fails within a deadline."""

import asyncio
import logging
import time
from collections.abc import Mapping, Sequence
from typing import Any, Final

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError, TopicAuthorizationFailedError

from curbstone.bus.interface import BusRefused, BusUnavailable
from curbstone.bus.kafka.client.clients import SupervisedClient, fill
from curbstone.bus.kafka.client.connection import Connection, deadline

logger = logging.getLogger(__name__)

_CHUNK_BYTES_MAX: Final = 512 << 10
_ONE_BY_ONE_MAX: Final = 8
_REFUSAL_LASTS_S: Final = 5.0
# Kafka gives these before it writes anything, and a retry would get the same.
_REFUSALS: Final = (TopicAuthorizationFailedError, MessageSizeTooLargeError, RecordListTooLargeError)

# A record is a key, a value and headers.
Record = tuple[bytes | None, bytes, Sequence[tuple[str, bytes]]]


class Sender:
    """A Kafka producer that starts on first use, and is replaced after any failure."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._producer: SupervisedClient | None = None
        self._starting = asyncio.Lock()
        self._failure = ""
        self._refusal = ("", 0.0)

    def refusal(self) -> str:
        """Returns the cause if Kafka has just forbidden a write. An ACL may forbid one topic and allow the probes."""
        cause, until = self._refusal
        return cause if time.monotonic() < until else ""

    async def send(self, records: Mapping[tuple[str, int], Sequence[Record]]) -> None:
        """Sends the records, grouped by (topic, partition), and returns once the brokers have all of them."""
        producer = self._producer or await self._start()
        try:
            if sum(map(len, records.values())) <= _ONE_BY_ONE_MAX:
                await self._send_few(producer.client, records)
            else:
                sends = (self._send_many(producer.client, *place, some) for place, some in records.items())
                for failure in await asyncio.gather(*sends, return_exceptions=True):
                    if failure is not None:
                        raise failure
        except BusUnavailable as error:
            if self._producer is not producer:
                # Another caller's failure ended the producer, and that one has the cause.
                raise BusUnavailable(self._failure or str(error)) from error
            # An idempotent producer that has failed once cannot be trusted with order again.
            self._producer = None
            self._connection.end(producer)
            refusal = producer.recent_refusal()
            self._note_failure(f"Kafka refuses a write: {refusal}" if refusal else str(error), error.__cause__)
            # Of several writes, an earlier one may have been taken before this one was refused.
            size = sum(len(value) for some in records.values() for _, value, _ in some)
            is_one_write = len(records) == 1 and size < _CHUNK_BYTES_MAX // 2
            is_refused = is_one_write and isinstance(error.__cause__, _REFUSALS)
            raise (BusRefused if is_refused else BusUnavailable)(self._failure) from error
        self._failure = ""

    def _note_failure(self, cause: str, error: BaseException | None) -> None:
        if cause != self._failure:
            logger.warning("A write failed. %s", cause)
        self._failure = cause
        if isinstance(error, _REFUSALS):
            self._refusal = (cause, time.monotonic() + _REFUSAL_LASTS_S)

    async def _start(self) -> SupervisedClient:
        async with deadline(), self._starting:
            if self._producer is None:
                # The producer is not transactional, because aiokafka commits a transaction even after a failed send.
                self._producer = await self._connection.producer(
                    enable_idempotence=True, max_batch_size=_CHUNK_BYTES_MAX
                )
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

    async def _send_many(self, producer: Any, topic: str, partition: int, records: Sequence[Record]) -> None:
        async def deliver(chunk: Any) -> None:
            async with deadline():
                await (await producer.send_batch(chunk, self._connection.topic(topic), partition=partition))

        sent = 0
        while sent < len(records):
            chunk = producer.create_batch()
            sent += fill(chunk, records[sent:])
            await deliver(chunk)
