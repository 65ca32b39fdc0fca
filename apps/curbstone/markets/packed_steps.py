"""A replay's steps as a few bytes each, for a large recording and for the way to another process."""

import zlib
from typing import Any, Final

import msgspec

from curbstone.formats.replaying.steps import Step
from curbstone.messages.codec import decode_commands, encode_lines

_notes: Final[msgspec.json.Decoder[Any]] = msgspec.json.Decoder()


def pack(steps: list[Step]) -> bytes:
    """The first line has what each step says beside its command, and the commands follow."""
    notes = [
        (step.only_if_open, step.reduces_by, step.was_named, step.source_filled, step.is_auction, step.stands_alone)
        for step in steps
    ]
    return zlib.compress(encode_lines([notes]) + encode_lines([step.command for step in steps]), 1)


def unpack(packed: bytes) -> list[Step]:
    notes, _, commands = zlib.decompress(packed).partition(b"\n")
    steps = [Step(command) for command in decode_commands(commands)]
    for place, note in enumerate(_notes.decode(notes)):
        step = steps[place]
        step.only_if_open, step.reduces_by, step.was_named, step.source_filled, step.is_auction, step.stands_alone = (
            note
        )
    return steps
