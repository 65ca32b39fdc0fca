"""`curbstone run`: a file of commands in, every event out."""

import gc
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
    for commands in read_command_chunks(path):
        out.write(encode_lines(wiring.apply_all(commands)))
        # At once, for a program that waits on the other end of a pipe.
        out.flush()
