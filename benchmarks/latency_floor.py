"""The least that the cluster's latency could be on this machine: two bare Kafka hops and one PostgreSQL commit.

One process sends a small record, reads it, commits it, sends it on and reads it again, with the services' libraries.
"""

import asyncio
import time
from typing import Any, Final

import psycopg
import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

_TOPICS: Final = ("floor.there", "floor.back")
_RECORD: Final = b"x" * 300
_WARM_UP: Final = 500
_ROUNDS: Final = 1_500


def floor(kafka: str, database_url: str) -> list[float]:
    """Returns the seconds that each round took, sorted."""
    with psycopg.connect(database_url.replace("+psycopg", ""), autocommit=True) as database:
        database.execute("CREATE TABLE latency_floor (record bytea)")
        return sorted(uvloop.run(_rounds(kafka, database))[_WARM_UP:])


async def _rounds(kafka: str, database: psycopg.Connection[Any]) -> list[float]:
    admin = AIOKafkaAdminClient(bootstrap_servers=kafka)
    await admin.start()
    await admin.create_topics([NewTopic(topic, 1, 1) for topic in _TOPICS])
    await admin.close()
    async with (
        asyncio.timeout(120),
        AIOKafkaProducer(bootstrap_servers=kafka, enable_idempotence=True) as producer,
        AIOKafkaConsumer(bootstrap_servers=kafka, auto_offset_reset="earliest") as there,
        AIOKafkaConsumer(bootstrap_servers=kafka, auto_offset_reset="earliest") as back,
    ):
        for consumer, topic in zip((there, back), _TOPICS, strict=True):
            consumer.assign([TopicPartition(topic, 0)])
        times = []
        for _ in range(_WARM_UP + _ROUNDS):
            started = time.perf_counter()
            await producer.send(_TOPICS[0], _RECORD, partition=0)
            await there.getone()
            database.execute("INSERT INTO latency_floor VALUES (%s)", [_RECORD])
            await producer.send(_TOPICS[1], _RECORD, partition=0)
            await back.getone()
            times.append(time.perf_counter() - started)
            await asyncio.sleep(0.002)
        return times
