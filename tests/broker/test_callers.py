"""No route gives or changes another member's account, and no input makes the broker fail."""

import json
from unittest.mock import Mock

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from websockets.sync.client import connect

from curbstone.broker.app import create_app
from tests.support.processes import eventually
from tests.support.seeds import SEEDS

ROUTES = [
    (method, route.path) for route in create_app(Mock()).routes for method in sorted(getattr(route, "methods", ()))
]


def http(desk, member, key):
    headers = {"APCA-API-KEY-ID": member, "APCA-API-SECRET-KEY": key}
    return httpx.Client(base_url=desk.urls["TradingClient"], headers=headers, trust_env=False)


def test_every_route_keeps_to_the_keys_own_member(desk):
    desk.hold(100)
    order, key = desk.order("buy", 100, 19, client_order_id="secret"), desk.exchange.key("THIEF")
    names = {"order_id": order.id, "name": "XYZ", "kind": "trades"}
    query = {"client_order_id": "secret", "symbols": "XYZ", "status": "all", "cancel_orders": True}
    assert len(ROUTES) > 15
    with http(desk, "THIEF", key) as thief, http(desk, "BOT", key) as pretender, http(desk, "", "") as nobody:
        for method, pattern in ROUTES:
            call = {"method": method, "url": pattern.replace(":path", "").format(**names), "params": query}
            call["json"] = {"qty": 500} if method in ("POST", "PATCH") else None
            assert [client.request(**call).status_code for client in (pretender, nobody)] == [401, 401], pattern
            answer = thief.request(**call)
            assert not any(secret in answer.text for secret in (str(order.id), "secret", "BOT", "98000")), pattern
            if "{order_id}" in pattern or "positions/" in pattern or "by_client" in pattern:
                assert answer.status_code == 404, pattern
    assert (desk.read(order), desk.shares()) == (order, 100)


def test_the_streams_keep_to_the_keys_own_member_and_end_when_it_is_revoked(desk):
    issued = desk.exchange.operator.request("POST", "/v1/admin/members", {"member": "THIEF"})

    def ask(socket, **message):
        socket.send(json.dumps(message))
        return socket.recv(10)

    with connect(desk.urls["StockDataStream"], proxy=None) as socket:
        socket.recv(10)
        assert '"code":402' in ask(socket, action="auth", key="BOT", secret=issued["api_key"])
    with connect(desk.urls["TradingStream"], proxy=None) as socket:
        assert "unauthorized" in ask(socket, action="auth", key="BOT", secret=issued["api_key"])
    with connect(desk.urls["TradingStream"], proxy=None) as socket:
        assert '"authorized"' in ask(socket, action="auth", key="THIEF", secret=issued["api_key"])
        assert "listening" in ask(socket, action="listen", data={"streams": ["trade_updates"]})
        desk.hold(100)
        desk.exchange.operator.request("DELETE", f"/v1/admin/keys/{issued['key_id']}")
        assert "unauthorized" in socket.recv(10)


def test_a_caller_is_held_to_the_exchanges_rate(start_server):
    server = start_server("--alpaca-port", "0", requests_per_second=5)
    headers = {"Authorization": f"Bearer {server.printed('APCA_API_SECRET_KEY=(.+)')}"}
    with httpx.Client(base_url=server.printed(r"broker is at (\S+)\. "), headers=headers, trust_env=False) as client:
        refused = eventually(lambda: (answer := client.get("/v2/orders/none")).status_code == 429 and answer)
    assert refused.json()["code"] == 42910000


ODD = st.sampled_from([0, -1, 1, 100, 20.0, 1e308, "1e-999", "NaN", "", "XYZ", "\0", "9999-12-31", "0001-01-01", "%"])
ANY = st.one_of(
    ODD, st.text(max_size=8), st.none(), st.dictionaries(st.sampled_from(["limit_price", "stop_price"]), ODD)
)
FIELDS = "qty limit_price stop_price trail_price trail_percent trail take_profit stop_loss client_order_id symbol"
PARAMETERS = "symbols start end after until limit page_token timeframe qty percentage client_order_id sort"
KINDS = {
    "type": st.sampled_from(["market", "limit", "stop", "stop_limit", "trailing_stop"]),
    "order_class": st.sampled_from(["simple", "bracket", "oco", "oto"]),
}


@pytest.mark.parametrize("is_query", [False, True])
def test_no_input_is_a_fault_of_the_brokers(desk, is_query):
    desk.hold(100)
    order = desk.order("buy", 100, 19)

    @settings(max_examples=5 * len(SEEDS), suppress_health_check=list(HealthCheck))
    @given(
        st.sampled_from([route for route in ROUTES if (route[0] in ("GET", "DELETE")) == is_query]),
        st.sampled_from(["bars", "trades", "quotes"]),
        st.dictionaries(
            st.sampled_from((PARAMETERS if is_query else FIELDS).split()), ODD if is_query else ANY, max_size=3
        ),
        st.fixed_dictionaries({}, optional=KINDS),
    )
    def attempt(route, kind, odd, kinds):
        url = route[1].replace(":path", "").format(order_id=order.id, name="XYZ", kind=kind)
        query, body = {"symbols": "XYZ", "timeframe": "1Min"}, {"symbol": "XYZ", "side": "buy", "qty": 1} | kinds
        answer = client.request(route[0], url, **{"params": query | odd} if is_query else {"json": body | odd})
        assert answer.is_success or (answer.status_code < 500 and answer.json().keys() == {"code", "message"})

    with http(desk, "BOT", desk.key) as client:
        attempt()
