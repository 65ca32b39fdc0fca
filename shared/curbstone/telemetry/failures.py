"""Counts the events that some part could not take, for the alert `EventsSkipped`."""

from typing import Final

from curbstone.telemetry.metrics import meter

_skipped: Final = meter.create_counter("curbstone.skipped_events", description="Events that a consumer could not take")


def count_skipped(consumer: str, events: int = 1) -> None:
    """Call it with 0 at the start, because Prometheus cannot see a counter rise from not existing."""
    _skipped.add(events, {"consumer": consumer})


_damage: Final = meter.create_counter(
    "curbstone.store_damage", description="Reads that met a damaged part of the store"
)


def count_damage(times: int = 1) -> None:
    _damage.add(times)
