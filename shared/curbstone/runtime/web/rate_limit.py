"""Limits how fast one member or address may use something."""

from typing import Final

_BUCKETS_MAX: Final = 100_000


class RateLimit:
    """A token bucket for each caller, which holds one second's worth."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, caller: str, per_second: int, now: float, amount: int = 1) -> float:
        """Takes tokens and returns 0, or takes none and returns the seconds until there will be one.

        A large amount may leave the bucket in debt, so a batch is never too large to be let through.
        """
        tokens, then = self._buckets.get(caller, (per_second, now))
        tokens = min(per_second, tokens + (now - then) * per_second)
        if tokens < 1:
            return (1 - tokens) / per_second
        if len(self._buckets) >= _BUCKETS_MAX:
            self._buckets.clear()
        self._buckets[caller] = (tokens - amount, now)
        return 0
