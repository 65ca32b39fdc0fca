"""`curbstone run`: a file of commands in, every event out."""

import gc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

from curbstone.exchange.wiring import Calendar, Wiring
from curbstone.messages.codec import encode_lines
from curbstone.rulebook.settings import Rulebook
from curbstone.sources.command_files import read_command_chunks


def run_commands(path: Path, rulebook: Rulebook, calendar: Calendar | None, out: BinaryIO) -> None:
    # The cores free what they finish with by reference count, so the collector would only walk the books.
    gc.disable()
    wiring = Wiring(rulebook, calendar)

    def write(lines: bytes) -> None:
        out.write(lines)
        # At once, for a program that waits on the other end of a pipe.
        out.flush()

    # One chunk is written while the next is matched.
    with ThreadPoolExecutor(1) as writer:
        writing = writer.submit(write, b"")
        try:
            for commands in read_command_chunks(path):
                lines = encode_lines(wiring.apply_all(commands))
                writing.result()
                writing = writer.submit(write, lines)
        finally:
            writing.result()
