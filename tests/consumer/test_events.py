"""`read_events` on a topic that does not hold everything, or that holds another history."""

import asyncio
import json
from contextlib import aclosing

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewTopic, RecordsToDelete

from curbstone.consumer import GapError, Position, RestoredError, read_events
from tests.support.cluster import administer, kcat, topic


@pytest.fixture
def feed(cluster, monkeypatch):
    """The market-data topic, of which retention has left the third and fourth events."""
    monkeypatch.setenv("CURBSTONE_KAFKA", cluster.kafka.address)
    monkeypatch.setenv("CURBSTONE_KAFKA_PREFIX", cluster.settings["kafka_prefix"])
    administer(cluster, "create_topics", [NewTopic(topic(cluster, "market-data"), 1, 1)])
    publish(cluster, 1, 2, 3, 4)
    expire(cluster, 2)
    return cluster


def publish(cluster, *sequences, symbol="XYZ", hour=10):
    events = (
        {"symbol": symbol, "stream": "market_data", "sequence": each, "time": f"2026-03-02T{hour}:00:{each:02}Z"}
        for each in sequences
    )
    kcat(cluster, "market-data", "-P", stdin="\n".join(map(json.dumps, events)).encode())


def expire(cluster, before):
    administer(cluster, "delete_records", {TopicPartition(topic(cluster, "market-data"), 0): RecordsToDelete(before)})


def read(count, position, once_begun=None, **options):
    """Returns the next sequences. It also checks that the reader leaves no task behind, however it ends."""

    async def take():
        async with aclosing(read_events("market-data", position, **options)) as events:
            return [(await anext(events))["sequence"] for _ in range(count)]

    async def main():
        taking = asyncio.create_task(take())
        try:
            async with asyncio.timeout(30):
                while once_begun and not json.loads(position.dumps())["cluster"]:  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
                if once_begun:
                    once_begun()
                return await taking
        finally:
            await asyncio.sleep(0)
            assert asyncio.all_tasks() == {asyncio.current_task()}

    return asyncio.run(main())


def test_a_new_reader_starts_from_the_oldest_record_or_from_now(feed):
    with pytest.raises(GapError, match='start="oldest"'):
        read(1, Position())
    with pytest.raises(ValueError, match="first, oldest, now"):
        read(1, Position(), start="latest")
    oldest, now = Position(), Position()
    assert read(1, oldest, start="oldest") == [3]
    assert read(1, now, lambda: publish(feed, 5), start="now") == [5]

    publish(feed, 40, symbol="ABC")
    assert read(3, Position(oldest.dumps()), start="now") == [4, 5, 40]
    publish(feed, 7)
    with pytest.raises(GapError):
        read(2, now, start="now")


def test_records_that_expire_unread_are_a_gap_even_in_a_stream_that_was_never_seen(feed):
    position = Position()
    assert read(2, position, start="oldest") == [3, 4]
    publish(feed, 8, 9, symbol="ABC")
    expire(feed, 5)
    with pytest.raises(GapError):
        read(1, position, start="oldest")


@pytest.mark.parametrize(("sequence", "hour"), [(3, 11), (4, 11), (4, "09")])
def test_a_sequence_that_is_given_to_another_event_is_not_dropped_as_a_repeat(feed, sequence, hour):
    position = Position()
    publish(feed, 3, 4)
    publish(feed, sequence, hour=hour)
    assert read(2, position, start="oldest") == [3, 4]
    with pytest.raises(RestoredError, match=f"sequence {sequence} of XYZ") as raised:
        read(1, Position(position.dumps()))
    assert raised.value.last_sequences is None
