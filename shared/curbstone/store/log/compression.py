"""Compresses a batch's lines with zstd."""

import threading
from typing import Final

import zstandard

from curbstone.store.errors import StoreDamaged

# Higher levels save little on lines that are so alike, and cost several times as much.
_LEVEL: Final = 1


class _Contexts(threading.local):
    """Each thread's own zstd contexts, which are costly to make and must not be shared."""

    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=_LEVEL, write_checksum=True)
        self.decompressor = zstandard.ZstdDecompressor()


_contexts: Final = _Contexts()


def compress(lines: bytes) -> bytes:
    return _contexts.compressor.compress(lines) if lines else b""


def decompress(stored: bytes, name: str) -> bytes:
    """`name` says what the bytes are, for the error if they are damaged."""
    try:
        # A streaming reader does not trust the size in the header, which damage could make enormous.
        reader = _contexts.decompressor.decompressobj(write_size=1 << 18)
        lines = reader.decompress(stored)
    except (zstandard.ZstdError, TypeError):
        lines = None
    if lines is None or (stored and not reader.eof):
        raise StoreDamaged(f"{name} cannot be decompressed: it was altered; restore the store from a backup")
    return lines
