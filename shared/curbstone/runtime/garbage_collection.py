"""Keeps Python's cycle collector from walking the books, which are large and long-lived."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

_UNSWEPT_OBJECTS_MAX: Final = 1_000_000

_is_ours = False
_loads = 0
_unswept_objects = 0


def collect_rarely() -> None:
    """Takes charge of the collector. An exchange inside another's process does not, and leaves it as it is."""
    global _is_ours
    _is_ours = True
    gc.set_threshold(50_000, 5, 200)


@contextmanager
def loading() -> Iterator[None]:
    """Pauses the collector while a saved state loads. Use it on the event loop's thread, where loads may overlap."""
    global _loads, _unswept_objects
    if not _is_ours:
        yield
        return
    if not _loads and _unswept_objects > _UNSWEPT_OBJECTS_MAX:
        # A book is full of cycles, so only a collection frees one that was loaded and then dropped after a failure.
        gc.collect()
        _unswept_objects = 0
    _loads += 1
    gc.disable()
    try:
        yield
    finally:
        _loads -= 1
        if not _loads:
            _unswept_objects += gc.get_count()[0]
            # This moves everything to the oldest generation without walking it.
            gc.freeze()
            gc.unfreeze()
            gc.enable()
