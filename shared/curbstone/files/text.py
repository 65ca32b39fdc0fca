"""The one place where a user's file becomes lines of text.

Handles gzip, byte-order marks, UTF-16, UTF-32 and every kind of line end. Bytes that are not valid
in the encoding become lone surrogates, so they matter only if a reader uses that part of the line.
"""

import codecs
import gzip
import io
import sys
import tomllib
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final

LINE_LENGTH_MAX: Final = 1 << 20
_CHUNK_BYTES: Final = 1 << 16
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

Progress = Callable[[int], None]


class InputError(ValueError):
    """A user's file cannot be used. The text names the file, the line where there is one, and the cause."""

    @classmethod
    def at(cls, path: Path, line: int, cause: object) -> "InputError":
        return cls(f"{_name(path)}, line {line}: {cause}")


def _name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise OSError("this is a workbook or a zip archive; save or extract it as plain text")
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    if len(start) >= 4 and start[1] == start[3] == 0 and start[0] and start[2]:
        return "utf-16-le"
    if len(start) >= 4 and start[0] == start[2] == 0 and start[1] and start[3]:
        return "utf-16-be"
    return "utf-8-sig"


def _read_text(path: Path, progress: Progress | None) -> Iterator[str]:
    with ExitStack() as stack:
        raw: Any = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        source = stack.enter_context(gzip.open(raw)) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        data = source.read(4)
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(_encoding(data))("surrogateescape"), translate=True
        )
        while data:
            yield decoder.decode(data)
            if progress and raw.seekable():
                progress(raw.tell())
            data = source.read1(_CHUNK_BYTES)
        yield decoder.decode(b"", final=True)


def read_chunks(path: Path, progress: Progress | None = None) -> Iterator[list[str]]:
    """Yields the file's lines, as many at a time as have arrived. `-` is standard input.

    `progress` is told how many bytes of the file have been read.
    """
    count, partial = 0, ""
    try:
        for text in _read_text(path, progress):
            *lines, partial = (partial + text).split("\n")
            count += len(lines)
            yield lines
            if len(partial) > LINE_LENGTH_MAX:
                raise InputError.at(path, count + 1, f"longer than {LINE_LENGTH_MAX:,} characters")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError.at(path, count + 1, f"the gzip data is damaged or cut short ({error})") from None
    except UnicodeError as error:
        raise InputError.at(path, count + 1, f"the text is damaged; save it as UTF-8 ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {_name(path)}: {error.strerror or error}") from None
    if partial:
        yield [partial]


def read_lines(path: Path, progress: Progress | None = None) -> Iterator[str]:
    for lines in read_chunks(path, progress):
        yield from lines


def read_toml(path: Path) -> dict[str, Any]:
    text = "\n".join(read_lines(path)) + "\n"
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
