"""Makes an event fit in a Kafka record. Commands are bounded now, so only an older store can hold one that does not."""

import logging
from itertools import islice
from typing import Any, Final

import msgspec

from curbstone.telemetry.failures import count_skipped

logger = logging.getLogger(__name__)

# A broker takes records of up to 1 MiB unless it is told otherwise.
RECORD_BYTES_MAX: Final = 900_000
_KEPT: Final = 50


def fitted(line: bytes) -> bytes:
    """A long event is cut short and marked, rather than left out, so that consumers see no gap."""
    if len(line) <= RECORD_BYTES_MAX:
        return line
    event = msgspec.json.decode(line)
    logger.error("Event %d of %s is too long for Kafka, and is published in part", event["sequence"], event["symbol"])
    count_skipped("kafka")
    return msgspec.json.encode(_cut(event) | {"shortened": True})


def _cut(value: Any) -> Any:
    if isinstance(value, dict):
        return {name[: 4 * _KEPT]: _cut(each) for name, each in islice(value.items(), _KEPT)}
    if isinstance(value, list):
        return [_cut(each) for each in value[:_KEPT]]
    return value[: 4 * _KEPT] if isinstance(value, str) else value
