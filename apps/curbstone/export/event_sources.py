"""Reads the events to export, from a store or from a file."""

import heapq
from collections.abc import Collection, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Final

import msgspec

from curbstone.export.event_bounds import out_of_bounds
from curbstone.files.errors import InputError, quoted
from curbstone.files.streams import Progress
from curbstone.files.text import EMPTY_LINES_MAX, TOO_MANY_EMPTY_LINES, read_lines
from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import InvalidMessage, Reader
from curbstone.messages.events import AnyEvent, Event
from curbstone.messages.old_events import filled_in
from curbstone.store.log.reader import StoreReader

_events: Final = Reader[Event](AnyEvent)


def from_store(store: StoreReader, progress: Progress) -> Iterator[Event]:
    """Yields matching's events in time order. `progress` is told how many batches have been read."""
    read = 0

    def events(log: Log) -> Iterator[Event]:
        nonlocal read
        for stored in store.checked_scan(log, 0, heads[log]):
            yield from stored.batch().events
            read += 1
            progress(read)

    heads = store.heads(MATCHING)
    return heapq.merge(*map(filled_in, map(events, heads)), key=attrgetter("time"))


def of_symbols(history: Iterator[Event], symbols: Collection[str]) -> Iterator[Event]:
    """Yields those symbols' events, and then raises InputError if a symbol had none."""
    found = dict.fromkeys(symbols, False)
    for event in history:
        if event.symbol in found:
            found[event.symbol] = True
            yield event
    if missing := [symbol for symbol in symbols if not found[symbol]]:
        raise InputError(f"there are no events of {', '.join(missing)}")


def from_file(path: Path, progress: Progress) -> Iterator[Event]:
    """Yields the events in the file's order, and raises InputError if any of a symbol's is missing or repeated."""
    return filled_in(_as_written(path, progress))


def _as_written(path: Path, progress: Progress) -> Iterator[Event]:
    last_event = 0
    sequences: dict[tuple[str, str], int] = {}
    for number, line in enumerate(read_lines(path, progress), 1):
        if not (text := line.strip(" \t\ufeff\x1a")):
            if number - last_event > EMPTY_LINES_MAX:
                raise InputError.at(path, number, TOO_MANY_EMPTY_LINES)
            continue
        try:
            event, last_event = _events.read(text), number
        except (InvalidMessage, msgspec.ValidationError) as error:
            # The decoder's reason helps with a damaged event, and only confuses in a file of another kind.
            reason = error if '"stream"' in text else quoted(text)
            raise InputError.at(path, number, f"not an event: {reason}") from None
        if name := out_of_bounds(event):
            raise InputError.at(path, number, f"not an event: its {name} cannot be {quoted(str(getattr(event, name)))}")
        if event.sequence and event.stream in ("book", "market_data"):
            expected = sequences[event.symbol, event.stream] = sequences.get((event.symbol, event.stream), 0) + 1
            if event.sequence != expected:
                raise InputError.at(
                    path,
                    number,
                    f"{event.symbol}'s {event.stream} event {expected} should come here, not {event.sequence}",
                )
        yield event
