"""The one place where a user's file is opened and unpacked. It reads gzip, zstd and zip, in flat memory."""

import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, Final

from curbstone.files.archives import open_binary, sizes_of
from curbstone.files.errors import DamagedFile, InputError, name_of

# Real market data unpacks to about ten times its size, and a file of commands to fifty.
EXPANSION_MAX: Final = 200
_FREE_BYTES: Final = 16 << 20
_CHUNK_BYTES: Final = 1 << 16
# zstd's decoder cannot bound its output, and a piece of this size unpacks to 32 MiB at most.
_ZSTD_PIECE_BYTES: Final = 1 << 10
_GZIP_WINDOW: Final = 31

# This is told how many bytes of a file have been read.
Progress = Callable[[int], None]


def read_bytes(path: Path, progress: Progress | None = None) -> Iterator[bytes]:
    """Yields a file's content as it arrives. `-` is standard input."""
    read = unpacked = 0

    def chunks(raw: Any) -> Iterator[bytes]:
        nonlocal read
        data = raw.read(4)
        while data:
            read += len(data)
            yield data
            if progress:
                progress(read)
            data = raw.read1(_CHUNK_BYTES)

    try:
        with ExitStack() as stack:
            raw = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open_binary(path))
            size, stored = (0, 0) if str(path) == "-" else sizes_of(path)
            # A zip archive has unpacked its file once already.
            expansion_max = EXPANSION_MAX * stored / size if size else EXPANSION_MAX
            for data in _unpacked(path, chunks(raw)):
                unpacked += len(data)
                if unpacked > _FREE_BYTES + expansion_max * read:
                    raise DamagedFile(
                        path, f"it unpacks to over {EXPANSION_MAX} times its size; if that is right, unpack it first"
                    )
                if data:
                    yield data
    except OSError as error:
        raise InputError(f"cannot read {name_of(path)}: {error.strerror or error}") from None


def read_start(path: Path, size: int = _CHUNK_BYTES) -> bytes:
    """Returns about `size` bytes of a file's content, or as many as can be read before any damage."""
    start = b""
    try:
        for data in read_bytes(path):
            start += data
            if len(start) >= size:
                break
    except DamagedFile:
        if not start:
            raise
    return start[:size]


@contextmanager
def rereadable(path: Path) -> Iterator[Path]:
    """Gives the path itself, or for a pipe a temporary copy of what comes through it."""
    if str(path) != "-" and (path.is_file() or path.is_dir() or not path.exists()):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        copy = Path(folder, name_of(Path(path.name)))
        with copy.open("wb") as out:
            shutil.copyfileobj(sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb")), out)
        yield copy


def _unpacked(path: Path, chunks: Iterator[bytes]) -> Iterator[bytes]:
    start = next(chunks, b"")
    whole = chain([start], chunks)
    if start.startswith(b"\x1f\x8b"):
        return _from_gzip(path, whole)
    # Parallel compressors begin with a frame that is to be skipped.
    return _from_zstd(path, whole) if start in (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18") else whole


def _from_gzip(path: Path, chunks: Iterable[bytes]) -> Iterator[bytes]:
    member = zlib.decompressobj(_GZIP_WINDOW)
    try:
        for data in chunks:
            # Files that were joined with `cat` have several members, and tape tools pad with zeros.
            while data := data.lstrip(b"\0") if member.eof else data:
                if member.eof:
                    member = zlib.decompressobj(_GZIP_WINDOW)
                yield member.decompress(data, _CHUNK_BYTES)
                data = member.unused_data if member.eof else member.unconsumed_tail
        yield member.flush()
    except zlib.error as error:
        raise DamagedFile(path, f"the gzip data is damaged or cut short ({error})") from None
    if not member.eof:
        raise DamagedFile(path, "the gzip data is cut short")


def _from_zstd(path: Path, chunks: Iterable[bytes]) -> Iterator[bytes]:
    import zstandard

    frame = zstandard.ZstdDecompressor().decompressobj()
    try:
        for chunk in chunks:
            for start in range(0, len(chunk), _ZSTD_PIECE_BYTES):
                data = chunk[start : start + _ZSTD_PIECE_BYTES]
                while data:
                    if frame.eof:
                        frame = zstandard.ZstdDecompressor().decompressobj()
                    content = frame.decompress(data)
                    yield from (content[at : at + _CHUNK_BYTES] for at in range(0, len(content), _CHUNK_BYTES))
                    data = frame.unused_data if frame.eof else b""
    except zstandard.ZstdError as error:
        raise DamagedFile(path, f"the zstd data is damaged ({error})") from None
    if not frame.eof:
        raise DamagedFile(path, "the zstd data is cut short")
