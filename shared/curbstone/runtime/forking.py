"""Serialises a large state without stopping the work that changes it."""

import gc
import os
import warnings
from collections.abc import Callable

from curbstone.store.errors import StoreUnavailable


def serialise_in_child(serialise: Callable[[], bytes]) -> Callable[[], bytes]:
    """Forks a child to serialise the state as it is now, and returns a function that waits for the child's bytes."""
    reading, writing = os.pipe()
    try:
        with warnings.catch_warnings():
            # The child touches no lock that one of our threads could be holding.
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
    except (OSError, AttributeError):
        # Windows has no fork, and any system may be too short of memory for one.
        os.close(reading)
        os.close(writing)
        state = serialise()
        return lambda: state
    if child == 0:
        status = 1
        try:
            gc.disable()
            os.nice(10)
            # The child must not hold the data folder's lock or a port if the parent is killed.
            os.closerange(3, writing)
            os.closerange(writing + 1, 1 << 16)
            with open(writing, "wb") as pipe:
                pipe.write(serialise())
            status = 0
        finally:
            os._exit(status)
    os.close(writing)

    def collect() -> bytes:
        with open(reading, "rb", buffering=0) as pipe:
            # Joining a list of parts releases the interpreter lock, whereas growing one buffer does not.
            state = b"".join(list(iter(lambda: pipe.read(1 << 20), b"")))
        if os.waitpid(child, 0)[1]:
            raise StoreUnavailable("the process that was taking a snapshot failed")
        return state

    return collect
