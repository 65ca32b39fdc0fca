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
        (s.only_if_open, s.reduces_by, s.was_named, s.source_filled, s.hidden_buys, s.is_auction, s.stands_alone)
        for s in steps
    ]
    return zlib.compress(encode_lines([notes]) + encode_lines([step.command for step in steps]), 1)


def unpack(packed: bytes) -> list[Step]:
    notes, _, commands = zlib.decompress(packed).partition(b"\n")
    decoded: list[Any] = decode_commands(commands)
    steps = [Step(command, command.symbol, command.time) for command in decoded]
    for place, note in enumerate(_notes.decode(notes)):
        step = steps[place]
        step.only_if_open, step.reduces_by, step.was_named, step.source_filled = note[0], note[1], note[2], note[3]
        step.hidden_buys, step.is_auction, step.stands_alone = note[4], note[5], note[6]
    return steps
