"""Every message against every role."""

import pytest

from tests.support.fix import FixClient, told

MEMBERS = ("customer", "slp", "floor_broker", "dmm")
REQUESTS = [
    ("D", "11=a|55=XYZ|54=1|38=100|40=2|44=19"),
    ("G", "11=b|41=a|55=XYZ|54=1|38=200|40=2|44=19"),
    ("H", "11=b|55=XYZ|54=1"),
    ("F", "11=c|41=b|55=XYZ|54=1"),
    ("q", "11=d|530=7"),
]


@pytest.fixture
def members(exchange):
    return {role: exchange.key(role[:3].upper(), role) for role in MEMBERS}


def answers(exchange, key, requests, target="CURBSTONE"):
    client = FixClient(key, target=target)
    try:
        logon = client.log_on(exchange.fix_port)
        return told([client.ask(*request) for request in requests] if logon[35] == "A" else [logon], 35, 150)
    finally:
        client.drop()


def test_each_member_may_send_each_request_and_no_drop_copy_may(exchange, members):
    for role, key in members.items():
        assert answers(exchange, key, REQUESTS) == ["8 0", "8 5", "8 I", "8 4", "r -"], role
        assert answers(exchange, key, REQUESTS, "DROPCOPY") == ["j -"] * len(REQUESTS), role


def test_nobody_else_logs_on(exchange):
    for key in ("wrong", exchange.key("EYE", "compliance"), exchange.operator_key):
        for target in ("CURBSTONE", "DROPCOPY"):
            assert answers(exchange, key, REQUESTS, target) == ["5 -"]


def test_an_order_has_its_keys_role(exchange, members):
    g_quote = [("D", "11=a|55=XYZ|54=1|38=100|40=2|44=19|9478=Y")]
    assert [role for role, key in members.items() if answers(exchange, key, g_quote) == ["8 0"]] == ["floor_broker"]


def test_no_member_reaches_anothers_order(exchange, members):
    exchange.member("OWNER").order("XYZ", "buy", 100, "19.00", "b")
    for role, key in members.items():
        assert answers(exchange, key, REQUESTS[2:]) == ["8 I", "9 -", "r -"], role
    assert [order["client_order_id"] for order in exchange.member("OWNER").orders("open")] == ["b"]
