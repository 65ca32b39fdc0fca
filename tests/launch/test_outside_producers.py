"""Whatever another program writes to the commands topic costs that record at most."""

import asyncio
import json
import re
import subprocess

from aiokafka import AIOKafkaProducer

from curbstone.bus.kafka.topics import partition_of
from tests.support.cluster import configure_topics, get, insist, kcat, read_topic, start, topic
from tests.support.processes import ROOT, eventually, json_lines


def order(name):
    terms = {"side": "buy", "quantity": 100, "price": "19.00", "command_id": name}
    return json.dumps({"type": "order", "symbol": "XYZ", "member": "ACME", "client_order_id": name, **terms}).encode()


async def send_in_transactions(cluster):
    options = {"bootstrap_servers": cluster.kafka.address, "transactional_id": topic(cluster, "outsider")}
    async with AIOKafkaProducer(**options) as producer:
        for name, end in (("aborted", producer.abort_transaction), ("committed", producer.commit_transaction)):
            await producer.begin_transaction()
            await producer.send_and_wait(topic(cluster, "commands"), order(name), b"XYZ")
            await end()


def test_every_codec_is_read_and_an_aborted_order_is_not(cluster):
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    member, codecs = operator.member("ACME"), ["gzip", "snappy", "lz4", "zstd"]
    for codec in codecs:
        # A record that does not shrink is sent as it is, so these are padded.
        line = b"XYZ|" + order(codec) + b" " * 2_000
        kcat(cluster, "commands", "-P", "-K", "|", "-z", codec, "-X", "partitioner=murmur2", stdin=line)
    asyncio.run(send_in_transactions(cluster))
    configure_topics(cluster, ["commands"], {"compression.type": "lz4"})
    assert member.order("recompressed", "buy", 100, "19.00").status_code == 201
    assert [order["client_order_id"] for order in member.all_orders()] == [*codecs, "committed", "recompressed"]
    assert read_topic(cluster, "dead-letters") == ""


def test_the_documented_kcat_line_reaches_its_symbol_and_the_default_partitioner_is_told_why_not(cluster):
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    line = re.search(r"```sh\n(echo 'XYZ.*?)```", (ROOT / "docs/kafka.md").read_text(), re.DOTALL)[1]
    line = line.replace("127.0.0.1:9092", cluster.kafka.address).replace("curbstone.", topic(cluster, ""))
    subprocess.run(line, shell=True, check=True, timeout=60)
    eventually(lambda: operator.get("/v1/symbols").json()[0]["phase"] == "halted")

    kcat(cluster, "commands", "-P", "-p", (partition_of("XYZ", 3) + 1) % 3, stdin=order("astray"))
    (letter,) = json_lines(eventually(lambda: read_topic(cluster, "dead-letters")))
    assert "murmur2" in letter["cause"]


def test_a_commands_topic_that_refuses_every_write_makes_order_entry_not_ready(cluster):
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    member = operator.member("ACME")
    configure_topics(cluster, ["commands"], {"max.message.bytes": "1"})
    assert {member.order(f"o{n}", "buy", 100, "19.00").json()["reason"] for n in range(3)} == {"not_ready"}
    eventually(lambda: "max.message.bytes=1," in get(cluster.services[0], "/readyz").text)
    configure_topics(cluster, ["commands"], {})
    assert insist(lambda: member.order("after", "buy", 100, "19.00")).status_code == 201
    assert len(member.all_orders()) == 1
