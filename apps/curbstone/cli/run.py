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


def run_commands(path: Path, rulebook: Rulebook, calendar: Calendar | None, out: BinaryIO) -> None:
    # The cores free what they finish with by reference count, so the collector would only walk the books.
    gc.disable()
    wiring = Wiring(rulebook, calendar)
    chunks = (encode_lines(wiring.apply_all(commands)) for commands in read_command_chunks(path))
    if out.seekable():
        _write_behind(chunks, out)
        return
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
