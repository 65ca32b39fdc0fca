"""Sorts more items than fit in memory."""

import heapq
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, Any, Final, TypeVar

T = TypeVar("T")

_RUN_ITEMS: Final = 500_000
# One block of each run is in memory during the merge, which is a five-hundredth of the items.
_BLOCK_ITEMS: Final = 1_000


def sorted_on_disk(items: Iterable[T], key: Callable[[T], Any], run_items: int = _RUN_ITEMS) -> Iterator[T]:
    """Yields the items in order. Those with equal keys keep the order in which they came."""
    remaining = iter(items)
    run = sorted(islice(remaining, run_items), key=key)
    if len(run) < run_items:
        yield from run
        return
    with tempfile.TemporaryFile() as spill:
        spans = []
        while run:
            start = spill.tell()
            for at in range(0, len(run), _BLOCK_ITEMS):
                pickle.dump(run[at : at + _BLOCK_ITEMS], spill)
            spans.append((start, spill.tell()))
            run.clear()
            run = sorted(islice(remaining, run_items), key=key)
        yield from heapq.merge(*(_read_run(spill, *span) for span in spans), key=key)


def _read_run(spill: IO[bytes], place: int, end: int) -> Iterator[Any]:
    while place < end:
        spill.seek(place)
        block = pickle.load(spill)
        place = spill.tell()
        yield from block
