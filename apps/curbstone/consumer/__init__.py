"""Reads a Curbstone topic with no repeats and no gaps, for programs downstream."""

from curbstone.consumer.events import read_events
from curbstone.consumer.position import GapError, Position, RestoredError

__all__ = ["GapError", "Position", "RestoredError", "read_events"]
