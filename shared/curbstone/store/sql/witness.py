"""A small file beside a SQLite store, which says how far each log had got.

SQLite drops its write-ahead log from a damaged frame on, and takes an empty file for a new database. What is left is
consistent, so only something outside the database can show that acknowledged batches are gone.
"""

import json
import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Final

WITNESS_FILE: Final = "curbstone.heads"
# The text is padded to one size, so that each write replaces the last in place.
_BYTES: Final = 256


def read_witness(folder: Path) -> dict[str, int]:
    """Returns each log's last batch, by the log's name. A file that is missing or torn shows nothing."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        return {log: int(number) for log, number in json.loads((folder / WITNESS_FILE).read_bytes()).items()}
    return {}


class Witness:
    """Writes the file after each commit. It is never flushed, so a power cut can leave it behind, and never ahead."""

    def __init__(self, folder: Path) -> None:
        self._heads, self._lock = read_witness(folder), threading.Lock()
        self._descriptor = os.open(folder / WITNESS_FILE, os.O_WRONLY | os.O_CREAT, 0o600)

    def note(self, log: str, number: int) -> None:
        # The batch is committed by now, so a full disk must not make it look as if it had failed.
        with self._lock, suppress(OSError):
            self._heads[log] = number
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            os.write(self._descriptor, json.dumps(self._heads).encode().ljust(_BYTES))

    def close(self) -> None:
        os.close(self._descriptor)
