import gc
import weakref

from curbstone.runtime.garbage_collection import loading


class Book:
    def __init__(self):
        self.orders = [[self] for _ in range(1_100_000)]


def test_a_large_state_that_was_dropped_is_freed_before_the_next_is_loaded(monkeypatch):
    monkeypatch.setattr("curbstone.runtime.garbage_collection._is_ours", True)
    with loading():
        dropped = weakref.ref(Book())
        with loading():
            pass
        assert not gc.isenabled()
    assert (gc.isenabled(), dropped() is not None) == (True, True)
    with loading():
        assert dropped() is None
