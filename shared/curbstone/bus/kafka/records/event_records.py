"""The records that consumers outside the exchange read: one for each event, keyed by its symbol."""

from typing import Final

from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.sender import Record
from curbstone.bus.kafka.records.marks import mark_records
from curbstone.bus.kafka.records.oversized import RECORD_BYTES_MAX, fitted
from curbstone.messages.batch import Batch

_PUBLIC: Final = {service: (topic, stream) for topic, (service, stream) in topics.PUBLIC.items()}


def event_records(batch: Batch) -> dict[str, list[Record]]:
    """Returns a batch's records by topic. Its log's topic has all of them, and a public topic those of one stream."""
    events, lines = batch.events, batch.lines.split(b"\n")[:-1]
    if not events:
        return {}
    if max(map(len, lines)) > RECORD_BYTES_MAX:
        lines = list(map(fitted, lines))
    whole: list[Record] = [(event.symbol.encode(), line, ()) for event, line in zip(events, lines, strict=True)]
    records = {topics.OF_SERVICE[batch.log.service]: whole}
    if batch.log.service in _PUBLIC:
        topic, stream = _PUBLIC[batch.log.service]
        if public := [record for event, record in zip(events, whole, strict=True) if event.stream == stream]:
            records[topic] = public
    mark_records(whole, batch)
    return records
