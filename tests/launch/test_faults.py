"""Faults of Kafka and PostgreSQL that leave both answering: each is noticed and named, and has a way on."""

import asyncio
import subprocess
from contextlib import aclosing

import httpx
import psycopg
import pytest
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from curbstone.bus.kafka import topics
from curbstone.consumer import Position, RestoredError, read_events
from tests.support.cluster import administer, configure_topics, get, insist, metric, start, stop_cleanly, topic
from tests.support.processes import curbstone, eventually, json_lines, program


def all_say(cluster, cause):
    eventually(lambda: all(cause in get(service, "/readyz").text for service in cluster.services))
    assert all(cause in service.log.read_text() for service in cluster.services)


def test_a_quiet_market_is_not_ready_while_writes_fail_and_a_topic_that_is_made_again_is_named(cluster):
    operator = start(cluster, "order-entry", "matching")
    matching = cluster.services[1]
    operator.list()
    member = operator.member("ACME")
    assert 'service_name="matching"' in get(matching, "/metrics").text
    assert metric(matching, "topics_misconfigured", "retention") == metric(matching, "topic_lost", "commands") == 0

    configure_topics(cluster, topics.ALL, {"max.message.bytes": "10", "retention.ms": "3600000"})
    all_say(cluster, "TOO_LARGE")
    assert member.order("refused", "buy", 100, "20.00").json()["reason"] == "not_ready"
    configure_topics(cluster, topics.ALL, {"retention.ms": "3600000"})
    cluster.wait_until_ready()

    server, _, name = cluster.settings["database_url"].rpartition("/")
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        connection.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name])
        all_say(cluster, "read-only transaction")
        connection.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    assert insist(lambda: member.order("first", "buy", 100, "20.00")).is_success

    # The new topic grows past the stored offset while matching is not looking, so only its id gives it away.
    matching.freeze()
    administer(cluster, "delete_topics", [topic(cluster, "commands")])
    eventually(lambda: metric(cluster.services[0], "topic_lost", "commands"))
    cluster.services[0].wait_until_ready()
    order = {"type": "order", "symbol": "XYZ", "side": "buy", "quantity": 100, "price": "19.00"}
    with pytest.raises(httpx.ReadTimeout):
        member.post("/v1/orders/batch", json=[order | {"client_order_id": f"o{n}"} for n in range(20)], timeout=1)
    matching.thaw()
    eventually(lambda: len(member.all_orders()) == 21)
    eventually(lambda: f"{topic(cluster, 'commands')} was lost or made again" in matching.log.read_text())

    eventually(lambda: metric(matching, "topics_misconfigured", "retention"))
    assert "events has retention.ms=3600000, and our settings give 604800000" in matching.log.read_text()
    stop_cleanly(cluster)


def test_topics_are_made_as_the_settings_say_or_not_at_all(cluster):
    refused = curbstone("migrate", status=1, **cluster.settings, kafka_replicas=3)
    assert "CURBSTONE_KAFKA_REPLICAS" in refused.stderr
    assert topic(cluster, "commands") not in administer(cluster, "list_topics")

    assert curbstone("migrate", **cluster.settings, kafka_retention_hours=0).stderr == ""
    resource = ConfigResource(ConfigResourceType.TOPIC, topic(cluster, "events"), {"retention.ms": None})
    assert administer(cluster, "describe_configs", [resource])[0].resources[0][4][0][:2] == ("retention.ms", "-1")
    warnings = curbstone("migrate", **cluster.settings, kafka_replicas=3).stderr
    assert "events has 1 replica(s), and kafka_replicas is 3" in warnings
    assert "events has retention.ms=-1" in warnings


def test_a_restored_database_is_refused_until_accepted_and_consumers_are_told(cluster, monkeypatch):
    def read_until(name):
        async def read():
            async with aclosing(read_events("events", position, kafka=cluster.kafka.address)) as events:
                async for event in events:
                    seen.append(event)
                    if event.get("client_order_id") == name:
                        return

        asyncio.run(asyncio.wait_for(read(), 30))

    monkeypatch.setenv("CURBSTONE_KAFKA_PREFIX", cluster.settings["kafka_prefix"])
    position, seen, url = Position(), [], cluster.settings["database_url"]
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    member = operator.member("ACME")
    member.order("kept", "buy", 100, "20.00").raise_for_status()
    dump = subprocess.run([program("pg_dump"), "--clean", url], capture_output=True, check=True).stdout
    member.order("lost", "buy", 100, "20.01").raise_for_status()
    read_until("lost")

    # This restore is under running services, as a failover to a replica that lags would be.
    for service in cluster.services:
        service.freeze()
    with psycopg.connect(url, autocommit=True) as connection:
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        connection.execute(f"SELECT pg_terminate_backend(pid) {others}")
    subprocess.run([program("psql"), "-1", "-v", "ON_ERROR_STOP=1", url], input=dump, capture_output=True, check=True)
    cluster.services[0].kill()
    cluster.services[1].thaw()
    assert cluster.services[1].process.wait(60) == 1
    assert "the database has gone back" in cluster.services[1].log.read_text()
    assert "--accept-restore" in curbstone("service", "matching", "--port", 0, status=1, **cluster.settings).stderr

    assert "The restore is accepted" in curbstone("rebuild", "--accept-restore", **cluster.settings).stdout
    member.base_url = start(cluster, "order-entry", "matching").base_url
    insist(lambda: member.order("new", "sell", 100, "21.00"))
    assert [order["client_order_id"] for order in member.all_orders()] == ["kept", "new"]

    with pytest.raises(RestoredError) as raised:
        read_until("new")
    stands = raised.value.last_sequences
    seen[:] = [each for each in seen if each["sequence"] <= stands.get((each["symbol"], each["stream"]), 1e9)]
    read_until("new")
    stored = json_lines(curbstone("events", **cluster.settings).stdout)
    traded = [event for event in seen if event["symbol"] == "XYZ"]
    assert traded == stored[: len(traded)]
    assert [event["client_order_id"] for event in traded if event["type"] == "accepted"] == ["kept", "new"]
