"""Marks on the private topics that say which stored batch a record came from, by which a restore is noticed."""

import zlib
from collections.abc import Collection
from typing import Any, Final, NamedTuple

from aiokafka import TopicPartition

from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection, deadline
from curbstone.bus.kafka.client.sender import Record
from curbstone.messages.batch import Batch, Log

_HEADER: Final = "stored"
# A batch may reach Kafka only in part, so one record in this many is marked.
_MARK_EVERY: Final = 100
# A deposed writer may repeat an old batch, so the search goes back further than the newest mark.
_RECORDS_READ: Final = 3 * _MARK_EVERY


class Mark(NamedTuple):
    """A batch's number and the checksum of its events.

    The notice of a restore marks the batch that the log went back to, and the offset of the first command after it.
    """

    number: int
    checksum: int
    restored_to_offset: int = -1

    def headers(self) -> tuple[tuple[str, bytes]]:
        return ((_HEADER, b"%d:%d:%d" % self),)


def mark_records(records: list[Record], batch: Batch) -> None:
    headers = Mark(batch.number, zlib.crc32(batch.lines)).headers()
    for index in range(0, len(records), _MARK_EVERY):
        records[index] = (*records[index][:2], headers)


async def newest_marks(connection: Connection, services: Collection[str], partitions: int) -> dict[Log, Mark]:
    """Returns the furthest mark near the end of each log's topic, leaving out those from before a notice of restore."""
    logs = {
        TopicPartition(connection.topic(topics.OF_SERVICE[service]), partition): Log(service, partition)
        for service in services
        for partition in range(partitions)
    }
    marks: dict[Log, Mark] = {}
    async with connection.consumer(auto_offset_reset="earliest") as consumer:
        consumer.assign(list(logs))
        async with deadline():
            firsts, ends = await consumer.beginning_offsets(list(logs)), await consumer.end_offsets(list(logs))
        unread = {place for place in logs if firsts[place] < ends[place]}
        consumer.pause(*logs.keys() - unread)
        for place in unread:
            consumer.seek(place, max(firsts[place], ends[place] - _RECORDS_READ))
        while unread:
            async with deadline():
                fetched: dict[Any, list[Any]] = {}
                while not fetched:
                    fetched = await consumer.getmany(*unread, timeout_ms=1_000)
            for place, records in fetched.items():
                for mark in filter(None, map(_mark_of, records)):
                    if mark.restored_to_offset >= 0 or mark.number > marks.get(logs[place], Mark(0, 0)).number:
                        marks[logs[place]] = mark
                if records[-1].offset + 1 >= ends[place]:
                    unread.remove(place)
                    consumer.pause(place)
    return marks


def _mark_of(record: Any) -> Mark | None:
    try:
        return Mark(*map(int, dict(record.headers)[_HEADER].split(b":")))
    except (KeyError, ValueError, TypeError, AttributeError):
        return None
