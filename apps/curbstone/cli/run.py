"""`curbstone run`: applies a file of commands, and writes out every event."""

import gc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from curbstone.exchange.wiring import Calendar, Wiring
from curbstone.formats.command_files import read_command_chunks
from curbstone.messages.codec import encode_lines
from curbstone.rulebook.settings import Rulebook
from curbstone.telemetry.progress import progress_bar


def run_commands(path: Path, rulebook: Rulebook, calendar: Calendar | None, out: BinaryIO) -> None:
    # The cores free what they finish with by reference count, so the collector would only walk the books.
    gc.disable()
    wiring = Wiring(rulebook, calendar)
    size = path.stat().st_size if out.seekable() and path.is_file() else 0
    with progress_bar("Matching", size) as show:
        chunks = (encode_lines(wiring.apply_all(commands)) for commands in read_command_chunks(path, show))
        (_write_behind if out.seekable() else _write_at_once)(chunks, out)


def _write_at_once(chunks: Iterator[bytes], out: BinaryIO) -> None:
    for lines in chunks:
        out.write(lines)
        # A program may be waiting for these events at the other end of a pipe.
        out.flush()


def _write_behind(chunks: Iterator[bytes], out: BinaryIO) -> None:
    """Writes each chunk in a thread while the next is matched.

    It is not used for a pipe, because Ctrl-C cannot end a thread that is blocked on a write.
    """

    def write(lines: bytes) -> None:
        out.write(lines)
        out.flush()

    with ThreadPoolExecutor(1) as writer:
        writing = writer.submit(write, b"")
        try:
            for lines in chunks:
                writing.result()
                writing = writer.submit(write, lines)
        finally:
            writing.result()
