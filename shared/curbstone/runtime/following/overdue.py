"""Keeps a poll of the store from racing the bus."""

from curbstone.messages.batch import Log


class Overdue:
    """Says how far a poll should read each log.

    A batch is committed before it is published, so a poll of a busy log always finds some that the bus is about to
    bring. Reading those from the store costs more, and then they come anyway.
    """

    def __init__(self) -> None:
        self._delivering: set[Log] = set()
        self._last_heads: dict[Log, int] = {}

    def note_delivery(self, log: Log) -> None:
        self._delivering.add(log)

    def up_to(self, log: Log, head: int) -> int:
        """Returns the head at the last poll if the bus has delivered since then, and otherwise the head itself."""
        last_head, self._last_heads[log] = self._last_heads.get(log, head), head
        delivering = log in self._delivering
        self._delivering.discard(log)
        return min(last_head, head) if delivering else head
