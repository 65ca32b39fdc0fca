"""What the store holds, and the hash chain that ties it together."""

import hashlib
from dataclasses import dataclass
from typing import Final

from curbstone.messages.batch import Batch, Log

FORMAT_VERSION: Final = 1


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


@dataclass(frozen=True, slots=True)
class StoredBatch:
    """One commit to a log: its commands and events as JSON lines, and the hash that chains it to the last commit."""

    log: Log
    number: int
    format_version: int
    rules_version: int
    rulebook: str
    hash: str
    commands: bytes
    events: bytes

    def hash_after(self, previous_hash: str) -> str:
        header = (
            f"{previous_hash} {self.log} {self.number} {self.format_version} {self.rules_version} "
            f"{self.rulebook} {len(self.commands)}\n"
        )
        chain = hashlib.sha256(header.encode())
        chain.update(self.commands)
        chain.update(self.events)
        return chain.hexdigest()

    def batch(self) -> Batch:
        return Batch(self.log, self.number, self.events)


def rulebook_digest(settings: bytes) -> str:
    return hashlib.sha256(settings).hexdigest()[:32]
