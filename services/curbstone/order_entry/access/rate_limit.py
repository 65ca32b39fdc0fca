"""Limits how often one member or address may call."""

from typing import Final

_BUCKETS_MAX: Final = 100_000


class RateLimit:
    """A token bucket for each caller, which holds one second's worth of requests."""

    def __init__(self, per_second: int) -> None:
        self._per_second = per_second
        self._buckets: dict[str, tuple[float, float]] = {}

    def allows(self, caller: str, now: float) -> bool:
        tokens, then = self._buckets.get(caller, (self._per_second, now))
        tokens = min(self._per_second, tokens + (now - then) * self._per_second)
        if tokens < 1:
            return False
        if len(self._buckets) >= _BUCKETS_MAX:
            self._buckets.clear()
        self._buckets[caller] = (tokens - 1, now)
        return True
