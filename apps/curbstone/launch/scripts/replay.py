"""Plays market data files in a running exchange."""

import hashlib
import logging
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Final

from msgspec.structs import replace

from curbstone.files.archives import open_binary
from curbstone.files.errors import InputError
from curbstone.formats.market_data.choices import Choices
from curbstone.formats.market_data.source import Source
from curbstone.formats.opening import open_sources, reading_warnings
from curbstone.formats.replaying.steps import Step
from curbstone.formats.replaying.timeline import Timeline
from curbstone.markets.recorded import RecordedMarket
from curbstone.matching.stage import Bookmark
from curbstone.messages.commands import Close, Command
from curbstone.rulebook.hours import NEW_YORK, on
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


class ServedReplay(RecordedMarket):
    """The steps of some files. A thread reads ahead, since a filter may pass over gigabytes between two of them."""

    def __init__(self, paths: Sequence[Path], choices: Choices, first_day: date | None = None) -> None:
        """Reads the start of the files, and raises InputError if that is bad. They are played as from `first_day`."""
        super().__init__(False)
        self._paths, self._choices, self._first_day = paths, choices, first_day
        if unfit := [path for path in paths if str(path) == "-" or (path.exists() and not path.is_file())]:
            raise InputError(f"{unfit[0]} is not a plain file, which a replay needs so that it can go on after a stop")
        self._sources = open_sources(paths, choices)
        self._unread: Iterator[Step] | None = self._steps_of(self._sources)
        self._first = list(islice(self._unread, _CHECKED_FIRST))
        if not self._first:
            raise InputError("the files have nothing to replay")
        self.starts_at = self._first[0].time
        self._chunks: queue.Queue[list[Step] | str | None] = queue.Queue()
        self._stop = threading.Event()
        self._reader: threading.Thread | None = None

    def _steps_of(self, sources: list[Source]) -> Iterator[Step]:
        steps = Timeline(sources, with_hidden=True).steps()
        return steps if self._first_day is None else _shifted(steps, self._first_day)

    def warnings(self) -> list[str]:
        return reading_warnings(self._sources)

    def claim(self, database: Database) -> None:
        """Ties the store to these files, since a restart finds its place by counting their steps."""
        digest, noted = hashlib.sha256(repr(self._choices).encode()), read_notes(database).get(_NOTE)
        for path in (path for source in self._sources for path in source.paths()):
            with open_binary(path) as file:
                digest.update(file.read(_SAMPLE_BYTES))
        shifted_to = self._first_day and self._first_day.isoformat()
        if noted is None:
            if any(head.number for head in StoreReader(database).heads().values()):
                raise InputError("a replay needs a new data folder, and this one has a history; name one with --data")
            files = [path.name for path in self._paths]
            write_notes(database, {_NOTE: {"digest": digest.hexdigest(), "files": files, "shifted_to": shifted_to}})
        elif noted.get("shifted_to") != shifted_to:
            flag = f"--shift-to {noted['shifted_to']}" if noted.get("shifted_to") else "no --shift-to"
            raise InputError(f"this data folder's replay began with {flag}; give the same, or name a new folder")
        elif noted["digest"] != digest.hexdigest():
            raise InputError(
                f"this data folder holds a replay of {', '.join(noted['files'])}; give the same files and flags, "
                "or name a new folder with --data"
            )

    def begin(self, now: datetime, bookmark: Bookmark) -> None:
        self.close()
        if self._unread is None:
            steps = self._steps_of(open_sources(self._paths, self._choices))
        else:
            steps = chain(self._first, self._unread)
        self._unread, self._first = None, []
        self.start_over(bookmark.memory)
        if bookmark.memory is None and bookmark.last_command is not None:
            steps = self._after(bookmark.last_command, steps)
        else:
            steps = islice(steps, self.position, None)
        self._chunks, self._stop = queue.Queue(_CHUNKS_AHEAD), threading.Event()
        arguments = (steps, self._chunks, self._stop)
        self._reader = threading.Thread(target=_read_ahead, args=arguments, name="replay", daemon=True)
        self._reader.start()

    def _after(self, last: Command, steps: Iterator[Step]) -> Iterator[Step]:
        """Finds the place in a folder of release 0.2.0, which kept no memory and counted other steps than we do."""
        assert last.time is not None
        if not isinstance(last, Close):
            self.begin_day(last.time)
        instant: list[Step] = []
        try:
            for step in steps:
                if step.time > last.time:
                    steps = chain([step], steps)
                    break
                self.position += 1
                instant += [step] * (step.time == last.time)
        except InputError as bad:
            self.error = str(bad)
        same = [
            place for place, step in enumerate(instant) if replace(step.command, command_id=last.command_id) == last
        ]
        unplayed = instant[same[0] + 1 :] if same else []
        self.position -= len(unplayed)
        return chain(unplayed, steps)

    def more_steps(self) -> list[Step] | None:
        try:
            chunk = self._chunks.get_nowait()
        except queue.Empty:
            return []
        if isinstance(chunk, list):
            return chunk
        self.error = self.error or chunk
        logger.log(logging.ERROR if chunk else logging.INFO, "The replay has ended. %s", chunk or "")
        return None

    def close(self) -> None:
        self._stop.set()
        if self._reader is not None:
            self._reader.join(_STOPPING_S)


def _shifted(steps: Iterator[Step], first_day: date) -> Iterator[Step]:
    """Moves every step by the same number of days, and keeps its time of day in New York."""
    days = None
    for step in steps:
        local = step.time.astimezone(NEW_YORK)
        days = first_day - local.date() if days is None else days
        step.time = step.command.time = on(local.date() + days, local.time())
        yield step


def _read_ahead(steps: Iterator[Step], chunks: "queue.Queue[list[Step] | str | None]", stop: threading.Event) -> None:
    """Queues the steps, and last of all None, or the error that cut them short."""

    def put(item: list[Step] | str | None) -> None:
        while not stop.is_set():
            with suppress(queue.Full):
                return chunks.put(item, timeout=_HAND_OVER_S)

    chunk: list[Step] = []
    handed_over, error = time.monotonic(), None
    try:
        for step in steps:
            chunk.append(step)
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
