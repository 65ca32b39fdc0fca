"""The topics, and which record goes where."""

import asyncio
from functools import lru_cache
from typing import Any, Final

from aiokafka.admin import NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code
from aiokafka.partitioner import murmur2

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka.connection import Connection, deadline
from curbstone.files.text import InputError
from curbstone.messages.batch import AUCTION, MATCHING, SURVEILLANCE

COMMANDS: Final = "commands"
EVENTS: Final = "events"
MARKET_DATA: Final = "market-data"
AUCTIONS: Final = "auctions"
FLOOR: Final = "floor"
ALERTS: Final = "alerts"
DEAD_LETTERS: Final = "dead-letters"
# Our own services read whole batches, since unpacking a record for each event would take longer than acting on it.
BATCHES: Final = "batches"
ALL: Final = (COMMANDS, EVENTS, MARKET_DATA, AUCTIONS, FLOOR, ALERTS, DEAD_LETTERS, BATCHES)

# This maps each service to the topic that carries its whole log.
OF_SERVICE: Final = {MATCHING: EVENTS, AUCTION: FLOOR, SURVEILLANCE: ALERTS}
# This maps each public topic to a service, and to the one stream of that service that the topic carries.
PUBLIC: Final = {MARKET_DATA: (MATCHING, "market_data"), AUCTIONS: (AUCTION, "auction")}
# The store has every batch, so the batches topic needs to keep only what is still on its way.
_BATCHES_KEPT: Final = {"retention.ms": "600000", "segment.ms": "600000"}


@lru_cache(maxsize=65_536)
def partition_of(symbol: str, partitions: int) -> int:
    """Returns the symbol's partition, which is the one that Kafka's Java client would choose for this key."""
    return int(murmur2(symbol.encode()) & 0x7FFFFFFF) % partitions


async def partition_counts(connection: Connection, admin: Any) -> dict[str, int]:
    """Returns the partition count of each of our topics that exists.

    It asks about all topics, because asking for one by name could make the broker create it.
    """
    async with deadline():
        described = {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}
    return {name: described[connection.topic(name)] for name in ALL if described.get(connection.topic(name))}


async def create_topics(connection: Connection, wanted: int, required: bool) -> int:
    """Creates any missing topics, and returns the partition count that they all have."""
    async with connection.admin() as admin:
        counts = await partition_counts(connection, admin)
        partitions = wanted if required else counts.get(COMMANDS, wanted)
        if missing := [name for name in ALL if name not in counts]:
            await _create(connection, admin, missing, partitions)
            counts = await _counts_once_made(connection, admin)
    check_counts(connection, counts, partitions)
    return partitions


def check_counts(connection: Connection, counts: dict[str, int], partitions: int) -> None:
    for name in ALL:
        if name not in counts:
            raise BusUnavailable(f"the topic {connection.topic(name)} does not exist yet")
        if counts[name] != partitions and name != DEAD_LETTERS:
            raise InputError(
                f"{connection.topic(name)} has {counts[name]} partitions and must have {partitions}, because the "
                "count decides where each symbol lives; delete the topic, and it will be made again"
            )


async def _create(connection: Connection, admin: Any, names: list[str], partitions: int) -> None:
    async with deadline(15):
        replicas = min(3, len((await admin.describe_cluster())["brokers"]))
        configs = {"min.insync.replicas": str(min(2, replicas))}
        topics = [
            NewTopic(
                connection.topic(name),
                partitions,
                replicas,
                topic_configs=configs | (_BATCHES_KEPT if name == BATCHES else {}),
            )
            for name in names
        ]
        for _, code, *_ in (await admin.create_topics(topics)).topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise for_code(code)("while making the topics")


async def _counts_once_made(connection: Connection, admin: Any) -> dict[str, int]:
    """Waits until every topic is visible, since the controller confirms one before the brokers have heard of it."""
    async with deadline(15):
        while len(counts := await partition_counts(connection, admin)) < len(ALL):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    return counts
