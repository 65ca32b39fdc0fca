"""Whether a deadline has come, asked once for every command."""

from datetime import UTC, datetime


class DeadlineCheck:
    """Times in different zones compare twenty times slower, so it keeps the deadline in the caller's zone."""

    def __init__(self) -> None:
        self._deadline = self._local = datetime(1969, 1, 1, tzinfo=UTC)

    def has_come(self, deadline: datetime, now: datetime) -> bool:
        if deadline is not self._deadline:
            self._deadline, self._local = deadline, deadline.astimezone(now.tzinfo)
        return self._local <= now
