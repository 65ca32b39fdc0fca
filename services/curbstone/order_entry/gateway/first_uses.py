"""What is kept of each command that carries the operator's own id, and the search for its answer in the store."""

from collections.abc import Collection, Iterator
from typing import Final

import msgspec
import sqlalchemy as sa
from msgspec import Struct

from curbstone.messages.batch import MATCHING, Log
from curbstone.messages.codec import encode
from curbstone.messages.commands import AnyCommand
from curbstone.messages.events import BookEvent
from curbstone.order_entry.gateway.tables import first_uses
from curbstone.runtime.web.problems import ProblemBody
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.search import marked_events

_insert: Final = sa.text(f"INSERT INTO {first_uses.name} VALUES (:command_id, :claim) ON CONFLICT DO NOTHING")


class Search(Struct):
    """How far one partition's log has been read for a command's answer."""

    read: int
    # Matching may take a command and hold it, so it can be `received` some time before its `first` event.
    received: bool = False
    first: int | None = None
    answered: bool = False


class FirstUse(Struct):
    """The first use of an id: a digest of the request, the command that came of it, and any refusal of our own."""

    terms: str
    command: AnyCommand
    refusal: ProblemBody | None = None
    searches: dict[int, Search] = {}

    def answered(self) -> bool:
        return all(search.answered for search in self.searches.values())

    def not_received(self) -> list[int]:
        return [partition for partition, search in self.searches.items() if not search.received]


class FirstUses:
    """The stored first uses. Every method blocks."""

    def __init__(self, store: StoreReader) -> None:
        self._store = store

    def make(self, use: FirstUse, partitions: Collection[int]) -> FirstUse:
        """Stores this use of an id and returns it, or returns the earlier one if it is not the first."""
        heads, command_id = self._store.heads(MATCHING), use.command.command_id
        use.searches = {partition: Search(heads[Log(MATCHING, partition)].number) for partition in partitions}
        with self._store.database.write() as connection:
            if connection.execute(_insert, {"command_id": command_id, "claim": encode(use)}).rowcount == 1:
                return use
            earlier = connection.execute(sa.select(first_uses.c.claim).where(first_uses.c.command_id == command_id))
            return msgspec.json.decode(earlier.scalar_one(), type=FirstUse)

    def search(self, use: FirstUse) -> None:
        """Reads on in each log that has not answered. Progress is saved, so that no repeat reads a batch again."""
        if use.answered():
            return
        heads, mark, before = self._store.heads(MATCHING), _mark(use), encode(use.searches)
        for partition, search in use.searches.items():
            log = Log(MATCHING, partition)
            for stored in () if search.answered else self._store.scan(log, search.read, heads[log].number):
                search.read, search.received = stored.number, search.received or mark in stored.commands
                if mark in stored.events:
                    search.first, search.answered = (
                        search.first or stored.number,
                        mark + b',"last":true' in stored.events,
                    )
                if search.answered:
                    break
        if encode(use.searches) != before:
            own = first_uses.c.command_id == use.command.command_id
            with self._store.database.write() as connection:
                connection.execute(first_uses.update().where(own).values(claim=encode(use)))

    def events(self, use: FirstUse) -> Iterator[BookEvent]:
        """Yields the events that answered the command, partition by partition."""
        for partition, search in use.searches.items():
            assert search.first is not None
            for stored in self._store.scan(Log(MATCHING, partition), search.first - 1, search.read):
                for event in marked_events(stored.events, [_mark(use)]):
                    if isinstance(event, BookEvent) and event.command_id == use.command.command_id:
                        yield event


def _mark(use: FirstUse) -> bytes:
    return b'"command_id":%s' % encode(use.command.command_id)
