"""Paces the answers to ResendRequests, each of which costs a commit, a query and up to a million messages."""

from time import monotonic
from typing import Final

BURST_MESSAGES: Final = 100_000
MESSAGES_PER_SECOND: Final = 10_000
# The commit and the query cost about as much as this many messages, however short the range is.
RANGE_COST_MIN: Final = 1_000


class ResendPace:
    """One session's allowance of resent messages. A range is served whole, so it may overdraw the allowance."""

    def __init__(self) -> None:
        self._allowance, self._refilled_at = float(BURST_MESSAGES), monotonic()

    def allows(self) -> bool:
        now = monotonic()
        self._allowance = min(BURST_MESSAGES, self._allowance + (now - self._refilled_at) * MESSAGES_PER_SECOND)
        self._refilled_at = now
        return self._allowance > 0

    def note_range(self, messages: int) -> None:
        self._allowance -= max(messages, RANGE_COST_MIN)
