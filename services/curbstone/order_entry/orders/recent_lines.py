"""The latest lines of one of matching's logs, by the orders that they are about."""

import re
from typing import Final

_GENERATION_BYTES: Final = 2 << 20
# A quote inside a JSON string is escaped, so only a field's name can end like this.
_ORDER_ID: Final = re.compile(rb'order_id":"(?<!client_order_id":")([^"]+)')


class _Generation:
    """The lines of consecutive batches, from the one numbered `first`. They are indexed only if they are asked for."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.batches = self.size = 0
        self.unindexed: list[bytes] = []
        self._by_order: dict[bytes, list[bytes]] = {}

    def about(self, order_id: bytes) -> list[bytes]:
        for lines in self.unindexed:
            end, line = 0, b""
            for found in _ORDER_ID.finditer(lines):
                if (at := found.start()) >= end:
                    end = lines.index(b"\n", at) + 1
                    line = lines[lines.rfind(b"\n", 0, at) + 1 : end]
                self._by_order.setdefault(found[1], []).append(line)
        self.unindexed.clear()
        return self._by_order.get(order_id, [])


class RecentLines:
    """A few megabytes of lines, which spare most cancels and replaces a visit to the store."""

    def __init__(self, first: int) -> None:
        self._older, self._newer = _Generation(first), _Generation(first)

    @property
    def first(self) -> int:
        """The number of the earliest batch that is here."""
        return self._older.first

    def add(self, lines: bytes) -> None:
        """Takes the next batch's lines."""
        if self._newer.size >= _GENERATION_BYTES:
            self._older, self._newer = self._newer, _Generation(self._newer.first + self._newer.batches)
        self._newer.unindexed.append(lines)
        self._newer.batches += 1
        self._newer.size += len(lines)

    def about(self, order_id: str) -> bytes:
        key = order_id.encode()
        return b"".join(self._older.about(key) + self._newer.about(key))
