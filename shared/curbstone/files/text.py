"""The one place where a user's file becomes lines of text.

It handles byte-order marks, UTF-16, UTF-32 and every kind of line end. Bytes that are not valid in the encoding become
lone surrogates, so they matter only if a reader uses that part of the line.
"""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from curbstone.files.binary_kinds import binary_kind
from curbstone.files.errors import DamagedFile, InputError, name_of
from curbstone.files.streams import Progress, read_bytes

LINE_LENGTH_MAX: Final = 1 << 20
# A spreadsheet can save a million empty rows below its data.
EMPTY_LINES_MAX: Final = 2_000_000
TOO_MANY_EMPTY_LINES: Final = f"over {EMPTY_LINES_MAX:,} lines in a row hold nothing"
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    if len(start) >= 4 and start[1] == start[3] == 0 and start[0] and start[2]:
        return "utf-16-le"
    if len(start) >= 4 and start[0] == start[2] == 0 and start[1] and start[3]:
        return "utf-16-be"
    return "utf-8-sig"


def _read_text(path: Path, progress: Progress | None) -> Iterator[str]:
    chunks, data = read_bytes(path, progress), b""
    while len(data) < 4 and (more := next(chunks, b"")):
        data += more
    if kind := binary_kind(data):
        raise InputError(f"{name_of(path)} seems to be {kind}")
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(_encoding(data))("surrogateescape"), translate=True
    )
    while data:
        yield decoder.decode(data)
        data = next(chunks, b"")
    yield decoder.decode(b"", final=True)


def read_chunks(path: Path, progress: Progress | None = None) -> Iterator[list[str]]:
    """Yields the file's lines, as many at a time as have arrived. `-` is standard input."""
    count, partial = 0, ""
    try:
        for text in _read_text(path, progress):
            *lines, partial = (partial + text).split("\n")
            count += len(lines)
            yield lines
            if len(partial) > LINE_LENGTH_MAX:
                raise InputError.at(path, count + 1, f"longer than {LINE_LENGTH_MAX:,} characters")
    except DamagedFile as error:
        raise InputError.at(path, count + 1, error.cause) from None
    except UnicodeError as error:
        raise InputError.at(path, count + 1, f"the text is damaged; save it as UTF-8 ({error})") from None
    if partial:
        yield [partial]


def read_lines(path: Path, progress: Progress | None = None) -> Iterator[str]:
    for lines in read_chunks(path, progress):
        yield from lines
