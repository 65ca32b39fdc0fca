"""Our own two additions to the filings' times in force."""

import pytest

from curbstone.exchange import Exchange
from tools.simulate.flows import Everything


@pytest.mark.parametrize("seed", range(12))
def test_a_fill_or_kill_order_fills_whole_or_not_at_all_and_never_routes(seed):
    flow = Everything(seed)
    exchange, endings = Exchange("legacy" if flow.legacy else "amended"), set()
    for number, command in enumerate(flow.days(1, 1_200)):
        is_fok = command["type"] == "order" and number % 4 == 0
        if is_fok:
            plain = ("type", "time", "symbol", "member", "client_order_id", "side", "quantity", "price", "role")
            kind = "limit" if "price" in command else "market"
            command = {name: command[name] for name in plain if name in command}
            command |= {"time_in_force": "fok", "order_type": kind}
        events = exchange.send(command)
        ids = [event["order_id"] for event in events if event["type"] == "accepted" and event["time_in_force"] == "fok"]
        for order_id in ids if is_fok else ():
            own = [event for event in events if order_id in event.values()]
            filled = sum(event["quantity"] for event in own if event["type"] == "trade")
            assert filled in (0, own[0]["quantity"])
            assert (own[-1]["type"], "routed" in [event["type"] for event in own]) == (
                "trade" if filled else "cancelled",
                False,
            )
            endings.add(bool(filled))
    assert endings == {True, False}


def test_an_ordinary_order_may_be_good_till_a_time():
    exchange = Exchange()
    exchange.send({"type": "list", "symbol": "XYZ", "previous_close": "20.00", "phase": "continuous"})
    order = {"type": "order", "symbol": "XYZ", "member": "A", "client_order_id": "a", "side": "buy", "quantity": 100}
    exchange.send(order | {"price": "20.00", "time_in_force": "gtt", "expires": "2026-01-05T10:05:00-05:00"})
    ended = exchange.send({"type": "clock", "time": "2026-01-05T10:06:00-05:00"})[0]
    assert (ended["reason"], ended["time"], ended.get("rule")) == ("expired", "2026-01-05T10:05:00-05:00", None)
