"""How far a reader has got, and the ways in which a topic can fail to go on from there."""

import json
from datetime import datetime
from typing import Any, Final

from curbstone.bus.kafka.topics import partition_of

Event = dict[str, Any]

# Matching's stamps never go back, so in these streams a true repeat cannot be later than the last event read.
_IN_TIME_ORDER: Final = ("book", "market_data", "control")


class GapError(Exception):
    """Events are missing from the topic, and there is no store to take them from."""


class RestoredError(GapError):
    """The exchange went back to a backup, so some events that were read no longer stand.

    `last_sequences` maps each (symbol, stream) that has such events to the last sequence that does stand. The
    position has gone back to there: undo the later events, and read on with it. If the topic no longer says how far
    the exchange went back, `last_sequences` is None, and the reader must start again with a new position.
    """

    def __init__(self, message: str, last_sequences: dict[tuple[str, str], int] | None = None) -> None:
        super().__init__(message)
        self.last_sequences = last_sequences


class Position:
    """How far a reader has got, including the event that it was last given.

    Save `dumps()` in the same transaction as that event's effect, and pass the text back here to carry on.
    """

    def __init__(self, saved: str | None = None) -> None:
        state = json.loads(saved or "{}")
        # For each symbol and stream, these hold the last event's sequence and time.
        self._sequences: dict[str, int] = state.get("sequences", {})
        self._times: dict[str, str] = state.get("times", {})
        self._cluster: str = state.get("cluster", "")
        self._topic_id: str = state.get("topic_id", "")
        # For each partition, these hold the next Kafka offset, and the last stored batch that a refill has covered.
        self._offsets: dict[str, int] = state.get("offsets", {})
        self._batches: dict[str, int] = state.get("batches", {})
        # Records below these offsets are older than a refill, so the store's word stands against theirs.
        self._refilled: dict[str, int] = state.get("refilled", {})
        # A reader that began in the middle takes up each stream at the first event of it that comes.
        self._midway: bool = state.get("midway", False)

    def dumps(self) -> str:
        streams = {"sequences": self._sequences, "times": self._times, "midway": self._midway}
        topic = {"cluster": self._cluster, "topic_id": self._topic_id, "offsets": self._offsets}
        return json.dumps(streams | topic | {"batches": self._batches, "refilled": self._refilled})

    def _knows(self, event: Event) -> bool:
        return not self._midway or _key(event) in self._sequences

    def _ahead_by(self, event: Event) -> int:
        """Returns how far the event is past the last one read in its symbol and stream: 1 for the very next."""
        if not self._knows(event):
            return min(1, int(event["sequence"]))
        return int(event["sequence"]) - self._sequences.get(_key(event), 0)

    def _check_repeat(self, event: Event) -> None:
        """Raises if an event whose sequence has been read is not the event that was read."""
        read, time = self._times.get(_key(event)), event.get("time")
        if not event["sequence"] or not read or not time or time == read:
            return
        later = event["stream"] in _IN_TIME_ORDER and datetime.fromisoformat(time) > datetime.fromisoformat(read)
        if later or event["sequence"] == self._sequences[_key(event)]:
            raise RestoredError(
                f"sequence {event['sequence']} of {_key(event)} now belongs to another event than the one that was "
                "read, as after a restore of the exchange's database; start again with a new Position"
            )

    def _take(self, event: Event) -> Event:
        key = _key(event)
        self._sequences[key], self._times[key] = event["sequence"], event.get("time", "")
        return event

    def _go_back(self, notice: Event, partition: int, partitions: int) -> None:
        """Acts on the `restored` record of one partition, and raises if anything that was read no longer stands."""
        self._batches.pop(str(partition), None)
        undone = {}
        for key, sequence in self._sequences.items():
            symbol, _, stream = key.rpartition(":")
            home = int(symbol[1:]) if symbol.startswith("*") else partition_of(symbol, partitions)
            stands = notice["last_sequences"].get(symbol, {}).get(stream, 0)
            if home == partition and sequence > stands:
                undone[symbol, stream] = self._sequences[key] = stands
                self._times.pop(key, None)
        if undone:
            some = ", ".join(f"{':'.join(stream)} after {undone[stream]}" for stream in list(undone)[:5])
            more = ", and more" if len(undone) > 5 else ""
            raise RestoredError(f"the exchange went back to a backup, which undoes {some}{more}", undone)


def _key(event: Event) -> str:
    return f"{event['symbol']}:{event['stream']}"
