"""Recognises a command that has been seen before, in bounded memory."""

from typing import Final

GENERATION_SIZE: Final = 100_000


class SeenCommandIds:
    """The ids of recent commands: at least the last GENERATION_SIZE, and at most twice that."""

    def __init__(self) -> None:
        # These are dictionaries because, unlike sets, they keep the same order in every process.
        self.older: dict[str, None] = {}
        self.newer: dict[str, None] = {}

    def seen(self, command_id: str) -> bool:
        if command_id in self.newer or command_id in self.older:
            return True
        if len(self.newer) >= GENERATION_SIZE:
            self.older = self.newer
            self.newer = {}
        self.newer[command_id] = None
        return False
