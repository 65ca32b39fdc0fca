"""Reads a topic's events in sequence. It drops repeats, and refills gaps from the event store."""

import asyncio
import json
import time
from collections.abc import AsyncGenerator
from contextlib import AsyncExitStack, aclosing, closing
from typing import Any, Final, Literal, get_args

from aiokafka import TopicPartition

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection, deadline
from curbstone.bus.settings import KafkaSettings
from curbstone.consumer.position import Event, GapError, Position
from curbstone.messages.batch import Log
from curbstone.store.errors import StoreUnavailable
from curbstone.store.log.reader import StoreReader
from curbstone.store.sql.database import Database

Start = Literal["first", "oldest", "now"]

_RETRY_S: Final = 1.0
_LOOK_EVERY_S: Final = 1.0
# This maps each topic to its service and to the one stream that it carries, or "" if it carries them all.
_SOURCES: Final = {topic: (service, "") for service, topic in topics.OF_SERVICE.items()} | topics.PUBLIC


async def read_events(
    topic: str = "market-data",
    position: Position | None = None,
    *,
    kafka: str | None = None,
    database_url: str | None = None,
    start: Start = "first",
) -> AsyncGenerator[Event]:
    """Yields each event of each listed symbol once, in sequence, from `position`. It never ends.

    A new position begins at `start`: the very `first` event, the `oldest` that Kafka still has, or `now`.

    `topic` is the name after the prefix. `kafka`, TLS and SASL default to the CURBSTONE_KAFKA variables. A gap is
    refilled from the event store at `database_url`; without one it raises GapError. Outages are waited out.
    If the exchange has gone back to a backup, it raises RestoredError.
    """
    if topic not in _SOURCES:
        raise ValueError(f"topic must be one of {', '.join(_SOURCES)}")
    if start not in get_args(Start):
        raise ValueError(f"start must be one of {', '.join(get_args(Start))}")
    position = position or Position()
    async with AsyncExitStack() as stack:
        connection = Connection(KafkaSettings(kafka=kafka) if kafka else KafkaSettings(), [topic])
        stack.push_async_callback(connection.aclose)
        store = StoreReader(stack.enter_context(closing(Database.postgresql(database_url)))) if database_url else None
        while True:
            try:
                async with aclosing(_read(connection, topic, position, store, start)) as events:
                    async for event in events:
                        yield event
            except (BusUnavailable, StoreUnavailable):
                await asyncio.sleep(_RETRY_S)


async def _read(
    connection: Connection, topic: str, position: Position, store: StoreReader | None, start: Start
) -> AsyncGenerator[Event]:
    async with aclosing(_records(connection, topic, position, start)) as records:
        async for record, end in records:
            event, partition = _event(record.value), str(record.partition)
            if record.offset > position._offsets.get(partition, record.offset):
                # Records have expired unread, so a stream that seems to begin here may have lost its first events.
                position._midway = False
            ahead = position._ahead_by(event) if event else 0
            if event and ahead == 1:
                yield position._take(event)
            elif event and ahead > 1:
                if store is None:
                    raise GapError(
                        f"{ahead - 1} event(s) are missing before {record.value.decode()}; give database_url, or begin "
                        'a new Position with start="oldest" or start="now"'
                    )
                position._refilled[partition] = end
                async with aclosing(_refill(store, topic, record.partition, position)) as refill:
                    async for missed in refill:
                        yield missed
            elif event and record.offset >= position._refilled.get(partition, 0):
                position._check_repeat(event)
            position._offsets[partition] = record.offset + 1
            if event and event.get("type") == "restored":
                position._go_back(event, record.partition, len(connection.state.topics[topic].partitions))


def _event(value: bytes | None) -> Event | None:
    """Returns the record's event, or None if the record is not one of Curbstone's events."""
    try:
        event = json.loads(value or b"")
        return event if event["symbol"] and event["stream"] and type(event["sequence"]) is int else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


async def _records(
    connection: Connection, topic: str, position: Position, start: Start
) -> AsyncGenerator[tuple[Any, int]]:
    """Yields each record, with the offset at which its partition ended when it was fetched."""
    # If Kafka no longer has an offset, reading starts from the oldest, and the sequences show repeats and gaps.
    async with connection.consumer(auto_offset_reset="earliest") as consumer:
        state = connection.state
        if (found := state.topics.get(topic)) is None:
            raise BusUnavailable(f"{connection.topic(topic)} does not exist yet")
        places = [TopicPartition(connection.topic(topic), number) for number in range(len(found.partitions))]
        consumer.assign(places)
        if not position._cluster and start != "first":
            async with deadline():
                offsets = await (consumer.end_offsets if start == "now" else consumer.beginning_offsets)(places)
            position._offsets, position._midway = {str(each.partition): at for each, at in offsets.items()}, True
        elif state.id != position._cluster or position._topic_id not in ("", found.id):
            position._offsets, position._refilled, position._midway = {}, {}, False
        position._cluster, position._topic_id = state.id, found.id
        for partition, offset in position._offsets.items():
            consumer.seek(TopicPartition(connection.topic(topic), int(partition)), offset)
        looked_at = time.monotonic()
        while True:
            async with deadline():
                fetched = await consumer.getmany(timeout_ms=1_000)
            if time.monotonic() - looked_at >= _LOOK_EVERY_S:
                looked_at, latest = time.monotonic(), (await connection.describe()).topics.get(topic)
                if latest is None or latest.id != found.id:
                    raise BusUnavailable(f"{connection.topic(topic)} has been deleted")
            for place, records in fetched.items():
                for record in records:
                    yield record, consumer.highwater(place) or 0


async def _refill(store: StoreReader, topic: str, partition: int, position: Position) -> AsyncGenerator[Event]:
    service, stream = _SOURCES[topic]
    log = Log(service, partition)
    last = (await store.database.call(store.heads))[log].number
    while (done := position._batches.get(str(partition), 0)) < last:
        for stored in await store.database.call(store.page, log, done + 1, last):
            for event in map(json.loads, stored.events.splitlines()):
                if stream not in ("", event["stream"]) or not position._knows(event):
                    continue
                if (ahead := position._ahead_by(event)) == 1:
                    yield position._take(event)
                elif ahead <= 0:
                    position._check_repeat(event)
            position._batches[str(partition)] = stored.number
