"""The consumers outside the exchange get every batch in order, and no answer waits for them."""

import asyncio

import pytest

from curbstone.bus.interface import BusUnavailable
from curbstone.messages.batch import MATCHING, Batch, Log
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.publishing import Publisher
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs


class SlowBus:
    """It publishes only while `open` is set, and fails while `broken` is."""

    def __init__(self):
        self.announced, self.writes = [], []
        self.open, self.broken = asyncio.Event(), False

    async def announce(self, batch):
        self.announced.append(batch.number)

    async def publish(self, batches):
        await self.open.wait()
        if self.broken:
            raise BusUnavailable("no broker")
        self.writes.append([batch.number for batch in batches])


@pytest.fixture
def log(database):
    create_logs(database, MATCHING, 1)
    bus, writer = SlowBus(), LogWriter(database, Log(MATCHING, 0))
    publisher = Publisher(StoreReader(database), bus, writer)

    async def commit(lines=b"{}\n"):
        await publisher.put(Batch(writer.log, writer.append(b"", lines, 1, Rulebook(), "", 0), lines))
        await asyncio.sleep(0)

    return bus, writer, publisher, commit


def test_batches_are_announced_at_once_and_share_the_next_write(log):
    bus, writer, publisher, commit = log

    async def main():
        for _ in range(4):
            await commit()
        assert (bus.announced, bus.writes, writer.published) == ([1, 2, 3, 4], [], 0)
        bus.open.set()
        await publisher.catch_up()
        assert (bus.writes, writer.published) == ([[1], [2, 3, 4]], 4)

    asyncio.run(main())


def test_after_a_failed_write_nothing_later_is_published_until_the_gap_is_filled(log):
    bus, writer, publisher, commit = log

    async def main():
        await commit()
        await commit()
        bus.broken = True
        bus.open.set()
        await asyncio.sleep(0)
        bus.broken = False
        with pytest.raises(BusUnavailable, match="no broker"):
            await commit()
        assert (bus.writes, writer.published) == ([], 0)
        await publisher.catch_up()
        await commit()
        await publisher.catch_up()
        assert bus.writes == [[1], [2], [3], [4]]

    asyncio.run(main())


def test_matching_waits_once_it_is_megabytes_ahead(log):
    bus, writer, _, commit = log

    async def main():
        await commit()
        await commit(b" " * (5 << 20))
        third = asyncio.create_task(commit())
        # A commit that did not wait would be stored and announced within one turn of the loop.
        for _ in range(100):
            await asyncio.sleep(0)
        assert (writer.head.number, bus.announced, third.done()) == (3, [1, 2], False)
        bus.open.set()
        await third
        assert bus.announced == [1, 2, 3]

    asyncio.run(main())
