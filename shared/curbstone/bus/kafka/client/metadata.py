"""What a broker knows of its cluster and our topics. aiokafka's own request is too old to return the topics' ids."""

from collections.abc import Sequence
from functools import lru_cache
from io import BytesIO
from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest_v5
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int16, Int32, Schema, TaggedFields

Address = tuple[str, int]


class PartitionState(NamedTuple):
    """A partition's leading broker, which is -1 if it has none, and the brokers that hold it."""

    leader: int
    replicas: Sequence[int]
    in_sync: Sequence[int]


class TopicState(NamedTuple):
    """A topic's partitions in order, and an id that changes if the topic is made again. Before Kafka 2.8 that is ""."""

    id: str
    partitions: list[PartitionState]

    @property
    def replicas(self) -> int:
        return min(len(partition.replicas) for partition in self.partitions)


class ClusterState(NamedTuple):
    """The brokers that the controller counts as alive, and those of our topics that exist, without their prefix."""

    id: str
    controller: int
    brokers: dict[int, Address]
    topics: dict[str, TopicState]


class _Uuid:
    """The protocol's 16-byte id, as hexadecimal text."""

    @staticmethod
    def encode(value: str) -> bytes:
        return bytes.fromhex(value).ljust(16, b"\0")

    @staticmethod
    def decode(data: BytesIO) -> str:
        return value.hex() if any(value := data.read(16)) else ""


_TEXT, _NUMBERS, _TAGS = CompactString("utf-8"), CompactArray(Int32), ("tags", TaggedFields)


class _Response10(Response):  # type: ignore[misc]
    """Version 10 of the Metadata response, with the names that aiokafka gives to version 5's fields."""

    API_KEY, API_VERSION = 3, 10
    _PARTITIONS = CompactArray(
        ("error_code", Int16),
        ("partition", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", _NUMBERS),
        ("isr", _NUMBERS),
        ("offline_replicas", _NUMBERS),
        _TAGS,
    )
    _TOPICS = CompactArray(
        ("error_code", Int16),
        ("topic", _TEXT),
        ("topic_id", _Uuid),
        ("is_internal", Boolean),
        ("partitions", _PARTITIONS),
        ("authorized_operations", Int32),
        _TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", CompactArray(("node_id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", _TOPICS),
        ("authorized_operations", Int32),
        _TAGS,
    )

    @classmethod
    def decode(cls, data: BytesIO) -> Any:
        return _decoded(data.read())


@lru_cache(maxsize=1)
def _decoded(data: bytes) -> _Response10:
    """The answer seldom changes, and decoding it each time would be the largest cost of an idle service."""
    stream = BytesIO(data)
    return _Response10(*[field.decode(stream) for field in _Response10.SCHEMA.fields])


class _Request10(RequestStruct):  # type: ignore[misc]
    """Version 10 of the Metadata request."""

    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _Response10
    SCHEMA = Schema(
        ("topics", CompactArray(("topic_id", _Uuid), ("topic", _TEXT), _TAGS)),
        ("allow_auto_topic_creation", Boolean),
        ("include_cluster_authorized_operations", Boolean),
        ("include_topic_authorized_operations", Boolean),
        _TAGS,
    )


class DescribeCluster(Request[MetadataRequest_v5 | _Request10]):  # type: ignore[misc]
    """Asks about the named topics, in the newest version that the broker knows. It never makes a topic."""

    API_KEY = 3

    def __init__(self, prefix: str, names: Sequence[str]) -> None:
        self._names = {f"{prefix}.{name}": name for name in names}
        self._last: tuple[Any, ClusterState] | None = None

    def build(self, version: Any) -> Any:
        if version is _Request10:
            return version([("", name, {}) for name in self._names], False, False, False, {})
        return version(list(self._names), False)

    def read(self, response: Any) -> ClusterState:
        if self._last is None or self._last[0] is not response:
            self._last = (response, self._state(response))
        return self._last[1]

    def _state(self, response: Any) -> ClusterState:
        found = response.to_object()
        topics = {
            self._names[topic["topic"]]: TopicState(
                topic.get("topic_id", ""),
                [
                    PartitionState(each["leader"], each["replicas"], each["isr"])
                    for each in sorted(topic["partitions"], key=lambda each: each["partition"])
                ],
            )
            for topic in found["topics"]
            if topic["partitions"]
        }
        brokers = {broker["node_id"]: (broker["host"], broker["port"]) for broker in found["brokers"]}
        return ClusterState(str(found["cluster_id"]), found["controller_id"], brokers, topics)
