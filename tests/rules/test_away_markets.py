"""Protected quotes, routing, the tick pilot, price bands, circuit breakers and short sales."""

import pytest

from tests.support.floor import DARK, IOC, Floor


def silent(**listing):
    """ARCA offers 200 at 20.00 and never answers; we offer 500 at 20.05."""
    floor = Floor(**listing)
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "20.00"))
    floor.sell("here", 500, "20.05")
    return floor


def answer(floor, shares=0, price="20.00", kind="route_result"):
    fills = [{"price": price, "quantity": shares}] * (shares > 0)
    return floor.send(kind, route_id=floor.tape.of("routed")[0]["route_id"], fills=fills)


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


def test_a_part_fill_returns_the_rest_which_arrives_anew():
    floor = silent()
    floor.buy("in", 200, "20.05")
    step = answer(floor, 50, "19.99")
    assert (step.rows("away_fill", "quantity", "price"), step.fills) == ([(50, "19.99")], {"here": 150})


@pytest.mark.parametrize(
    ("fill", "reason"), [((201, "20.00"), "invalid_route_result"), ((1, "20.01"), "invalid_route_result")]
)
def test_a_result_cannot_overfill_or_break_the_routes_price(fill, reason):
    floor = silent()
    floor.buy("in", 200, "20.05")
    assert answer(floor, *fill).refusal[0] == reason
    assert answer(floor, 200, kind="settle_route").of("away_fill")
    assert answer(floor, 200).refusal[0] == "unknown_route"


@pytest.mark.parametrize(
    ("meanwhile", "cancelled", "bid"),
    [
        (lambda floor: floor.cancel("in"), [("in", 150, "requested")], None),
        (lambda floor: floor.send("close"), [("in", 150, "expired")], None),
        (lambda floor: floor.replace("in", quantity=160), [("in", 40, "replaced")], (110, "20.00")),
        (lambda floor: floor.replace("in", price="19.90"), [], (250, "19.90")),
        (lambda floor: None, [], (250, "20.00")),
    ],
)
def test_what_happens_to_an_order_reaches_its_routed_shares_when_they_return(meanwhile, cancelled, bid):
    floor = silent()
    floor.buy("in", 300, "20.00")
    meanwhile(floor)
    assert (answer(floor, 50).cancels, floor.bid) == (cancelled, bid)


def test_shares_that_return_during_a_halt_wait_for_the_reopening():
    floor = silent()
    floor.buy("in", 200, "20.05")
    floor.send("halt")
    assert answer(floor).of("trade") == []
    assert floor.send("resume").rows("auction", "quantity", "price") == [(200, "20.05")]


def test_repeated_silence_brings_self_help_and_lifting_it_protects_the_quote_again():
    floor = silent()
    for number in range(3):
        floor.buy(f"lost{number}", 50, "20.05")
    assert floor.at("10:00:00.999").of("self_help") == []
    assert floor.at("10:00:01").rows("self_help", "venue", "active") == [("ARCA", True)]
    assert floor.buy("through", 100, "20.05").rows("trade", "exception") == [("self_help",)]
    floor.send("self_help", None, venue="ARCA", active=False)
    assert floor.buy("routed", 50, "20.05").routes == [("ARCA", 50, "20.00")]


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


@pytest.mark.parametrize(("group", "last"), [(1, "22.40"), (2, "22.45"), (3, "22.45")])
def test_a_pilot_collar_rounds_to_the_trading_increment(group, last):
    floor = Floor(pilot_group=group)
    for price in ("20.40", "22.40", "22.45", "22.50"):
        floor.sell(price, 100, price)
    assert list(floor.buy("in", 400).prices)[-1] == last


def opened(price, rulebook="amended", start="10:00:00", **listing):
    floor = Floor(rulebook, start, previous_close=price, phase="pre_open", **listing)
    floor.sale(price)
    floor.send("open")
    return floor


def bands(floor):
    return floor.tape.rows("price_bands", "lower", "upper")[-1]


@pytest.mark.parametrize(
    ("price", "tier", "rulebook", "time", "expected"),
    [
        ("20.00", 1, "amended", "09:31:00", ("19.00", "21.00")),
        ("20.00", 2, "amended", "15:40:00", ("18.00", "22.00")),
        ("20.00", 1, "amended", "15:35:00", ("18.00", "22.00")),
        ("20.00", 2, "legacy", "09:31:00", ("16.00", "24.00")),
        ("3.00", 1, "amended", "10:00:00", ("2.40", "3.60")),
        ("0.50", 2, "amended", "10:00:00", ("0.35", "0.65")),
        ("0.10", 2, "amended", "10:00:00", ("0.025", "0.175")),
    ],
)
def test_the_width_of_our_own_bands(price, tier, rulebook, time, expected):
    assert bands(opened(price, rulebook, time, tier=tier)) == expected


def test_the_reference_follows_the_mean_after_thirty_seconds_and_a_one_percent_move():
    floor = opened("20.00")
    floor.sale("20.45")
    floor.send("away_trade", venue="ARCA", price="20.45", quantity=5000)
    assert floor.at("10:00:29").of("price_bands") == []
    assert floor.at("10:00:30").rows("price_bands", "lower", "upper") == [("19.29", "21.32")]
    floor.send("price_bands", lower="18.00", upper="22.00")
    floor.sale("21.90")
    floor.at("10:10:00")
    assert bands(floor) == ("18.00", "22.00")


