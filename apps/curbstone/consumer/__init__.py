"""Reads a Curbstone topic with no repeats and no gaps, for programs downstream."""

from curbstone.consumer.events import GapError, Position, read_events

__all__ = ["GapError", "Position", "read_events"]
