"""Services as processes, on real Kafka and PostgreSQL."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import aclosing, closing

import psycopg
import pytest

from curbstone.bus.kafka.topics import partition_of
from curbstone.consumer import GapError, Position, read_events
from deploy.local.children import environment
from deploy.local.cluster import Cluster, infrastructure, scratch_folder
from deploy.local.kafka import Kafka
from tests.support.cluster import insist, kcat, read_topic, start, topic
from tests.support.processes import ROOT, Client, curbstone, eventually, json_lines, program, required_in_ci


def test_any_instance_serves_any_member_and_any_client_reads_the_topics(cluster, tmp_path):
    operator = start(cluster, "order-entry", "order-entry", "matching", "matching")
    here = operator.member("SECRETCO")
    there = Client(cluster.services[1].url, here.key)
    symbols = ["XYZ", *(f"S{n}" for n in range(7))]
    for symbol in symbols:
        insist(lambda symbol=symbol: operator.command("list", symbol, previous_close="20", phase="continuous"))
        assert insist(lambda symbol=symbol: here.order("dark", "buy", 7777, "19.37", symbol, display_quantity=0))
        assert there.get(f"/v1/orders/{symbol}/dark").json()["status"] == "open"
        assert there.order("dark", "buy", 7777, "19.37", symbol, display_quantity=0).status_code == 200
    here.order("lit", "buy", 100, "20.00")
    assert there.order("in", "sell", 100, "20.00").json()["status"] == "filled"
    assert len(operator.command("clock", None).json()["events"]) == 3

    stored = curbstone("events", "--control", **cluster.settings).stdout.splitlines()
    assert set(read_topic(cluster, "events").splitlines()) == set(stored)
    public = read_topic(cluster, "market-data")
    assert set(public.splitlines()) == {line for line in stored if '"stream":"market_data"' in line}
    assert not any(secret in public for secret in ("SECRETCO", "dark", '"19.37"', "order_id", "command_id"))
    assert set(kcat(cluster, "market-data", "-C", "-e", "-f", "%k%h\n").split()) == set(symbols)

    example = [sys.executable, ROOT / "examples/volume.py", tmp_path / "volume.db"]
    for total in (100, 150):
        with subprocess.Popen(
            example, stdout=subprocess.PIPE, text=True, env=environment(**cluster.settings)
        ) as counter:
            line = counter.stdout.readline()
            counter.kill()
        assert line == f"XYZ {total}\n"
        here.order(f"more{total}", "sell", 50)

    cluster.close()
    assert [service.process.returncode for service in cluster.services] == [0] * 4
    assert not any("Traceback" in service.log.read_text() for service in cluster.services)


def test_a_consumer_with_none_of_our_code_knows_each_orders_open_shares(cluster):
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    member = operator.member("A")
    bid = member.order("bid", "buy", 500, "20.00").json()["order_id"]
    offer = member.order("offer", "sell", 100, "20.00").json()["order_id"]
    member.delete("/v1/orders/XYZ/bid").raise_for_status()
    path = ROOT / "examples/open_orders.py"
    assert "import curbstone" not in path.read_text()
    assert "from curbstone" not in path.read_text()
    with subprocess.Popen(
        [sys.executable, path, cluster.settings["kafka"], topic(cluster, "events")], stdout=subprocess.PIPE, text=True
    ) as reader:
        lines = [reader.stdout.readline().split() for _ in range(5)]
        reader.kill()
    told = [(words[0], int(words[2]), int(words[4])) for words in lines]
    assert told == [(bid, 500, 1), (offer, 100, 2), (bid, 400, 2), (offer, 0, 1), (bid, 0, 0)]


def test_bad_records_go_to_the_dead_letters_and_a_repeated_command_applies_once(cluster):
    operator = start(cluster, "order-entry", "matching")
    operator.list()
    home = partition_of("XYZ", 3)
    order = {"type": "order", "symbol": "XYZ", "member": "A", "client_order_id": "a", "side": "buy", "quantity": 100}
    good = json.dumps(order | {"price": "20.00", "command_id": "once"}).encode()
    bad = {b"\xff\x00 rubbish": "JSON", b'{"type":"teleport"}': "teleport", json.dumps(order).encode(): "command_id"}
    kcat(cluster, "commands", "-P", "-p", home, stdin=b"\n".join([*bad, good, good]))
    kcat(cluster, "commands", "-P", "-p", (home + 1) % 3, stdin=good)
    kcat(cluster, "events", "-P", "-p", home, "-H", "batch=99:0:1", stdin=b"not an event")

    assert operator.member("B").order("in", "sell", 500).json()["filled_quantity"] == 100
    letters = eventually(lambda: len(found := json_lines(read_topic(cluster, "dead-letters"))) == 4 and found)
    for letter, cause in zip(
        sorted(letters, key=lambda each: each["partition"] != home), [*bad.values(), "murmur2"], strict=True
    ):
        assert cause in letter["cause"]
    assert '"rejected"' not in curbstone("events", **cluster.settings).stdout


@pytest.mark.long
def test_outages_give_503_and_mend_and_all_but_the_event_store_can_be_lost():
    def everything():
        return member.all_orders(), member.get("/v1/book/XYZ").json(), member.get("/v1/trades/XYZ").json()

    async def consume(count, position, **options):
        async with aclosing(read_events("events", position, kafka=kafka.address, **options)) as events:
            own = (event async for event in events if event["symbol"] == "XYZ")
            return [await anext(own) for _ in range(count)]

    with required_in_ci(), scratch_folder() as folder, infrastructure(folder) as (kafka, postgres):
        cluster = Cluster(folder, kafka, postgres, partitions=2)
        with closing(cluster):
            operator = start(cluster, "order-entry", "matching")
            operator.list()
            member = operator.member("ACME")
            early = member.order("early", "buy", 300, "20.00", display_quantity=100).json()
            for number, part in enumerate((postgres, kafka)):
                part.kill()
                assert member.order(f"o{number}", "sell", 50).status_code == 503
                eventually(lambda: not any(service.is_ready() for service in cluster.services))
                part.start()
                assert insist(lambda number=number: member.order(f"o{number}", "sell", 50)).json()["status"] == "filled"
            before = everything()
            assert before[0][0]["filled_quantity"] == 100

            cluster.close()
            kafka.erase()
            kafka.start()
            url = cluster.settings["database_url"]
            with psycopg.connect(url) as connection:
                connection.execute("TRUNCATE view_orders, view_markets, view_sales, snapshots")
            stored = json_lines(curbstone("events", **cluster.settings).stdout)
            curbstone("rebuild", **cluster.settings)
            member.base_url = start(cluster, "order-entry", "matching").base_url
            assert everything() == before
            assert insist(lambda: member.order("after", "sell", 50)).json()["status"] == "filled"

            with pytest.raises(GapError):
                asyncio.run(consume(1, None))
            position = Position()
            first = asyncio.run(consume(3, position, database_url=url))
            assert first + asyncio.run(consume(len(stored) - 3, Position(position.dumps()), database_url=url)) == stored

            cluster.close()
            curbstone("rebuild", "--republish", **cluster.settings)
            assert set(read_topic(cluster, "events").splitlines()) == set(
                curbstone("events", "--control", **cluster.settings).stdout.splitlines()
            )
            book = json.loads(curbstone("book", "XYZ", "--at", early["time"], "--orders", **cluster.settings).stdout)
            assert (book["bids"], book["orders"]) == ([{"price": "20.00", "quantity": 100}], [early])
            curbstone("verify", **cluster.settings)


@pytest.mark.long
def test_tls_and_sasl(tmp_path, parts):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=kafka",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
    ]
    subprocess.run([program("openssl"), *request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    (tmp_path / "both.pem").write_text(key.read_text() + certificate.read_text())
    login = 'org.apache.kafka.common.security.plain.PlainLoginModule required user_exchange="right";'
    secure = {"ssl.keystore.type": "PEM", "ssl.keystore.location": tmp_path / "both.pem"}
    secure |= {"sasl.enabled.mechanisms": "PLAIN", "listener.name.sasl_ssl.plain.sasl.jaas.config": login}
    kafka = Kafka(tmp_path, secure=secure)
    settings = {
        "kafka": kafka.secure_address,
        "database_url": parts[1].new_database(),
        "kafka_security_protocol": "SASL_SSL",
        "kafka_ca_file": certificate,
        "kafka_sasl_mechanism": "PLAIN",
        "kafka_username": "exchange",
        "kafka_password": "right",
    }
    try:
        kafka.start()
        with closing(Cluster(tmp_path, kafka, parts[1])) as cluster:
            cluster.settings |= settings
            operator = start(cluster, "order-entry", "matching")
            assert insist(lambda: operator.command("list", previous_close="20")).status_code == 200
        assert "Kafka" in curbstone("migrate", status=1, **settings | {"kafka_password": "wrong"}).stderr
        assert "Kafka" in curbstone("migrate", status=1, **settings | {"kafka_ca_file": None}).stderr
    finally:
        kafka.kill()


def test_a_service_says_which_setting_it_lacks_and_refuses_another_partition_count(cluster):
    assert "CURBSTONE_DATABASE_URL" in curbstone("service", "matching", status=2).stderr
    url = cluster.settings["database_url"]
    assert "CURBSTONE_KAFKA" in curbstone("service", "matching", "--port", 0, database_url=url, status=2).stderr
    curbstone("migrate", **cluster.settings)
    other = cluster.settings | {"kafka_prefix": topic(cluster, "other"), "partitions": 5}
    curbstone("migrate", **other | {"database_url": cluster.postgres.new_database()})
    assert "must have 3" in curbstone("service", "matching", "--port", 0, status=2, **other).stderr


@pytest.mark.long
def test_make_cluster_trades_and_ctrl_c_ends_every_process(parts):
    command = [sys.executable, "-m", "deploy.local"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, env=environment()) as launcher:
        try:
            curl = next(line for line in launcher.stdout if line.startswith("curl"))
            answer = subprocess.run(
                curl, shell=True, capture_output=True, check=True, env=os.environ | {"no_proxy": "*"}
            )
            children = subprocess.run(["pgrep", "-P", str(launcher.pid)], capture_output=True, text=True).stdout.split()
            surveillance = subprocess.check_output(["pgrep", "-P", str(launcher.pid), "-f", "surveillance"])
            os.kill(int(surveillance), signal.SIGKILL)
            assert next(line for line in launcher.stdout if "has exited" in line).startswith("surveillance")
        finally:
            launcher.send_signal(signal.SIGINT)
    order = json.loads(answer.stdout)
    assert (order["filled_quantity"] + order.get("routed_quantity", 0), launcher.returncode) == (100, 0)
    assert len(children) == 7
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(int(child), 0)
