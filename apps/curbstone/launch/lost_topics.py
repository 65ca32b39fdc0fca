"""Notices a topic that was lost or made again, by the ids that the store has noted."""

import logging
import time
from typing import Final

from curbstone.bus.kafka import topics
from curbstone.bus.kafka.client.connection import Connection
from curbstone.store.log.reader import StoreReader
from curbstone.store.notes import read_notes, write_notes
from curbstone.telemetry.metrics import observe

logger = logging.getLogger(__name__)

# A loss is reported for this long, so that one that `migrate` found first is still seen by Prometheus.
_REPORTED_FOR_S: Final = 3_600
_LASTING: Final = [name for name in topics.ALL if name not in topics.SHORT_LIVED]


class LostTopics:
    """The topics that have lately lost their records."""

    def __init__(self, store: StoreReader, connection: Connection) -> None:
        self._store, self._connection = store, connection
        self._ids: dict[str, str] = {}
        self._lost_at: dict[str, float] = {}
        observe("topic_lost", "1 for an hour after a topic was lost or made again", "topic", self._recently_lost)

    async def note(self, made: list[str]) -> None:
        """Call it after `KafkaBus.prepare`, with the topics that that made. It uses the store only after a change."""
        ids = {name: topic.id for name, topic in self._connection.state.topics.items() if name in _LASTING}
        if made or ids != self._ids:
            await self._store.database.ask(self._compare, ids, made)
            self._ids = ids

    def _compare(self, ids: dict[str, str], made: list[str]) -> None:
        notes, changed = read_notes(self._store.database), {}
        has_traded = any(head.number for head in self._store.heads().values())
        for name, topic_id in ids.items():
            topic = self._connection.topic(name)
            note = notes.get(f"topic:{topic}", {})
            # An earlier release noted no ids, and an old broker has none.
            lost = note["id"] != topic_id if note.get("id") else name in made
            lost_at = time.time() if lost and has_traded else note.get("lost_at", 0.0)
            if note != (current := {"id": topic_id, "lost_at": lost_at}):
                changed[f"topic:{topic}"] = current
            if lost_at != self._lost_at.get(name) and time.time() - lost_at < _REPORTED_FOR_S:
                logger.error("The topic %s was lost or made again. %s", topic, _consequence(name))
            self._lost_at[name] = lost_at
        if changed:
            write_notes(self._store.database, changed)

    def _recently_lost(self) -> dict[str, float]:
        return {name: int(time.time() - self._lost_at.get(name, 0) < _REPORTED_FOR_S) for name in _LASTING}


def _consequence(name: str) -> str:
    if name == topics.COMMANDS:
        return "Commands that were never answered are gone"
    if name == topics.DEAD_LETTERS:
        return "The records that were set aside are gone"
    return "Its consumers will find gaps; `curbstone rebuild --republish` refills it"
