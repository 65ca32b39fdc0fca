"""Rule 118: resting orders after a dividend or a split."""

import pytest

from tests.support.floor import Floor
from tests.support.orders import GTC, stop


def overnight(action, enter, **listing):
    floor = Floor("legacy", **{"previous_close": "60.00"} | listing)
    enter(floor)
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    return floor.send("corporate_action", **action)


@pytest.mark.parametrize(
    ("after", "before", "price", "shares"),
    [
        (3, 1, "20.00", {100: 300, 200: 600, 500: 1500}),
        (5, 4, "48.00", {100: 100, 300: 300, 900: 1100, 2000: 2500}),
        (5, 2, "24.00", {100: 200, 200: 500, 700: 1700, 1200: 3000}),
        (103, 100, "58.25", {100: 100}),
        (4, 3, "45.00", {300: 400}),
        (3, 2, "40.00", {200: 300}),
        (5, 3, "36.00", {300: 500}),
        (2, 1, "30.00", {50: 100}),
        (4, 1, "15.00", {100: 400}),
    ],
)
def test_every_example_in_rule_118(after, before, price, shares):
    step = overnight(
        {"shares_after": after, "shares_before": before},
        lambda floor: [floor.buy(str(n), n, "60.00", **GTC) for n in shares],
    )
    assert step.rows("replaced", "quantity", "price") == [(quantity, price) for quantity in shares.values()]


def test_rule_118_reduces_only_buy_orders_and_sell_stops_and_a_reverse_split_cancels_all():
    def enter(floor):
        floor.buy("buy", 100, "59.00", **GTC)
        floor.buy("dnr", 100, "59.00", do_not_reduce=True, **GTC)
        floor.sell("sell", 100, "61.00", **GTC)
        floor.sell("sell_stop", 100, **stop("58.00"), **GTC)
        floor.buy("buy_stop", 100, **stop("62.00"), **GTC)

    step = overnight({"cash_dividend": "0.121"}, enter)
    assert step.rows("replaced", "client_order_id", "price", "stop_price") == [
        ("buy", "58.87", None),
        ("sell_stop", None, "57.87"),
    ]
    assert step.rows("adjusted", "previous_close") == [("59.879",)]
    assert len(overnight({"shares_after": 1, "shares_before": 2}, enter).cancels) == 5
    optional = overnight({"cash_dividend": "1", "shares_after": 2, "shares_before": 1}, enter)
    assert optional.rows("replaced", "price")[0] == ("29.50",)


def test_rule_118_adjusts_an_order_that_has_shares_at_another_venue():
    floor = Floor("legacy", previous_close="30.00")
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "30.00"))
    floor.buy("gtc", 500, "30.00", **GTC)
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    floor.send("corporate_action", shares_after=2, shares_before=1)
    floor.send("open")
    assert floor.bid == (600, "15.00")


SPLIT = {"shares_after": 2, "shares_before": 1}


@pytest.mark.parametrize("action", [{"cash_dividend": "0.25"}, SPLIT])
def test_an_adjustment_does_not_undo_a_cancel_that_waits_for_routed_shares(action):
    floor = Floor("legacy", previous_close="30.00")
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "30.00"))
    [route] = floor.buy("gtc", 500, "30.00", **GTC).of("routed")
    assert floor.cancel("gtc").rows("cancelled", "quantity") == [(300,)]
    floor.send("close")
    adjusted = floor.send("corporate_action", **action)
    assert adjusted.rows("replaced", "open_quantity") == [(200,)]
    floor.at("08:00:00", "2026-03-03")
    returned = floor.send("settle_route", route_id=route["route_id"], fills=[])
    assert returned.rows("cancelled", "quantity") == [(200,)]
    floor.buy("later", 100, "10.00")
    floor.send("open")
    assert floor.bid == (100, "10.00")


