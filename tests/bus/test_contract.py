"""One suite for every bus."""

import asyncio
import uuid
from contextlib import aclosing, asynccontextmanager
from datetime import UTC, datetime

import pytest

from curbstone.bus.embedded import EmbeddedBus
from curbstone.bus.kafka.bus import KafkaBus
from curbstone.bus.kafka.client.connection import Connection
from curbstone.bus.settings import KafkaSettings
from curbstone.messages.batch import Batch, Log
from curbstone.messages.codec import encode_lines
from curbstone.messages.commands import Cancel, Clock
from curbstone.messages.events import Depth
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.log.reader import StoreReader
from curbstone.store.log.writer import LogWriter, create_logs
from tests.support.waiting import until

LOG = Log("matching", 0)


@pytest.fixture(params=["embedded", "kafka"])
def on_bus(request):
    """Runs `test(bus, sources)`, with every partition held and idle."""
    address = request.param == "kafka" and request.getfixturevalue("parts")[0].address

    @asynccontextmanager
    async def open_bus():
        if not address:
            yield EmbeddedBus()
            return
        async with aclosing(KafkaBus(KafkaSettings(kafka=address, kafka_prefix=uuid.uuid4().hex, partitions=2))) as bus:
            await bus.prepare()
            yield bus

    async def main(test):
        sources = {}

        async def hold(lease):
            source = bus.commands(lease)
            await source.identity()
            sources[lease.partition] = source
            await lease.wait_until_revoked()
            await source.close()

        async with asyncio.timeout(90), open_bus() as bus:
            sharing = asyncio.create_task(bus.share("matching", hold))
            await until(lambda: len(sources) == bus.partitions)
            await test(bus, sources)
            bus.release("matching")
            await sharing

    return lambda test: asyncio.run(main(test))


async def read_through_clock(source, offset=0):
    commands = []
    while not (commands and isinstance(commands[-1], Clock)):
        delivery = await source.read(offset, 500, 0.2)
        assert len(delivery.commands) <= 500
        commands, offset = commands + delivery.commands, delivery.next_offset
    return commands[:-1], offset


def batch(number, size=3):
    now = datetime(2026, 1, 5, tzinfo=UTC)
    events = [Depth("XYZ", now, "market_data", number * size + n, "buy", "20.00", n) for n in range(size)]
    return Batch(LOG, number, encode_lines(events))


def test_a_symbols_commands_keep_their_order_and_a_market_wide_one_reaches_every_partition(on_bus):
    sent = [Cancel(symbol=f"S{n % 9}", member="A", client_order_id="x", command_id=str(n)) for n in range(12_000)]

    async def test(bus, sources):
        await bus.send([*sent, Clock(command_id="last")])
        shares = [(await read_through_clock(source))[0] for source in sources.values()]
        assert sum(map(len, shares)) == len(sent)
        for share in shares:
            symbols = {command.symbol for command in share}
            assert share == [command for command in sent if command.symbol in symbols] != []

    on_bus(test)


def test_reading_an_offset_again_gives_the_same_commands(on_bus):
    async def test(bus, sources):
        await bus.send([Clock(command_id="1")])
        _, offset = await read_through_clock(sources[0])
        assert await sources[0].read(offset, 10, 0.05) == ([], offset)
        await bus.send([Clock(command_id="2")])
        for _ in range(2):
            while not (delivery := await sources[0].read(offset, 10, 0.2)).commands:
                pass
            assert delivery == ([Clock(command_id="2")], offset + 1)

    on_bus(test)


def test_every_subscriber_gets_whole_batches_byte_for_byte(on_bus):
    async def test(bus, _):
        heard = [[], []]

        async def listen(into):
            async with aclosing(bus.subscribe()) as batches:
                async for each in batches:
                    into.append((each.number, each.lines))

        listeners = [asyncio.create_task(listen(into)) for into in heard]
        while not all(heard):
            await bus.announce(batch(1))
            await asyncio.sleep(0.05)
        sent = [batch(2, 20_000), batch(3)]
        for each in sent:
            await bus.announce(each)
        await until(lambda: all(into[-1][0] == 3 for into in heard))
        assert [into[-2:] for into in heard] == [[(each.number, each.lines) for each in sent]] * 2
        for listener in listeners:
            listener.cancel()
        await asyncio.wait(listeners)

    on_bus(test)


def test_a_follower_drops_repeats_and_refills_gaps_and_tails(on_bus, database):
    class Recorder:
        name, follows, urgent, numbers = "recorder", ("matching",), False, []

        async def load(self):
            return {}

        def apply(self, batch):
            self.numbers.append(batch.number)

        async def save(self, final):
            pass

    async def test(bus, _):
        create_logs(database, "matching", 1)
        writer = LogWriter(database, LOG)
        following = asyncio.create_task(Follower(Recorder(), StoreReader(database), Health()).run(bus))
        for number in range(1, 7):
            writer.append(b"", batch(number).lines, 1, Rulebook(), "", 0)
            for published in {2: (2, 2), 5: (5, 1, 4)}.get(number, ()):
                await bus.announce(batch(published))
                await asyncio.sleep(0.1)
        await until(lambda: len(Recorder.numbers) >= 6)
        following.cancel()
        await asyncio.wait([following])
        assert Recorder.numbers == [1, 2, 3, 4, 5, 6]

    on_bus(test)


def test_making_the_topics_waits_for_a_broker_that_hears_of_them_late(parts, monkeypatch):
    real, known = Connection.describe, iter([0, 0, 1, 4])

    async def lagging(connection):
        state = await real(connection)
        return state._replace(topics=dict(list(state.topics.items())[: next(known, None)]))

    async def main():
        settings = KafkaSettings(kafka=parts[0].address, kafka_prefix=uuid.uuid4().hex, partitions=2)
        async with aclosing(KafkaBus(settings)) as bus:
            await bus.prepare()
            return bus.partitions

    monkeypatch.setattr(Connection, "describe", lagging)
    assert asyncio.run(main()) == 2
