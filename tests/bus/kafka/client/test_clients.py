"""Ending a producer, which rests on aiokafka's private parts and so may break with a new release of it."""

import asyncio
import gc

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.produce import ProduceRequest

from tests.support.waiting import until


@pytest.mark.parametrize("state", ["never sent", "on its way", "waiting for a retry"])
def test_an_ended_producer_fails_each_unsent_record_and_leaves_no_write_or_traceback(on_kafka, caplog, state):
    async def test(bus):
        producer, topic = await bus.connection.producer(enable_idempotence=True), bus.connection.topic("commands")
        await producer.client.send_and_wait(topic, b"before", partition=0)
        send, tried, broken = producer._send, asyncio.Event(), asyncio.Event()

        def lose_the_leader():
            producer._network.cluster.leader_for_partition = lambda place: -1

        async def never_arrive(broker, request, **options):
            if type(request) is not ProduceRequest:
                return await send(broker, request, **options)
            tried.set()
            await broken.wait()
            raise KafkaConnectionError("the connection broke")

        producer._send = never_arrive
        if state == "never sent":
            lose_the_leader()
        deliveries = [await producer.client.send(topic, b"first", partition=0)]
        if state != "never sent":
            await tried.wait()
        if state == "waiting for a retry":
            lose_the_leader()
            broken.set()
            await until(lambda: producer.client._message_accumulator._batches)
        # Nobody waits for the last of these, as after a caller's deadline.
        deliveries.append(await producer.client.send(topic, b"second", partition=1))
        await producer.client.send(topic, b"abandoned", partition=1)

        sending = producer.client._sender.sender_task
        bus.connection.end(producer)
        for failure in await asyncio.gather(*deliveries, return_exceptions=True):
            assert "the producer was replaced" in str(failure)
        broken.set()
        await asyncio.wait([sending, *bus.connection._ending])
        assert sending.cancelled() or sending.exception() is None
        async with bus.connection.consumer() as consumer:
            ends = await consumer.end_offsets([TopicPartition(topic, 0), TopicPartition(topic, 1)])
        assert sum(ends.values()) == 1

    on_kafka(test)
    gc.collect()
    assert [record.getMessage() for record in caplog.records if record.name == "asyncio" or record.exc_info] == []
