"""Reads a topic's events in sequence. It drops repeats, and refills gaps from the event store."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import ExitStack, closing
from typing import Any, Final

from aiokafka import TopicPartition

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.connection import Connection, deadline
from curbstone.bus.settings import KafkaSettings
from curbstone.messages.batch import Log
from curbstone.store.database import Database
from curbstone.store.errors import StoreUnavailable
from curbstone.store.reader import StoreReader

Event = dict[str, Any]

_RETRY_S: Final = 1.0
# This maps each topic to its service and to the one stream that it carries, or "" if it carries them all.
_SOURCES: Final = {topic: (service, "") for service, topic in topics.OF_SERVICE.items()} | topics.PUBLIC


class GapError(Exception):
    """Events are missing from the topic, and there is no store to take them from."""


class Position:
    """How far a reader has got, including the event that it was last given.

    Save `dumps()` in the same transaction as that event's effect, and pass the text back here to carry on.
    """

    def __init__(self, saved: str | None = None) -> None:
        state = json.loads(saved or "{}")
        self._sequences: dict[str, int] = state.get("sequences", {})
        self._cluster: str = state.get("cluster", "")
        # For each partition, these hold the next Kafka offset, and the last stored batch that a refill has covered.
        self._offsets: dict[str, int] = state.get("offsets", {})
        self._batches: dict[str, int] = state.get("batches", {})

    def dumps(self) -> str:
        state = {"sequences": self._sequences, "cluster": self._cluster, "offsets": self._offsets}
        return json.dumps(state | {"batches": self._batches})

    def _ahead_by(self, event: Event) -> int:
        """Returns how far the event is past the last one read in its symbol and stream: 1 for the very next."""
        return int(event["sequence"]) - self._sequences.get(f"{event['symbol']}:{event['stream']}", 0)

    def _take(self, event: Event) -> Event:
        self._sequences[f"{event['symbol']}:{event['stream']}"] = event["sequence"]
        return event


async def read_events(
    topic: str = "market-data",
    position: Position | None = None,
    *,
    kafka: str | None = None,
    database_url: str | None = None,
) -> AsyncGenerator[Event]:
    """Yields each event of each listed symbol once, in sequence, from `position` or the very first. It never ends.

    `topic` is the name after the prefix. `kafka`, TLS and SASL default to the CURBSTONE_KAFKA variables. A gap is
    refilled from the event store at `database_url`; without one it raises GapError. Outages are waited out.
    """
    if topic not in _SOURCES:
        raise ValueError(f"topic must be one of {', '.join(_SOURCES)}")
    connection = Connection(KafkaSettings(kafka=kafka) if kafka else KafkaSettings())
    position = position or Position()
    with ExitStack() as stack:
        store = StoreReader(stack.enter_context(closing(Database.postgresql(database_url)))) if database_url else None
        while True:
            try:
                async for event in _read(connection, topic, position, store):
                    yield event
            except (BusUnavailable, StoreUnavailable):
                await asyncio.sleep(_RETRY_S)


async def _read(
    connection: Connection, topic: str, position: Position, store: StoreReader | None
) -> AsyncIterator[Event]:
    async for record in _records(connection, topic, position):
        event = _event(record.value)
        ahead = position._ahead_by(event) if event else 0
        if event and ahead == 1:
            yield position._take(event)
        elif event and ahead > 1:
            if store is None:
                raise GapError(f"{ahead - 1} event(s) are missing before {record.value.decode()}")
            async for missed in _refill(store, topic, record.partition, position):
                yield missed
        position._offsets[str(record.partition)] = record.offset + 1


def _event(value: bytes | None) -> Event | None:
    """Returns the record's event, or None if the record is not one of Curbstone's events."""
    try:
        event = json.loads(value or b"")
        return event if event["symbol"] and event["stream"] and type(event["sequence"]) is int else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


async def _records(connection: Connection, topic: str, position: Position) -> AsyncIterator[Any]:
    async with connection.admin() as admin:
        count = (await topics.partition_counts(connection, admin)).get(topic)
    if not count:
        raise BusUnavailable(f"{connection.topic(topic)} does not exist yet")
    cluster = await connection.cluster_id()
    if cluster != position._cluster:
        position._cluster, position._offsets = cluster, {}
    # If Kafka no longer has an offset, reading starts from the oldest, and the sequences show repeats and gaps.
    async with connection.consumer(auto_offset_reset="earliest") as consumer:
        consumer.assign([TopicPartition(connection.topic(topic), partition) for partition in range(count)])
        for partition, offset in position._offsets.items():
            consumer.seek(TopicPartition(connection.topic(topic), int(partition)), offset)
        while True:
            async with deadline():
                fetched = await consumer.getmany(timeout_ms=1_000)
            for records in fetched.values():
                for record in records:
                    yield record


async def _refill(store: StoreReader, topic: str, partition: int, position: Position) -> AsyncIterator[Event]:
    service, stream = _SOURCES[topic]
    log = Log(service, partition)
    last = (await store.database.call(store.heads))[log].number
    while (done := position._batches.get(str(partition), 0)) < last:
        for stored in await store.database.call(store.page, log, done + 1, last):
            for event in map(json.loads, stored.events.splitlines()):
                if stream in ("", event["stream"]) and position._ahead_by(event) == 1:
                    yield position._take(event)
            position._batches[str(partition)] = stored.number
