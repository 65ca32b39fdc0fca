"""What a session holds while messages are missing."""

from math import inf
from typing import Final

from curbstone.fix.codec import Message

QUEUED_MAX: Final = 1000
RESEND_WAIT: Final = 10.0


class Gap:
    """The messages that came early, and the one ResendRequest that is outstanding for those before them.

    `through` is the highest number seen. `deadline` is when to ask again, and `requests` counts the ResendRequests
    since the gap last narrowed.
    """

    def __init__(self) -> None:
        self.through = 0
        self.deadline = inf
        self.requests = 0
        self._asked_through = 0
        self._queue: dict[int, Message | None] = {}

    def hold(self, number: int, message: Message | None) -> None:
        """Keeps a message for its turn. None stands for one that was acted on at once.

        A full queue drops the message, which loses nothing, since the other side is asked for it again.
        """
        self.through = max(self.through, number)
        if len(self._queue) < QUEUED_MAX:
            self._queue.setdefault(number, message)

    def holds(self, number: int) -> bool:
        return number in self._queue

    def take(self, number: int) -> Message | None:
        return self._queue.pop(number)

    def drop_before(self, number: int) -> None:
        for skipped in [held for held in self._queue if held < number]:
            del self._queue[skipped]

    def needs_request(self, next_in: int) -> bool:
        return self._asked_through < next_in <= self.through

    def note_request(self, now: float) -> None:
        self._asked_through = self.through
        self.requests += 1
        self.deadline = now + RESEND_WAIT

    def note_progress(self, next_in: int, now: float) -> None:
        self.requests = 0
        self.deadline = now + RESEND_WAIT if next_in <= self.through else inf
