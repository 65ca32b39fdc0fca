"""Cuts a stream of bytes into FIX messages, and wraps fields in a frame."""

import re
from typing import Final
from zlib import adler32

from curbstone.fix.timestamps import read_timestamp, utc_timestamp

__all__ = ["Framer", "Garbled", "Message", "frame", "read_number", "read_timestamp", "text", "utc_timestamp"]

START: Final = b"8=FIX"
HEAD: Final = re.compile(rb"8=FIX[!-~]{1,8}\x019=([0-9]{1,18})\x01")
UNFINISHED_HEAD: Final = re.compile(rb"8=FIX[!-~]{0,8}(?:\x01(?:9(?:=[0-9]{0,18})?)?)?|8(?:=(?:FI?)?)?|")
TRAILERS: Final = [f"10={checksum:03d}\x01".encode() for checksum in range(256)]
TRAILER_LENGTH: Final = 7
NUMBER_DIGITS_MAX: Final = 18
# A tag of zero or less is read, so that the session can name it in a Reject.
TAG: Final = re.compile(r"0|-?[1-9][0-9]{0,8}")
UNENCODABLE: Final = re.compile(r"[\ud800-\udc7f\udd00-\udfff]")
# A data field may hold any byte, so the field before it gives its length.
DATA_AFTER: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446, 618: 619, 621: 622} | {
    length: length + 1 for length in range(348, 365, 2)
}
PLAIN_TAGS: Final = {str(tag): tag for tag in range(1, 1000) if tag not in DATA_AFTER}


class Message:
    """A well-framed message. `tags` and `values` are in wire order, and `fields` has each tag's first value."""

    def __init__(self, tags: list[int], values: list[str]) -> None:
        fields: dict[int, str] = {}
        for index in range(len(tags)):
            fields[tags[index]] = values[index]
        if len(fields) < len(tags):
            for index in range(len(tags) - 1, -1, -1):
                fields[tags[index]] = values[index]
        self.tags = tags
        self.values = values
        self.fields = fields
        self.type: str = fields.get(35, "")
        self.number: int = max(read_number(fields.get(34, "")), 0)

    def __repr__(self) -> str:
        # Other values are left out, since a password can be among them.
        return f"Message(type={self.type[:8]!r}, number={self.number})"


class Garbled:
    """Bytes that are no message. After a fatal one the stream cannot be read further."""

    def __init__(self, cause: str, fatal: bool = False) -> None:
        self.cause = cause
        self.fatal = fatal

    def __repr__(self) -> str:
        return f"Garbled({self.cause!r}, fatal={self.fatal})"


