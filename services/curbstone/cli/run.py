"""`curbstone run`: a file of commands in, every event out."""

from pathlib import Path
from typing import BinaryIO

from curbstone.files.text import InputError, read_chunks
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import InvalidMessage, encode_lines, read_command
from curbstone.messages.events import Event
from curbstone.rulebook.settings import Rulebook

# Files joined with `cat` keep their byte-order marks, and DOS tools end a file with Ctrl-Z.
_PADDING = " \t\f\xa0\ufeff\x1a"


def run_commands(path: Path, rulebook: Rulebook, out: BinaryIO) -> None:
    engine = Engine(rulebook)
    number = 0
    for lines in read_chunks(path):
        events: list[Event] = []
        try:
            for line in lines:
                number += 1
                if text := line.strip(_PADDING):
                    events += engine.apply(read_command(text))
        except InvalidMessage as error:
            raise InputError.at(path, number, error) from None
        finally:
            # Also before an error, and at once, for a program that waits on the other end of a pipe.
            out.write(encode_lines(events))
            out.flush()
