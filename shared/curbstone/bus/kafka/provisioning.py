"""Makes the topics as the settings say, and finds where those that exist differ."""

import asyncio
import logging
from collections.abc import Iterator
from typing import Final, NamedTuple

from aiokafka.errors import (
    InvalidReplicationFactorError,
    NotControllerError,
    TopicAlreadyExistsError,
    for_code,
)
from aiokafka.protocol.admin import CreateTopicsRequest, DescribeConfigsRequest

from curbstone.bus.interface import BusUnavailable
from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection, deadline
from curbstone.bus.kafka.client.metadata import ClusterState
from curbstone.bus.settings import KafkaSettings
from curbstone.files.errors import InputError
from curbstone.telemetry.metrics import observe

logger = logging.getLogger(__name__)

_MIN_IN_SYNC: Final = "min.insync.replicas"
_KINDS: Final = ("thin", "retention", "unchecked")
_USUAL_REPLICAS: Final = 3
_SHORT_LIFE_MS: Final = "600000"
_CREATE_S: Final = 15
_TOPIC_RESOURCE: Final = 2
_MESSAGE_BYTES: Final = "max.message.bytes"
# One record may be 900,000 bytes. Kafka's own default for the limit is a little over a million.
_WRITE_BYTES_MAX: Final = 1_000_000


class TooFewBrokers(BusUnavailable):
    """Kafka cannot give a topic as many replicas as it must have. More brokers may be about to start."""


class Difference(NamedTuple):
    """One way in which a topic is not as the settings say."""

    topic: str
    kind: str
    text: str


async def create_topics(connection: Connection, wanted: int, required: bool) -> tuple[int, list[str]]:
    """Creates any missing topics. It returns the partition count that they all have, and the names of the new ones."""
    state = await connection.describe()
    partitions = wanted if required or topics.COMMANDS not in state.topics else _count(state, topics.COMMANDS)
    if missing := [name for name in topics.ALL if name not in state.topics]:
        await _create(connection, missing, partitions, await _replicas_for_new_topics(connection))
        # The controller confirms a topic before the brokers have heard of it.
        async with deadline(_CREATE_S):
            while len((state := await connection.describe()).topics) < len(topics.ALL):  # noqa: ASYNC110
                await asyncio.sleep(0.05)
    for name in topics.ALL:
        if _count(state, name) != partitions and name not in (topics.DEAD_LETTERS, topics.PROBES):
            raise InputError(
                f"{connection.topic(name)} has {_count(state, name)} partitions and must have {partitions}, because "
                "the count decides where each symbol lives; delete the topic, and it will be made again"
            )
    return partitions, missing


class TopicCheck:
    """Compares the topics with the settings. It changes none, since a shorter retention would delete records."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        # This maps each topic to its configuration. One whose configuration we may not read is left out.
        self._configs: dict[str, dict[str, str]] = {}
        self._differences: list[Difference] = []
        observe("topics_misconfigured", "Topics that are not as the settings say", "kind", self._counts)

    def min_in_sync(self, name: str) -> int:
        return int(self._configs.get(name, {}).get(_MIN_IN_SYNC, 1))

    def size_problem(self, name: str) -> str:
        """Returns why the topic would refuse our larger writes, or nothing if it would not."""
        most = int(self._configs.get(name, {}).get(_MESSAGE_BYTES, _WRITE_BYTES_MAX))
        cause = f"{self._connection.topic(name)} has {_MESSAGE_BYTES}={most}, and needs {_WRITE_BYTES_MAX:,} or more"
        return f"MESSAGE_TOO_LARGE: {cause}" if most < _WRITE_BYTES_MAX else ""

    async def compare(self) -> None:
        """Reads the topics' configurations, and logs each difference that is new."""
        connection = self._connection
        names = {connection.topic(name): name for name in topics.ALL}
        keys = [_MIN_IN_SYNC, _MESSAGE_BYTES, "retention.ms", "cleanup.policy"]
        request = DescribeConfigsRequest([(_TOPIC_RESOURCE, name, keys) for name in names])
        async with deadline():
            response = await connection.brokers.send(connection.brokers.answering, request)
        self._configs = {
            names[name]: {key: value for key, value, *_ in entries}
            for code, _, _, name, entries in response.resources
            if not code
        }
        found = list(self._find_differences())
        for each in found:
            if each not in self._differences:
                logger.warning("The topic %s has %s", connection.topic(each.topic), each.text)
        self._differences = found

    def _find_differences(self) -> Iterator[Difference]:
        settings = self._connection.settings
        replicas = settings.kafka_replicas or (1 if _seems_alone(self._connection) else _USUAL_REPLICAS)
        for name, topic in self._connection.state.topics.items():
            if topic.replicas < replicas:
                yield Difference(name, "thin", f"{topic.replicas} replica(s), and kafka_replicas is {replicas}")
            if name not in self._configs:
                yield Difference(name, "unchecked", "settings that cannot be read; that needs DescribeConfigs")
            for key, wanted in _config(settings, name, topic.replicas).items():
                if (actual := self._configs.get(name, {}).get(key, wanted)) != wanted:
                    kind = "thin" if key == _MIN_IN_SYNC else "retention"
                    yield Difference(name, kind, f"{key}={actual}, and our settings give {wanted}")

    def _counts(self) -> dict[str, float]:
        return {kind: len({each.topic for each in self._differences if each.kind == kind}) for kind in _KINDS}


