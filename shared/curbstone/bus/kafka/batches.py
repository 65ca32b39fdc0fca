"""The records of the batches topic, which carry a batch's lines in as few pieces as will fit."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any, Final

from curbstone.bus.kafka.sender import Record
from curbstone.messages.batch import Batch, Log

# The header's value is "number:index:count:checksum". The checksum lets a service skip a batch without decoding it.
_HEADER: Final = "part"
_PART_BYTES: Final = 480 << 10


def records_of(batch: Batch) -> list[Record]:
    checksum = zlib.crc32(batch.lines)
    starts = range(0, len(batch.lines) or 1, _PART_BYTES)
    return [
        (
            batch.log.service.encode(),
            batch.lines[start : start + _PART_BYTES],
            ((_HEADER, b"%d:%d:%d:%d" % (batch.number, index, len(starts), checksum)),),
        )
        for index, start in enumerate(starts)
    ]


class Assembler:
    """Joins records back into batches. It drops any that is out of place, since the store has every batch."""

    def __init__(self) -> None:
        self._begun: dict[Log, tuple[bytes, list[bytes]]] = {}

    def take(self, records: Iterable[Any]) -> Iterator[Batch]:
        for record in records:
            try:
                batch = self._add(record)
            except (KeyError, ValueError, TypeError, AttributeError):
                continue
            if batch is not None:
                yield batch

    def _add(self, record: Any) -> Batch | None:
        log = Log(record.key.decode(), record.partition)
        number, index, count, checksum = dict(record.headers)[_HEADER].split(b":")
        begun, parts = (number, []) if index == b"0" else self._begun.pop(log)
        if begun != number or int(index) != len(parts):
            return None
        parts.append(record.value)
        if len(parts) < int(count):
            self._begun[log] = (number, parts)
            return None
        lines = b"".join(parts)
        return Batch(log, int(number), lines) if zlib.crc32(lines) == int(checksum) else None
