"""What the store holds, and the hash chain that ties it together."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Final

from curbstone.messages.batch import Batch, Log
from curbstone.store.log.compression import compress, decompress

# Format 1 holds plain lines. Format 2 compresses them, adds internal events, and splits a large commit. In format 3
# an event says what its order now is.
FORMAT_VERSION: Final = 3


@dataclass(frozen=True, slots=True)
class Head:
    """The end of a log: its last batch's number and hash, and the epoch of the writer that has claimed it."""

    epoch: int = 0
    number: int = 0
    hash: str = ""
    # These name the next input to read. An offset means nothing without the bus that it came from.
    source: str = ""
    next_offset: int = 0
    # Every batch up to this one has reached the bus. Later ones may have too.
    published: int = 0


@dataclass(frozen=True)
class StoredBatch:
    """One row of a log: commands and events as JSON lines, and the hash that chains it to the row before.

    A commit is usually one batch. A large one is several, and only the first of those has commands.
    """

    log: Log
    number: int
    format_version: int
    rules_version: int
    rulebook: str
    hash: str
    stored_commands: bytes
    stored_events: bytes

    @property
    def is_old(self) -> bool:
        """Says whether its events lack fields, which `messages.old_events` fills in."""
        return self.format_version < 3

    @cached_property
    def events(self) -> bytes:
        return self._lines(self.stored_events)

    @property
    def commands(self) -> bytes:
        return self._private_lines[0]

    @property
    def internal_events(self) -> bytes:
        return self._private_lines[1]

    @cached_property
    def _private_lines(self) -> tuple[bytes, bytes]:
        """Internal events follow the commands after a blank line, since neither is ever published."""
        commands, blank_line, internal_events = self._lines(self.stored_commands).partition(b"\n\n")
        return commands + blank_line[:1], internal_events

    def _lines(self, stored: bytes) -> bytes:
        return stored if self.format_version == 1 else decompress(stored, f"batch {self.number} of {self.log}")

    def hash_after(self, previous_hash: str) -> str:
        header = (
            f"{previous_hash} {self.log} {self.number} {self.format_version} {self.rules_version} "
            f"{self.rulebook} {len(self.stored_commands)}\n"
        )
        chain = hashlib.sha256(header.encode())
        chain.update(self.stored_commands)
        chain.update(self.stored_events)
        return chain.hexdigest()

    def batch(self) -> Batch:
        return Batch(self.log, self.number, self.events)


def pack_commands(commands: bytes, internal_events: bytes) -> bytes:
    return compress(commands + b"\n" + internal_events if internal_events else commands)


def rulebook_digest(settings: bytes) -> str:
    return hashlib.sha256(settings).hexdigest()[:32]
