"""Plays market data files in a running exchange."""

import hashlib
import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Final

from curbstone.files.archives import open_binary
from curbstone.files.errors import InputError
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.opening import open_sources, reading_warnings
from curbstone.formats.replaying.timeline import Timeline
from curbstone.messages.commands import Command
from curbstone.runtime.playback.script import Script, Stage
from curbstone.store.log.reader import StoreReader
from curbstone.store.notes import read_notes, write_notes
from curbstone.store.sql.database import Database

logger = logging.getLogger(__name__)

_NOTE: Final = "replay"
_CHECKED_FIRST: Final = 5_000
_CHUNK: Final = 500
_CHUNKS_AHEAD: Final = 10
_HAND_OVER_S: Final = 0.1
# A reader that is passing over filtered rows is left to stop by itself.
_STOPPING_S: Final = 1.0
_SAMPLE_BYTES: Final = 1 << 20


def holds_replay(database: Database) -> bool:
    return _NOTE in read_notes(database)


class Recording(Script):
    """The commands of some files. A thread reads ahead, since a filter may pass over gigabytes between two of them."""

    ended = False

    def __init__(self, paths: Sequence[Path], choices: Choices) -> None:
        """Reads the start of the files, and raises InputError if that is bad."""
        self._paths, self._choices = paths, choices
        if unfit := [path for path in paths if str(path) == "-" or (path.exists() and not path.is_file())]:
            raise InputError(f"{unfit[0]} is not a plain file, which a replay needs so that it can go on after a stop")
        self._sources = open_sources(paths, choices)
        self._unread: Iterator[Command] | None = (step.command for step in Timeline(self._sources).steps())
        self._first = list(islice(self._unread, _CHECKED_FIRST))
        if not self._first or self._first[0].time is None:
            raise InputError("the files have nothing to replay")
        self.starts_at: datetime = self._first[0].time
        self._ready: deque[Command] = deque()
        self._chunks: queue.Queue[list[Command] | str | None] = queue.Queue()
        self._stop = threading.Event()
        self._reader: threading.Thread | None = None

    def warnings(self) -> list[str]:
        return reading_warnings(self._sources)

    def claim(self, database: Database) -> None:
        """Ties the store to these files, since a restart finds its place by counting their commands."""
        digest, noted = hashlib.sha256(repr(self._choices).encode()), read_notes(database).get(_NOTE)
        for path in (path for source in self._sources for path in source.paths()):
            with open_binary(path) as file:
                digest.update(file.read(_SAMPLE_BYTES))
        if noted is None:
            if any(head.number for head in StoreReader(database).heads().values()):
                raise InputError("a replay needs a new data folder, and this one has a history; name one with --data")
            write_notes(database, {_NOTE: {"digest": digest.hexdigest(), "files": [each.name for each in self._paths]}})
        elif noted["digest"] != digest.hexdigest():
            raise InputError(
                f"this data folder holds a replay of {', '.join(noted['files'])}; give the same files and flags, "
                "or name a new folder with --data"
            )

    def begin(self, now: datetime, played: int) -> None:
        self.close()
        if self._unread is None:
            commands = (step.command for step in Timeline(open_sources(self._paths, self._choices)).steps())
        else:
            commands = (command for part in (self._first, self._unread) for command in part)
        self._unread, self._first, self.ended, self.error = None, [], False, None
        self._ready, self._chunks, self._stop = deque(), queue.Queue(_CHUNKS_AHEAD), threading.Event()
        arguments = (islice(commands, played, None), self._chunks, self._stop)
        self._reader = threading.Thread(target=_read_ahead, args=arguments, name="replay", daemon=True)
        self._reader.start()

    def next_time(self) -> datetime | None:
        if not self._ready and not self.ended:
            with suppress(queue.Empty):
                chunk = self._chunks.get_nowait()
                if isinstance(chunk, list):
                    self._ready += chunk
                else:
                    self.ended, self.error = True, chunk
                    logger.log(logging.ERROR if chunk else logging.INFO, "The replay has ended. %s", chunk or "")
        return self._ready[0].time if self._ready else None

    def take(self, stage: Stage) -> Sequence[Command]:
        return [self._ready.popleft()]

    def close(self) -> None:
        self._stop.set()
        if self._reader is not None:
            self._reader.join(_STOPPING_S)


def _read_ahead(
    commands: Iterator[Command], chunks: "queue.Queue[list[Command] | str | None]", stop: threading.Event
) -> None:
    """Queues the commands, and last of all None, or the error that cut them short."""

    def put(item: list[Command] | str | None) -> None:
        while not stop.is_set():
            with suppress(queue.Full):
                return chunks.put(item, timeout=_HAND_OVER_S)

    chunk: list[Command] = []
    handed_over, error = time.monotonic(), None
    try:
        for command in commands:
            chunk.append(command)
            if len(chunk) >= _CHUNK or time.monotonic() > handed_over + _HAND_OVER_S:
                put(chunk)
                chunk, handed_over = [], time.monotonic()
                if stop.is_set():
                    return
    except InputError as bad:
        error = str(bad).encode(errors="replace").decode()
    except Exception:
        logger.exception("The replay's reader has failed")
        error = "The files could not be read; see the log"
    if chunk:
        put(chunk)
    put(error)
