import json
import socket

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.support.api import stream, until
from tests.support.processes import eventually


def test_a_member_hears_of_its_own_orders_and_the_public_of_none(start_server):
    server = start_server()
    server.operator.list()
    buyer, seller = server.operator.member("BUYER"), server.operator.member("SELLER")
    with stream(server, member=buyer) as own, stream(server, "symbols=XYZ") as public:
        assert until(public, "book")[-1]["bids"] == []
        until(own, "subscribed")
        seller.order("theirs", "sell", 100, "20.00", display_quantity=0)
        buyer.order("mine", "buy", 100, "20.00")
        accepted, trade, _ = heard = until(own, "sale")
        assert (accepted["client_order_id"], trade["buy_client_order_id"]) == ("mine", "mine")
        assert not any(word in json.dumps(heard) for word in ("SELLER", "theirs", "sell_order_id", "command_id"))
        assert [message["type"] for message in until(public, "sale")] == ["sale"]

        server.operator.delete(f"/v1/admin/keys/{buyer.key_id}")
        assert until(own, "error")[-1]["reason"] == "unauthorized"


def test_a_reader_resumes_across_a_crash_with_no_gap_and_no_repeat(start_server):
    server = start_server()
    server.operator.list()
    buyer = server.operator.member("BUYER")
    buyer.order("seen", "buy", 100, "19.00")
    with stream(server, "symbols=XYZ", buyer) as reader:
        after = ",".join(until(reader, "subscribed")[0]["after"])
    for number in range(3):
        buyer.order(f"missed{number}", "buy", 100, "19.00")
    server.kill()

    server = start_server()
    buyer.base_url = server.url
    with stream(server, f"symbols=XYZ&after={after}", buyer) as reader:
        buyer.delete("/v1/orders/XYZ/seen")
        heard = until(reader, "cancelled")
    assert [m["client_order_id"] for m in heard if m["type"] == "accepted"] == ["missed0", "missed1", "missed2"]
    public = [m["sequence"] for m in heard if m.get("stream") == "market_data"]
    first = int(after.rpartition(":")[2]) + 1
    assert public == list(range(first, first + len(public)))
    assert len(public) >= 6


def test_bad_subscriptions_are_refused_before_the_handshake(start_server):
    server = start_server()
    server.operator.list()
    cases = {
        "symbols=NONE": 404,
        "streams=book": 403,
        "after=XYZ": 422,
        "after=XYZ:market_data:99": 422,
        "symbol=X": 422,
    }
    for query, status in cases.items():
        with pytest.raises(InvalidStatus) as refused, stream(server, query):
            pass
        assert refused.value.response.status_code == status


def test_a_reader_that_stops_reading_is_dropped_and_trading_goes_on(start_server):
    server = start_server(stream_backlog_max=5000, stream_connections_max=1)
    server.operator.list()
    buyer = server.operator.member("BUYER")
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", int(server.url.rpartition(":")[2])))

    def seat_is_free():
        try:
            with stream(server):
                return True
        except InvalidStatus:
            return False

    order = {"type": "order", "symbol": "XYZ", "side": "buy", "quantity": 100, "price": "19.00"}
    with stream(server, member=buyer, sock=narrow, max_queue=1, close_timeout=1) as stalled:
        assert not seat_is_free()
        for turn in range(20):
            batch = [order | {"client_order_id": f"{turn}-{n}".ljust(64, "x")} for n in range(1000)]
            assert {each["http_status"] for each in buyer.post("/v1/orders/batch", json=batch).json()} == {201}
        eventually(seat_is_free)
        with pytest.raises(ConnectionClosed):
            until(stalled, "nothing")
