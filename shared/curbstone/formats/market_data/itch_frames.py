"""Splits an ITCH day file into messages. It is compiled, since a day has hundreds of millions and few are wanted."""

from typing import Final

from curbstone.formats.market_data.itch_layouts import LENGTHS

_LOCATES: Final = 1 << 16
_HEADER_BYTES: Final = 11
_LENGTH_OF: Final = [LENGTHS.get(bytes([code]), 0) for code in range(256)]


class Frames:
    """A reader of length-prefixed messages, which passes over those of the stocks that it is told to ignore."""

    def __init__(self) -> None:
        self.count = 0
        self.ignored = 0
        self._is_ignored = [False] * _LOCATES
        self._data = b""
        self._place = 0

    def ignore(self, locate: int) -> None:
        self._is_ignored[locate] = True

    def feed(self, data: bytes) -> None:
        self._data, self._place = self._data[self._place :] + data, 0

    def has_part_left(self) -> bool:
        return self._place < len(self._data)

    def next_message(self) -> bytes | None:
        """Returns the next wanted message, or None if more data is needed. Raises ValueError at one that is damaged."""
        data, place, end = self._data, self._place, len(self._data)
        while place + 2 < end:
            known = _LENGTH_OF[data[place + 2]]
            # Some of Nasdaq's files leave the length at zero.
            length = (data[place] << 8 | data[place + 1]) or known
            if length < _HEADER_BYTES or length < known or (known and length > known + _HEADER_BYTES):
                raise ValueError(f"its type is {data[place + 2 : place + 3]!r} and its length {length}")
            if place + 2 + length > end:
                break
            start, place = place + 2, place + 2 + length
            self.count += 1
            if not self._is_ignored[data[start + 1] << 8 | data[start + 2]]:
                self._place = place
                return data[start:place]
            self.ignored += 1
        self._place = place
        return None
