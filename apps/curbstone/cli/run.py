"""`curbstone run`: a file of commands in, every event out."""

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
        # At once, for a program that waits on the other end of a pipe.
        out.flush()


def _write_behind(chunks: Iterator[bytes], out: BinaryIO) -> None:
    """One chunk is written while the next is matched. Not for a pipe: Ctrl-C cannot end a thread that is blocked."""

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
