"""Lets a walk through a very large book share the interpreter.

This module is not compiled. Compiled code never gives up the interpreter lock, so a close of millions of orders would
otherwise stop every other thread of its process, and with them its heartbeats.
"""

from collections.abc import Iterator
from typing import TypeVar

T = TypeVar("T")


def interruptible(items: list[T]) -> Iterator[T]:
    """Yields the items in order, and empties the list as it goes, so that finished orders are freed at once."""
    items.reverse()
    while items:
        yield items.pop()
