"""A lock for which some threads give way."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """Lets one thread in at a time. One that gives way waits until those that were there before it have all been in."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._changed = threading.Condition()
        # These count the threads that do not give way: those that have asked for a turn, and those that have had one.
        self._asked = self._served = 0

    @contextmanager
    def take(self, gives_way: bool) -> Iterator[None]:
        with self._changed:
            ahead = self._asked
            self._asked += not gives_way
            if gives_way:
                self._changed.wait_for(lambda: self._served >= ahead)
        try:
            with self._lock:
                yield
        finally:
            if not gives_way:
                with self._changed:
                    self._served += 1
                    self._changed.notify_all()
