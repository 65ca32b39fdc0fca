"""Tests quickly whether a deadline has come, since that is asked for every command."""

from datetime import UTC, datetime


class DeadlineCheck:
    """A comparison of the time with a deadline, which remembers the deadline in the caller's time zone.

    Times in different zones compare twenty times slower than times in the same one.
    """

    def __init__(self) -> None:
        self._deadline = self._local = datetime(1969, 1, 1, tzinfo=UTC)

    def has_come(self, deadline: datetime, now: datetime) -> bool:
        if deadline is not self._deadline:
            self._deadline, self._local = deadline, deadline.astimezone(now.tzinfo)
        return self._local <= now
