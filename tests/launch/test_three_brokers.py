"""The faults that need more than one broker. `python -m benchmarks.frozen_broker` times the failover."""

from contextlib import closing

import pytest
from aiokafka.admin import NewTopic

from deploy.local.cluster import Cluster, infrastructure, scratch_folder
from tests.support.cluster import administer, get, insist, metric, start, stop_cleanly
from tests.support.processes import curbstone, eventually, required_in_ci


@pytest.mark.long
def test_a_broker_that_is_down_thins_no_topic_and_one_that_freezes_stops_nothing_for_good():
    with (
        required_in_ci(),
        scratch_folder() as folder,
        infrastructure(folder, brokers=3) as (kafka, postgres),
        closing(Cluster(folder, kafka, postgres, partitions=3)) as cluster,
        closing(Cluster(folder, kafka, postgres, partitions=3, kafka_prefix="thin")) as thin,
    ):
        # This topic is as an earlier release made it while a broker was down.
        administer(thin, "create_topics", [NewTopic("thin.commands", 3, 2, topic_configs={"min.insync.replicas": "2"})])
        thin_entry = thin.add("order-entry")
        operator = start(cluster, "order-entry", "matching")
        thin.wait_until_ready()
        assert eventually(lambda: metric(thin_entry, "topics_misconfigured", "thin")) == 1
        operator.list()
        member = operator.member("ACME")
        takeovers = metric(cluster.services[1], "takeovers_total", "curbstone")

        frozen = kafka.busiest()
        frozen.freeze()
        curbstone("migrate", **cluster.settings)
        assert insist(lambda: member.order("frozen", "buy", 100, "20.00")).is_success
        assert metric(cluster.services[1], "takeovers_total", "curbstone") == takeovers == 3
        eventually(lambda: "NOT_ENOUGH_REPLICAS: thin.commands" in get(thin_entry, "/readyz").text)

        frozen.kill()
        live = next(broker for broker in kafka.brokers if broker.running())
        late = {"kafka": live.address, "database_url": postgres.new_database(), "kafka_prefix": "late"}
        curbstone("migrate", **late)
        made = [each for each in administer(cluster, "describe_topics") if each["topic"].startswith("late.")]
        assert {len(partition["replicas"]) for each in made for partition in each["partitions"]} == {3}

        stop_cleanly(cluster)
