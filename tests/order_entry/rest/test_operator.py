"""The operator's routes."""

import pytest

from curbstone.client import ApiError
from curbstone.testing import start_exchange
from tests.support.api import problem
from tests.support.processes import Client, Server


def test_a_market_wide_command_is_acknowledged(server):
    assert server.operator.command("clock", None).json()["events"][0]["type"] == "applied"


def test_the_record_of_actions_says_who_did_what(start_server):
    operator = start_server(at="10:00:00").operator
    operator.list(phase="pre_open")
    operator.command("corporate_action", shares_after=2, shares_before=1)
    operator.member("PANIC").post("/v1/kill")
    assert operator.command("kill_switch", None, member="FRAMED", by_member=True).status_code == 422
    for level in ("990", "750"):
        operator.command("index_level", None, level=level, previous_close="1000")
    actions = {each["action"]: each for each in operator.get("/v1/compliance/actions").json()}
    assert {name: each["actor"] for name, each in actions.items()} == dict.fromkeys(
        ("list", "corporate_action", "issue_key", "index_level"), "operator"
    ) | {"kill_switch": "PANIC"}
    assert actions["corporate_action"]["details"]["shares_after"] == "2"
    assert actions["index_level"]["details"]["circuit_breaker"] == 3


def test_an_allocation_names_the_dmm_and_revoking_a_device_revokes_its_keys(start_server):
    operator = start_server().operator

    def act(action, **fields):
        return operator.post("/v1/admin/membership", json={"action": action, "member": "UNIT", **fields})

    assert act("allocate", symbol="XYZ").json()["rule"] == "103"
    for response in (act("register_dmm"), act("allocate", symbol="XYZ"), act("device", device="handheld-1")):
        response.raise_for_status()
    operator.list()
    assert operator.command("assign", dmm="OTHER").json()["rule"] == "103B"
    key = operator.post("/v1/admin/members", json={"member": "UNIT", "role": "dmm", "device": "handheld-1"}).json()
    unit = Client(operator.base_url, key["api_key"])
    assert unit.order("quote", "buy", 100, "19.00").status_code == 201
    assert act("device", device="handheld-1", active=False).json()["allocations"]["XYZ"]["status"] == "active"
    assert unit.get("/v1/orders").status_code == 401


def test_a_kill_switch_for_a_mistyped_member_is_refused(server):
    assert problem(server.operator.command("kill_switch", None, member="TYPO")) == (422, "unknown_member")


def test_a_compliance_key_for_a_trading_member_comes_with_a_warning(server):
    issued = [
        server.operator.post("/v1/admin/members", json={"member": "BOTH", "role": role})
        for role in ("customer", "compliance")
    ]
    assert ["warning" in answer.json() for answer in issued] == [False, True]


def test_the_stored_operator_key_can_be_replaced_and_one_in_the_settings_cannot(server, tmp_path):
    assert problem(server.operator.post("/v1/admin/operator-key")) == (409, "key_in_settings")
    own = Server(tmp_path, operator_key=None)
    try:
        old = Client(own.ready().url, own.printed(r"(?i)operator.*?([\w-]{40,})"))
        new = Client(own.url, old.post("/v1/admin/operator-key").json()["api_key"])
        assert (old.get("/v1/me").status_code, new.get("/v1/me").json()["role"]) == (401, "operator")
    finally:
        own.kill()


@pytest.mark.parametrize(
    ("then", "days", "dmm"),
    [(None, 364, "UNIT"), (None, 365, None), ("register_dmm", 365, "UNIT"), ("withdraw", 30, None)],
)
def test_a_forfeited_registration_ends_in_matching_too(then, days, dmm):
    with start_exchange(at="2026-03-02T10:00:00-05:00") as exchange:
        operator, unit = exchange.operator, exchange.member("UNIT", "dmm")

        def act(action, **fields):
            operator.request("POST", "/v1/admin/membership", {"action": action, "member": "UNIT", **fields})

        exchange.list("XYZ", etp=True)
        act("register_market_maker")
        act("introductory_program", decision="admit")
        act("allocate", symbol="XYZ")
        unit.order("XYZ", "buy", 100, "19.00", "quote")
        if then == "withdraw":
            act("introductory_program", decision=then)
        elif then:
            act(then)
        exchange.advance(days * 86_400)
        assert operator.request("GET", "/v1/admin/market-makers/XYZ")["dmm"] == dmm
        if (then, dmm) == (None, None):
            with pytest.raises(ApiError, match="may not be a DMM until 2028-03-02"):
                operator.request("POST", "/v1/admin/commands", {"type": "assign", "symbol": "XYZ", "dmm": "UNIT"})
