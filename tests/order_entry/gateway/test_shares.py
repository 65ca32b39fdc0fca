"""Each limit on a caller is named when it is met, and leaves the others their room."""

import asyncio
import json
import socket
from contextlib import ExitStack

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.api import problem, stream, until
from tests.support.fix import FixClient
from tests.support.processes import Client, eventually
from tools import floods


def orders(names, **terms):
    order = {"type": "order", "symbol": "XYZ", "side": "buy", "quantity": 100, "price": "19.00"}
    return [order | terms | {"client_order_id": name} for name in names]


def throttled(server, member, limit):
    lines = server.public.get("/metrics").text.splitlines()
    return any(f'member="{member}"' in line and f'limit="{limit}"' in line for line in lines)


def test_a_members_limit_on_moving_orders_holds_at_both_doors_and_a_raised_one_outlives_a_restart(start_server):
    server = start_server("--fix-port", "0", moving_orders_max=3)
    server.operator.list()
    member = server.operator.member("ACME")
    batch = orders("abcd", order_type="mpl") + orders("e")
    answers = member.post("/v1/orders/batch", json=batch).json()
    assert [answer["http_status"] for answer in answers] == [201, 201, 201, 429, 201]
    assert "`moving_orders_max`" in answers[3]["detail"]
    assert throttled(server, "ACME", "moving_orders_max")
    assert member.order("a", "buy", 100, "19.00", order_type="mpl").status_code == 200
    client = FixClient(member.key)
    client.log_on(server.fix_port())
    assert client.order("f", "54=1|38=100|40=2|44=19|18=M")[58].startswith("too_many_moving_orders")
    member.delete("/v1/orders/XYZ/a")
    assert member.order("g", "buy", 100, "19.00", order_type="mpl").status_code == 201

    server.operator.command("member_limits", None, member="ACME", moving_orders_max=5).raise_for_status()
    server.stop()
    server = start_server(moving_orders_max=3)
    server.operator.list("ABC")
    batch = orders("hijklm", order_type="mpl", symbol="ABC")
    answers = Client(server.url, member.key).post("/v1/orders/batch", json=batch).json()
    assert [answer["http_status"] for answer in answers] == [201] * 5 + [429]


@pytest.mark.parametrize("limit", ["commands_per_second", "events_per_second"])
def test_the_operator_can_slow_a_member_but_not_its_cancels(server, symbol, buyer, seller, limit):
    name = buyer.get("/v1/me").json()["member"]
    server.operator.command("member_limits", None, member=name, **{limit: 1}).raise_for_status()
    buyer.post("/v1/orders/batch", json=orders(map(str, range(50)), symbol=symbol)).raise_for_status()
    refused = buyer.order("more", "buy", 100, "19.00", symbol)
    assert (problem(refused), limit in refused.text) == ((429, "rate_limited"), True)
    assert throttled(server, name, limit)
    assert seller.order("other", "sell", 100, "21.00", symbol).status_code == 201
    assert buyer.delete("/v1/orders").json()["cancelled"] == 50


@pytest.mark.parametrize("flood", floods.FLOODS)
def test_under_a_flood_another_member_and_the_operator_are_served(start_server, flood):
    server = start_server("--fix-port", "0", connections_max=400, fix_connections_max=40, queue_depth_max=12_000)
    server.operator.list(floods.SYMBOL)
    server.operator.list()
    flooder, other = server.operator.member("FLOODER"), server.operator.member("OTHER")
    flooder.post("/v1/orders/batch", json=orders(map(str, range(1_000)), symbol=floods.SYMBOL))
    target = floods.Target(int(server.url.rpartition(":")[2]), server.fix_port(), flooder.key)

    def trade():
        assert other.order("kept", "buy", 100, "19.00").status_code == 201
        assert other.delete("/v1/orders/XYZ/kept").status_code == 200
        with stream(server, "symbols=XYZ&streams=book&after=XYZ:book:0", other) as reader:
            until(reader, "cancelled")
        client = FixClient(other.key)
        client.log_on(target.fix_port)
        assert client.order("over FIX")[150] == "0"
        assert server.operator.command("kill_switch", None, member="FLOODER").status_code == 200

    async def main():
        flooding = asyncio.create_task(floods.for_a_while(60, flood(target)))
        await asyncio.sleep(2)
        await asyncio.to_thread(trade)
        flooding.cancel()

    asyncio.run(main())
    assert (target.answers[429] > 0, target.answers[503]) == (flood is floods.repeated_batches, 0)


def connect(server):
    return socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=30)


def test_headers_that_are_too_long_or_too_slow_are_told_so(server):
    with connect(server) as endless, connect(server) as slow:
        slow.sendall(b"GET /v1/symbols HTTP/1.1\r\n")
        endless.sendall(b"GET /v1/symbols HTTP/1.1\r\nX-Pad: " + b"a" * 66_000)
        assert b"431 " in endless.recv(999)
        assert b"headers_incomplete" in slow.recv(999)


def test_strangers_make_way_for_each_other_and_a_member_has_only_so_many_connections(start_server):
    server = start_server(connections_max=20, member_connections_max=2)
    member = server.operator.member("ACME")
    member.get("/v1/me").raise_for_status()
    with ExitStack() as stack:
        silent = [stack.enter_context(connect(server)) for _ in range(6)]
        assert b"too_many_connections" in silent[0].recv(999)
        more = [stack.enter_context(Client(server.url, member.key)).get("/v1/me") for _ in range(2)]
        assert (more[0].status_code, problem(more[1])) == (200, (429, "too_many_connections"))
    eventually(lambda: Client(server.url, member.key).get("/v1/me").is_success)


def test_streams_with_no_key_leave_room_for_members(start_server):
    server = start_server(stream_connections_max=4)
    with ExitStack() as stack:
        for _ in range(3):
            stack.enter_context(stream(server, "streams=auction"))
        with pytest.raises(InvalidStatus, match="429"):
            stream(server, "streams=auction")
        mine = stack.enter_context(stream(server, "streams=book", server.operator.member("ACME")))
        assert json.loads(mine.recv(20))["type"] == "subscribed"