def test_a_market_order_is_held_at_the_band_behind_displayed_and_ahead_of_undisplayed_interest():
    floor = Floor()
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.sell("beyond", 100, "21.50")
    floor.buy("dark", 100, "21.00", **DARK)
    floor.buy("held", 300)
    floor.buy("lit", 100, "21.40")
    assert [trade[:3] for trade in floor.sell("in", 200, "21.00").trades] == [
        ("lit", 100, "21.00"),
        ("held", 100, "21.00"),
    ]
    step = floor.send("price_bands", lower="20.00", upper="22.00")
    assert (step.prices, step.cancels) == ({"21.50": 100}, [("held", 100, "no_opposite_interest")])


@pytest.mark.parametrize(
    ("start", "later", "phase"), [("10:00:00", "10:05:15", "continuous"), ("15:46:00", "15:59:00", "paused")]
)
def test_a_limit_state_pauses_for_five_minutes_or_until_the_close(start, later, phase):
    floor = Floor(start=start)
    floor.send("price_bands", lower="19.00", upper="21.00")
    assert floor.sell("low", 100, "18.00").rows("limit_state", "state") == [("limit",)]
    floor.at(later)
    assert [each[0] for each in floor.tape.rows("phase", "phase")][1:3] == (
        ["paused", phase] if phase == "continuous" else ["paused"]
    )


def test_only_a_straddle_state_may_be_paused_by_hand():
    floor = Floor().quote("18.00", "20.00")
    assert floor.send("pause").refusal == ("not_straddling", "80C(a)(7)")
    floor.send("price_bands", lower="19.00", upper="21.00")
    assert floor.send("pause").rows("phase", "phase") == [("paused",)]


def test_circuit_breakers():
    def fall(level):
        return floor.send("index_level", None, level=level, previous_close=1000).rows("phase", "phase")

    floor = Floor()
    assert (fall("930.01"), fall(930)) == ([], [("halted",)])
    assert (floor.at("10:14:59").of("phase"), floor.at("10:15:00").rows("phase", "phase")) == ([], [("continuous",)])
    assert fall(900) == []
    floor.at("15:25:01")
    assert (fall(860), fall(800)) == ([], [("closed",)])


def test_a_short_order_follows_the_bid_down_to_its_limit_through_the_next_day():
    floor = Floor()
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "17.95"))
    floor.order("sell_short", "short", 100, "17.90")
    assert floor.offer == (100, "17.96")
    floor.away("ARCA", bid=(100, "17.50"))
    assert floor.offer == (100, "17.90")
    for day, ends in (("2026-03-03", []), ("2026-03-04", [(False,)])):
        floor.send("close")
        assert floor.at("09:00:00", day).rows("short_sale_test", "active") == ends


def test_a_short_sale_that_starts_the_test_is_bound_by_it_for_the_rest_of_its_sweep():
    floor = Floor()
    for price in ("18.00", "17.95"):
        floor.buy(price, 100, price)
    assert (floor.order("sell_short", "short", 200, "17.90").fills, floor.offer) == ({"18.00": 100}, (100, "17.96"))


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


def test_an_order_routes_up_to_its_collar_and_loses_the_rest():
    floor = Floor()
    floor.away("ARCA", offer=(100, "20.00"))
    floor.away("IEX", offer=(100, "22.01"))
    step = floor.buy("in", 300, "23.00")
    assert (step.routes, step.cancels) == ([("ARCA", 100, "20.00")], [("in", 200, "collar")])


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


@pytest.mark.parametrize("day", ["2026-03-02", "2026-03-03"])
def test_a_halt_does_not_let_a_short_order_follow_our_withdrawn_bid_down(day):
    floor = Floor()
    floor.sale("18.00")
    floor.buy("bid", 100, "18.20")
    floor.order("sell_short", "short", 100, "17.90")
    floor.send("halt")
    floor.at("09:00:00", day)
    floor.send("resume")
    assert (floor.filled("short"), floor.offer) == (0, (100, "18.21"))


def test_a_circuit_breaker_halts_a_security_that_has_not_opened_too():
    floor = Floor(start="09:31:00", phase="pre_open")
    floor.buy("buyer", 100, "20.00")
    floor.sell("seller", 100, "20.00")
    assert floor.send("index_level", None, level="930", previous_close="1000").rows("phase", "phase") == [("halted",)]
    assert floor.at("10:00:00").of("auction") == []
    assert floor.send("resume").rows("auction", "kind", "quantity") == [("open", 100)]


def test_a_fall_before_the_scheduled_open_does_not_use_up_a_circuit_breaker():
    floor, fall = Floor(start="09:00:00", calendar=True, phase="pre_open"), {"level": "930", "previous_close": "1000"}
    assert floor.send("index_level", None, **fall).of("phase") == []
    floor.at("09:31:00")
    assert floor.send("index_level", None, **fall).rows("phase", "phase") == [("halted",)]
