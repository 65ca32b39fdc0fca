"""Several instances of order entry, on real Kafka and PostgreSQL."""

import json
import re
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest
from websockets.exceptions import ConnectionClosed

from curbstone.bus.kafka.topics import partition_of
from tests.support.api import stream, until
from tests.support.cluster import insist, start
from tests.support.processes import Client, curbstone, eventually, json_lines

# There is one symbol in each partition.
SYMBOLS = [next(name for name in (f"S{n}" for n in range(99)) if partition_of(name, 3) == each) for each in range(3)]


def partitions(instance, how):
    metrics = Client(instance.url).get("/metrics").text
    return int(float(re.search(rf'entry_partitions{{[^}}]*how="{how}"[^}}]*}} (\S+)', metrics)[1]))


@pytest.fixture
def pair(cluster):
    """Two instances that have shared the partitions, and the operator's and a member's client of the first."""
    operator = start(cluster, "order-entry", "order-entry", "matching")
    instances = cluster.services[:2]
    eventually(lambda: sorted(partitions(each, "held") for each in instances) == [1, 2], 60)
    for symbol in SYMBOLS:
        insist(lambda s=symbol: operator.command("list", s, previous_close="20", phase="continuous", command_id=s))
    return instances, operator, operator.member("ACME", "floor_broker")


def trade_and_read_back(writer, reader, symbol, name):
    """Each write is answered rightly, and is seen at once through the reader."""
    path = f"/v1/orders/{symbol}/{name}"
    entered = writer.order(name, "buy", 500, "19.00", symbol)
    assert (entered.status_code, reader.get(path).json()) == (201, entered.json())
    assert reader.order(name, "buy", 500, "19.00", symbol).status_code == 200
    assert reader.order(name, "buy", 400, "19.00", symbol).status_code == 409
    assert reader.order(f"{name}-hit", "sell", 100, "19.00", symbol).json()["status"] == "filled"
    assert writer.get(f"/v1/book/{symbol}").json()["bids"] == [{"price": "19.00", "quantity": 400}]
    assert writer.get(f"/v1/trades/{symbol}?limit=1").json()["trades"][0]["quantity"] == 100
    named = {"symbol": symbol, "client_order_id": name}
    changes = [{"type": "replace", "quantity": 300, **named}, {"type": "cancel", **named}, {"type": "cancel", **named}]
    results = reader.post("/v1/orders/batch", json=changes).json()
    assert [(each["http_status"], each["open_quantity"], len(each["fills"])) for each in results] == [
        (200, 200, 1), (200, 0, 1), (200, 0, 1),
    ]  # fmt: skip
    assert writer.all_orders(status="open") == []
    assert writer.get(path).json() | {"http_status": 200} == results[1]


def test_each_instance_answers_everything(cluster, pair):
    instances, operator, first = pair
    second = Client(instances[1].url, first.key)
    with ExitStack() as stack:
        readers = [stack.enter_context(stream(each, f"symbols={','.join(SYMBOLS)}", first)) for each in instances]
        for symbol in SYMBOLS:
            trade_and_read_back(first, second, symbol, "one")
            trade_and_read_back(second, first, symbol, "two")
        for symbol in SYMBOLS:
            operator.command("halt", symbol).raise_for_status()
        stored = json_lines(curbstone("events", **cluster.settings).stdout)
        for reader in readers:
            start_at = dict(each.rsplit(":", 1) for each in until(reader, "subscribed")[-1]["after"])
            heard = [message for _ in SYMBOLS for message in until(reader, "phase") if message["type"] != "book"]
            for symbol in SYMBOLS:
                public = [e for e in stored if (e["symbol"], e["stream"]) == (symbol, "market_data")]
                public = public[int(start_at[f"{symbol}:market_data"]) :]
                own = [e for e in heard if (e["symbol"], e["stream"]) == (symbol, "market_data")]
                assert own == public[: [e["type"] for e in public].index("phase") + 1]
            assert [message["type"] for message in heard].count("accepted") == 4 * len(SYMBOLS)
    for path in ("/v1/symbols", "/v1/orders", *(f"/v1/{kind}/{s}" for s in SYMBOLS for kind in ("book", "imbalances"))):
        assert first.get(path).json() == second.get(path).json()
    all_but_one = first.get("/v1/symbols").json()[1:]
    named = ",".join(["NOPE", "", "É", *(security["symbol"] for security in reversed(all_but_one))])
    for instance in (first, second):
        assert instance.get("/v1/symbols", params={"symbols": named}).json() == all_but_one