@pytest.mark.parametrize("action", [{"cash_dividend": "0.25"}, SPLIT, {"shares_after": 1, "shares_before": 2}])
@pytest.mark.parametrize("night", ["close", "calendar", "halt", "listed after hours"])
def test_only_orders_from_before_the_ex_date_are_adjusted(action, night):
    late = night == "listed after hours"
    floor = Floor("legacy", "17:00:00" if late else "10:00:00", night != "close", phase="pre_open")
    for name in ("old", "reduced", "repriced"):
        floor.buy(name, 200, "19.00", **GTC)
    if night in ("close", "halt"):
        floor.send(night)
    floor.at("08:00:00", "2026-03-03")
    floor.replace("repriced", price="18.50")
    floor.replace("reduced", quantity=100)
    floor.buy("new", 100, "19.00", **GTC)
    floor.sell("day", 100, "45.00")
    step = floor.send("corporate_action", **action)
    assert step.rows("replaced", "client_order_id") + step.rows("cancelled", "client_order_id") == [
        ("old",),
        ("reduced",),
    ]


def test_an_action_after_the_close_adjusts_that_days_orders():
    floor = Floor("legacy")
    floor.buy("gtc", 100, "19.00", **GTC)
    floor.send("close")
    assert floor.send("corporate_action", **SPLIT).rows("replaced", "quantity", "price") == [(200, "9.50")]


def test_a_split_increases_an_order_only_up_to_the_limits_on_its_size():
    def enter(floor):
        floor.send("member_limits", None, member="SMALL", order_quantity_max=1500)
        floor.buy("big", 20_000_000, "59.00", **GTC)
        floor.buy("limited", 1000, "59.00", member="SMALL", **GTC)
        floor.sell("stop", 600_000, **stop("58.00"), **GTC)

    assert overnight(SPLIT, enter).rows("replaced", "quantity") == [(25_000_000,), (1500,), (1_000_000,)]


def test_an_adjusted_stop_is_elected_at_its_new_price():
    floor = Floor("legacy")
    floor.sell("stop", 100, **stop("19.00"), **GTC)
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    floor.send("corporate_action", **SPLIT)
    floor.send("open")
    assert (floor.sale("9.51").of("elected"), len(floor.sale("9.50").of("elected"))) == ([], 1)


@pytest.mark.parametrize(("filled", "shares"), [(0, 1000), (50, 900), (200, 600)])
def test_shares_that_were_routed_during_a_split_are_increased_if_they_come_back(filled, shares):
    floor = Floor("legacy", previous_close="30.00")
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "30.00"))
    (route,) = floor.buy("gtc", 500, "30.00", **GTC).of("routed")
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    floor.send("corporate_action", **SPLIT)
    floor.send(
        "settle_route", route_id=route["route_id"], fills=[{"price": "30.00", "quantity": filled}] * (filled > 0)
    )
    floor.send("open")
    assert floor.bid == (shares, "15.00")


def test_a_security_that_splits_in_a_halt_reopens_on_its_increment():
    floor = Floor()
    floor.sale("20.00")
    floor.send("halt")
    floor.send("corporate_action", shares_after=3, shares_before=1)
    floor.buy("buyer", 100)
    floor.sell("seller", 100)
    assert floor.send("resume").rows("auction", "price") == [("6.67",)]


@pytest.mark.parametrize("name", ["special_distribution", "rights_value"])
def test_rights_and_special_distributions_reduce_even_a_do_not_reduce_order(name):
    def enter(floor):
        floor.buy("plain", 100, "59.00", **GTC)
        floor.buy("dnr", 100, "59.00", do_not_reduce=True, **GTC)

    step = overnight({name: "1.00", "cash_dividend": "0.25"}, enter)
    assert step.rows("replaced", "client_order_id", "price") == [("plain", "57.75"), ("dnr", "58.00")]
    paid = "1.25" if name == "special_distribution" else "0.25"
    assert step.rows("adjusted", "previous_close", "cash_dividend") == [("58.75", paid)]