def _count(state: ClusterState, name: str) -> int:
    return len(state.topics[name].partitions)


def _config(settings: KafkaSettings, name: str, replicas: int) -> dict[str, str]:
    # Needing both of two replicas would let either broker stop the market. The store holds what was acknowledged.
    config = {_MIN_IN_SYNC: str(settings.kafka_min_in_sync_replicas or (2 if replicas >= _USUAL_REPLICAS else 1))}
    if name in topics.SHORT_LIVED:
        return config | {"cleanup.policy": "delete", "retention.ms": _SHORT_LIFE_MS, "segment.ms": _SHORT_LIFE_MS}
    return config | {"cleanup.policy": "delete", "retention.ms": str(settings.kafka_retention_hours * 3_600_000 or -1)}


def _seems_alone(connection: Connection) -> bool:
    state = connection.state
    holders = {broker for topic in state.topics.values() for each in topic.partitions for broker in each.replicas}
    return len(holders | state.brokers.keys()) == len(connection.brokers.configured) == 1


async def _replicas_for_new_topics(connection: Connection) -> int:
    """Without the setting, the count never depends on how many brokers happen to be up.

    Kafka lists only the brokers that are up, but a trial shows whether it knows of more.
    """
    if connection.settings.kafka_replicas is not None:
        return connection.settings.kafka_replicas
    if _seems_alone(connection) and not await _can_place(connection, 2):
        return 1
    # A smaller cluster that has traded already gets no worse by one more topic like its others.
    commands = connection.state.topics.get(topics.COMMANDS)
    if commands is not None and not await _can_place(connection, _USUAL_REPLICAS):
        return commands.replicas
    return _USUAL_REPLICAS


async def _can_place(connection: Connection, replicas: int) -> bool:
    missing = next((name for name in topics.ALL if name not in connection.state.topics), None)
    if missing is None:
        raise BusUnavailable("another process has just made the topics")
    try:
        if await _create(connection, [missing], 1, replicas, trial=True):
            return True
    except TooFewBrokers:
        return False
    raise BusUnavailable("another process is making the topics")


async def _create(
    connection: Connection, names: list[str], partitions: int, replicas: int, trial: bool = False
) -> bool:
    """Returns False if one of the topics existed already."""
    wanted: list[tuple[object, ...]] = [
        (connection.topic(name), partitions, replicas, [], list(_config(connection.settings, name, replicas).items()))
        for name in names
    ]
    request = CreateTopicsRequest(wanted, _CREATE_S * 1_000, trial)
    brokers, state = connection.brokers, connection.state
    async with deadline(_CREATE_S):
        results = (await brokers.send(brokers.answering, request)).topic_errors
        # With ZooKeeper, a broker does not pass the request on to the controller.
        if results[0][1] == NotControllerError.errno and state.controller in state.brokers:
            results = (await brokers.send(state.brokers[state.controller], request)).topic_errors
    for name, code, message in results:
        if code == InvalidReplicationFactorError.errno:
            raise TooFewBrokers(
                f"the topics need {replicas} replicas, and Kafka has {len(state.brokers)} broker(s) up; start the "
                "others, or set CURBSTONE_KAFKA_REPLICAS to the number that the cluster has"
            )
        if code not in (0, TopicAlreadyExistsError.errno):
            raise BusUnavailable(f"Kafka refuses to make {name}: {for_code(code).message}: {message}")
    return not any(code for _, code, _ in results)