def test_nothing_waits_for_a_holder_that_is_frozen_or_dead(pair):
    (survivor, other), _, member = pair
    for symbol in SYMBOLS:
        member.order("old", "sell", 100, "21.00", symbol).raise_for_status()
    other.signal(signal.SIGSTOP)
    assert member.delete("/v1/orders").json() == {"cancelled": 3, "not_cancelled": []}
    rounds = iter(range(10**6))

    def trade():
        for symbol in SYMBOLS:
            trade_and_read_back(member, member, symbol, f"o{next(rounds)}")
        return partitions(survivor, "held")

    assert trade() < 3
    eventually(lambda: trade() == 3, 60)
    # It wakes with views that are far behind, and with leases that it has lost.
    other.signal(signal.SIGCONT)
    eventually(lambda: trade() < 3 and other.is_ready(), 60)
    assert Client(other.url, member.key).all_orders() == member.all_orders()
    other.kill()
    eventually(lambda: trade() == 3, 60)


def test_a_restart_answers_what_it_had_accepted_and_tells_streams_to_resume(pair):
    (leaving, staying), _, member = pair
    symbol, stopped = SYMBOLS[0], threading.Event()

    def keep_sending(sender):
        client, answers = Client(leaving.url, member.key), []
        while not stopped.is_set():
            try:
                answers.append(client.order(f"{sender}-{len(answers)}", "buy", 100, "19.00", SYMBOLS[sender]))
            except httpx.ConnectError:
                break
        return [answer.status_code for answer in answers]

    body = json.dumps({"symbol": symbol, "client_order_id": "slow", "side": "buy", "quantity": 1, "price": "18"})
    head = f"POST /v1/orders HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {member.key}\r\nContent-Length: {len(body)}"
    with (
        ThreadPoolExecutor(3) as threads,
        ExitStack() as stack,
        stream(leaving, f"symbols={symbol}&streams=book", member) as reader,
        socket.create_connection(("127.0.0.1", httpx.URL(leaving.url).port), 30) as slow,
    ):
        stack.callback(stopped.set)
        slow.sendall(f"{head}\r\n\r\n".encode())
        sending = [threads.submit(keep_sending, sender) for sender in range(3)]
        heard = until(reader, "accepted")[1:]
        leaving.signal(signal.SIGTERM)
        *more, error = until(reader, "error")
        with pytest.raises(ConnectionClosed) as closed:
            reader.recv(20)
        assert (error["reason"], closed.value.rcvd.code) == ("restarting", 1012)
        statuses = [status for each in sending for status in each.result()]
        slow.sendall(body.encode())
        assert slow.recv(12) == b"HTTP/1.1 201"
    leaving.wait()
    assert (leaving.process.returncode, set(statuses)) == (0, {201})

    member.base_url = staying.url
    assert len(member.all_orders()) == len(statuses) + 1
    heard += more
    with stream(
        staying, f"symbols={symbol}&streams=book&after={symbol}:book:{heard[-1]['sequence']}", member
    ) as reader:
        until(reader, "subscribed")
        while heard[-1]["client_order_id"] != "slow":
            heard += until(reader, "accepted")
    assert [each["order_id"] for each in heard] == [each["order_id"] for each in member.all_orders(symbol=symbol)]
    assert "Traceback" not in leaving.log.read_text()