class Framer:
    """Finds the messages in one connection's bytes, however they are cut up. No frame may exceed `size_max` bytes."""

    def __init__(self, size_max: int) -> None:
        self._size_max = size_max
        self._buffer = bytearray()
        self._position = 0
        self._garbage = 0
        self._failed = False

    @property
    def buffered(self) -> int:
        return len(self._buffer) - self._position

    def feed(self, data: bytes) -> None:
        if not self._failed:
            del self._buffer[: self._position]
            self._position = 0
            self._buffer.extend(data)

    def next(self) -> Message | Garbled | None:
        """Returns None when it needs more data, and for ever after a fatal Garbled."""
        while True:
            head = HEAD.match(self._buffer, self._position)
            if head is not None:
                body_start: int = head.end()
                return self._take_frame(body_start + int(head.group(1)))
            if UNFINISHED_HEAD.fullmatch(self._buffer, self._position):
                return None
            # A run of garbage is reported once.
            reported = self._garbage > 0
            garbled = self._discard(self._next_start(), "a message must begin with BeginString and BodyLength")
            if garbled.fatal or not reported:
                return garbled

    def _take_frame(self, body_end: int) -> Message | Garbled | None:
        end = body_end + TRAILER_LENGTH
        if end - self._position > self._size_max:
            return self._fail(f"a message is longer than {self._size_max} bytes")
        if end > len(self._buffer):
            return None
        data = bytes(self._buffer[self._position : end])
        checked = data[:-TRAILER_LENGTH]
        # The search goes on after the stated length, so that no byte is read twice.
        if not checked.endswith(b"\x01") or not data.endswith(TRAILERS[_checksum(checked)]):
            is_trailer = data[-TRAILER_LENGTH - 1 :].startswith(b"\x0110=")
            return self._discard(body_end, "CheckSum is wrong" if is_trailer else "BodyLength is wrong")
        message = _read_fields(data)
        if message is None:
            return self._discard(end, "a field is not a tag and a value, or is not of its stated length")
        if message.tags[2] != 35 or not message.type:
            return self._discard(end, "MsgType must be the third field")
        self._position = end
        self._garbage = 0
        return message

    def _next_start(self) -> int:
        found = self._buffer.find(START, self._position + 1)
        if found < 0:
            found = self._buffer.find(b"8", max(self._position + 1, len(self._buffer) - len(START) + 1))
        return len(self._buffer) if found < 0 else found

    def _discard(self, end: int, cause: str) -> Garbled:
        self._garbage += end - self._position
        self._position = end
        if self._garbage > self._size_max:
            return self._fail(f"more than {self._size_max} bytes in a row are not FIX")
        return Garbled(cause)

    def _fail(self, cause: str) -> Garbled:
        self._failed = True
        self._buffer = bytearray()
        self._position = 0
        return Garbled(cause, True)


def _read_fields(data: bytes) -> Message | None:
    tags: list[int] = []
    values: list[str] = []
    for field in data[:-1].decode("utf-8", "surrogateescape").split("\x01"):
        equals = field.find("=")
        if equals < 0:
            return None
        name = field[:equals]
        tag = PLAIN_TAGS.get(name)
        if tag is None:
            if not TAG.fullmatch(name):
                return None
            tag = int(name)
            if tag in DATA_AFTER:
                return _read_fields_with_data(data)
        tags.append(tag)
        values.append(field[equals + 1 :])
    return Message(tags, values)


def _read_fields_with_data(data: bytes) -> Message | None:
    tags: list[int] = []
    values: list[str] = []
    start = 0
    while start < len(data):
        equals = data.find(b"=", start)
        name = data[start:equals].decode("latin-1")
        if equals < 0 or not TAG.fullmatch(name):
            return None
        tag = int(name)
        end = data.find(b"\x01", equals)
        if tags and DATA_AFTER.get(tags[-1]) == tag:
            length = read_number(values[-1])
            end = equals + 1 + length
            if length < 0 or end >= len(data) - TRAILER_LENGTH or data[end] != 1:
                return None
        tags.append(tag)
        values.append(data[equals + 1 : end].decode("utf-8", "surrogateescape"))
        start = end + 1
    return Message(tags, values)


def _checksum(data: bytes) -> int:
    # The low half of Adler-32 is the sum of the bytes modulo 65,521, which 256 bytes cannot reach.
    total = 0
    for start in range(0, len(data), 256):
        total += adler32(data[start : start + 256], 0)
    return total & 255


def frame(begin_string: str, fields: bytes) -> bytes:
    """Puts BeginString and BodyLength before fields that begin with MsgType, and CheckSum after them."""
    data = f"8={begin_string}\x019={len(fields)}\x01".encode() + fields
    return data + TRAILERS[_checksum(data)]


def read_number(value: str) -> int:
    """Reads up to 18 digits, which fit a 64-bit column. Returns -1 for any other text."""
    if not 0 < len(value) <= NUMBER_DIGITS_MAX:
        return -1
    number = 0
    for index in range(len(value)):
        digit = ord(value[index]) - ord("0")
        if not 0 <= digit <= 9:
            return -1
        number = number * 10 + digit
    return number


def text(value: str) -> str:
    """Makes any text safe as a field's value: it has no SOH, can be encoded, and is not empty."""
    if not value.isascii():
        value = UNENCODABLE.sub("?", value)
    return value.replace("\x01", " ") or "-"
