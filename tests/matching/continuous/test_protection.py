"""Protected quotes and the tick pilot's Trade-at rule."""

import pytest

from tests.support.floor import DARK, IOC, Floor
from tests.support.markets import silent


def test_our_own_interest_trades_first_at_a_price_and_better_quotes_get_isos():
    floor = Floor()
    floor.away("ARCA", offer=(100, "20.00"))
    floor.away("IEX", offer=(100, "20.01"))
    floor.sell("here", 100, "20.01")
    step = floor.buy("in", 200, "20.01")
    assert (step.routes, step.rows("trade", "quantity", "exception")) == (
        [("ARCA", 100, "20.00")],
        [(100, "isos_routed")],
    )


@pytest.mark.parametrize(
    ("iex_bid", "routes", "exceptions"), [("20.01", [], [("crossed_market",)]), ("20.00", [("ARCA", 100, "20.00")], [])]
)
def test_a_crossed_market_is_an_exception_and_a_locked_one_is_not(iex_bid, routes, exceptions):
    floor = silent()
    floor.away("IEX", bid=(100, iex_bid))
    step = floor.buy("in", 100, "20.05")
    assert (step.routes, step.rows("trade", "exception")) == (routes, exceptions)


@pytest.mark.parametrize(("terms", "reason"), [({}, "would_trade_through"), (IOC, "would_trade_through")])
def test_an_order_that_may_not_route_trades_what_it_lawfully_can(terms, reason):
    floor = silent()
    floor.sell("level", 100, "20.00")
    step = floor.buy("in", 300, "20.05", routable=False, **terms)
    assert (step.fills, step.cancels) == ({"level": 100}, [("in", 200, reason)])


@pytest.mark.parametrize(
    ("routable", "routes", "cancels"),
    [(True, [("ARCA", 100, "20.00")], []), (False, [], [("dark", 300, "would_lock_or_cross")])],
)
def test_an_undisplayed_order_that_a_new_quote_crosses_does_not_stay_to_trade_through_it(routable, routes, cancels):
    floor = Floor()
    floor.buy("dark", 300, "20.03", routable=routable, **DARK)
    step = floor.away("ARCA", offer=(100, "20.00"))
    assert (step.routes, step.cancels) == (routes, cancels)


@pytest.mark.parametrize(
    ("terms", "filled", "routed"),
    [
        ({}, 300, 200),
        ({"routable": False}, 100, 0),
        ({"iso": "iso", **IOC}, 100, 0),
        ({"iso": "iso"}, 500, 0),
        ({"iso": "trade_at", **IOC}, 500, 0),
    ],
)
def test_trade_at(terms, filled, routed):
    floor = Floor(pilot_group=3)
    floor.away("ARCA", offer=(200, "20.00"))
    floor.sell("reserve", 900, "20.00", display_quantity=100)
    step = floor.buy("in", 500, "20.00", **terms)
    assert (sum(step.fills.values()), sum(route[1] for route in step.routes)) == (filled, routed)


@pytest.mark.parametrize(("resting", "routed"), [({}, 0), (DARK, 200)])
def test_under_trade_at_cancel_newest_comes_before_routing_only_against_a_displayed_order(resting, routed):
    floor, same = Floor(pilot_group=3), {"member": "SAME", "stp": "cancel_newest"}
    floor.away("ARCA", bid=(200, "20.00"))
    floor.buy("own", 100, "20.00", **same, **resting)
    assert sum(route[1] for route in floor.sell("in", 200, "20.00", **same).routes) == routed


def test_only_a_day_iso_may_lock_a_protected_quote():
    floor = Floor()
    floor.away("ARCA", offer=(100, "20.03"))
    assert floor.buy("stays", 100, "20.03", routable=False).cancels == [("stays", 100, "would_lock_or_cross")]
    floor.buy("iso", 100, "20.03", iso="iso")
    assert floor.bid == (100, "20.03")


def test_trade_at_binds_an_iso_at_every_protected_quote_and_not_only_the_best():
    floor = Floor(pilot_group=3)
    floor.away("ARCA", bid=(200, "20.00"))
    floor.away("IEX", bid=(200, "19.95"))
    floor.buy("dark", 300, "19.95", **DARK)
    assert floor.sell("iso", 300, "19.95", iso="iso", **IOC).cancels == [("iso", 300, "trade_at")]


def test_in_group_3_cancel_newest_stops_before_undisplayed_shares_at_any_price():
    floor, own = Floor(pilot_group=3), {"member": "A", "stp": "cancel_newest"}
    floor.buy("own", 100, "20.00", **own)
    floor.buy("dark", 300, "20.00", **DARK)
    assert floor.sell("in", 300, "20.00", **own).cancels == [("in", 300, "self_trade")]


@pytest.mark.parametrize("quoted_first", [True, False])
def test_a_day_iso_is_exempt_only_from_the_quotes_that_stood_when_it_came(quoted_first):
    floor = Floor()
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.sell("offer", 100, "21.10")
    steps = [lambda: floor.away("ARCA", offer=(100, "21.05")), lambda: floor.buy("iso", 100, "21.20", iso="iso")]
    for step in steps if quoted_first else steps[::-1]:
        step()
    floor.send("price_bands", lower="19.50", upper="21.50")
    assert floor.filled("iso") == 100 * quoted_first
