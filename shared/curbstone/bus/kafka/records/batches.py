"""The records of the batches topic, which carry a batch's lines, compressed, in as few pieces as will fit.

Compressing costs far less than it saves, since the broker and four services would each copy twelve times the bytes.
"""

from collections.abc import Iterable, Iterator
from typing import Any, Final

import zstandard

from curbstone.bus.kafka.client.sender import Record
from curbstone.messages.batch import Batch, Log

# The header's value is "number:index:count".
_HEADER: Final = "zstd-part"
_PART_BYTES: Final = 480 << 10
# A longer batch is left to be read from the store.
_LINES_BYTES_MAX: Final = 256 << 20

# Only the event loop's thread uses these.
_compress: Final = zstandard.ZstdCompressor(level=1, write_checksum=True).compress
_decompress: Final = zstandard.ZstdDecompressor().decompress


def records_of(batch: Batch) -> list[Record]:
    packed = _compress(batch.lines)
    starts = range(0, len(packed), _PART_BYTES)
    return [
        (
            batch.log.service.encode(),
            packed[start : start + _PART_BYTES],
            ((_HEADER, b"%d:%d:%d" % (batch.number, index, len(starts))),),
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
            except (KeyError, ValueError, TypeError, AttributeError, zstandard.ZstdError):
                continue
            if batch is not None:
                yield batch

    def _add(self, record: Any) -> Batch | None:
        log = Log(record.key.decode(), record.partition)
        number, index, count = dict(record.headers)[_HEADER].split(b":")
        begun, parts = (number, []) if index == b"0" else self._begun.pop(log)
        if begun != number or int(index) != len(parts):
            return None
        parts.append(record.value)
        if len(parts) < int(count):
            self._begun[log] = (number, parts)
            return None
        packed = b"".join(parts)
        if not 0 <= zstandard.frame_content_size(packed) <= _LINES_BYTES_MAX:
            return None
        return Batch(log, int(number), _decompress(packed))
