"""Where types meet, and their edges. docs/order-types.md has each type's plain case."""

import pytest

from tests.support.floor import DARK, DMM, FB1, FB2, IOC, Floor

MPL = {"order_type": "mpl"}


def commit(floor, levels, partial=False):
    rows = [{"price": price, "quantity": shares, "partial": partial} for price, shares in levels.items()]
    return floor.send("capital_commitment", member="DMM", client_order_id="ccs", side="sell", levels=rows)


def test_an_mpl_waits_while_the_market_is_locked_and_its_minimum_is_tested_against_the_incoming_size():
    floor = Floor().quote()
    floor.buy("mpl", 900, "20.05", minimum_quantity=300, **MPL)
    assert floor.sell("small", 200, "20.00").fills == {"bid": 200}
    floor.away("ARCA", offer=(100, "20.00"))
    assert floor.sell("locked", 300, "20.00").fills == {"bid": 300}
    floor.away("ARCA")
    assert floor.sell("large", 300, "20.00").prices == {"20.025": 300}


def test_an_incoming_mpl_pays_the_midpoint_even_to_a_better_undisplayed_offer():
    floor = Floor().quote()
    floor.sell("dark", 100, "20.01", **DARK)
    assert floor.buy("mpl", 100, "20.05", **MPL).prices == {"20.025": 100}


def test_a_peg_takes_a_new_time_at_each_move_and_stops_at_the_band():
    floor = Floor().quote(offer="22.00")
    floor.buy("peg", 100, "21.50", peg="primary", **FB1)
    floor.buy("own", 100, "20.10", **FB1)
    floor.buy("other", 100, "20.10", **FB2)
    assert floor.sell("in", 100).fills == {"own": 100}
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.away("ARCA", bid=(100, "21.20"))
    assert floor.bid == (100, "21.00")


def test_self_trade_prevention_lets_others_trade_first_and_keeps_the_resting_orders_place():
    floor = Floor()
    floor.sell("own", 300, "20.00", member="SAME", stp="cancel_oldest")
    floor.sell("other", 300, "20.00")
    step = floor.buy("in", 100, "20.00", member="SAME", stp="cancel_oldest")
    assert (step.fills, step.cancels) == ({"other": 100}, [])
    assert floor.buy("next", 200, "20.00").fills == {"own": 200}


def test_a_g_quote_yields_to_undisplayed_interest_but_shares_with_the_dmm():
    floor = Floor()
    floor.join_together("20.00", ("g", 500, FB1 | {"yielding": True}), ("dmm", 500, DMM))
    assert floor.sell("1", 200).fills == {"g": 100, "dmm": 100}
    floor.buy("dark", 100, "20.00", **DARK)
    assert floor.sell("2", 600).fills == {"dmm": 400, "dark": 100, "g": 100}


def test_a_d_quote_never_reaches_through_a_protected_quote():
    floor = Floor().quote()
    floor.buy("d", 500, "20.00", discretion_price="20.04", **FB1)
    floor.away("ARCA", offer=(100, "20.02"))
    assert (floor.sell("through", 100, "20.03").fills, floor.sell("at", 100, "20.02").prices) == ({}, {"20.02": 100})


def test_add_liquidity_only_moves_toward_its_limit():
    floor = Floor().quote()
    floor.buy("alo", 100, "20.08", add_liquidity_only=True)
    floor.replace("offer", price="20.20")
    assert floor.bid == (100, "20.08")


def test_a_sell_plus_order_stops_sweeping_at_its_own_minus_tick():
    floor = Floor()
    floor.sale("20.01")
    floor.buy("high", 100, "20.05")
    floor.buy("lower", 100, "20.03")
    assert (floor.sell("plus", 200, "20.00", tick_sensitive=True).fills, floor.offer) == ({"high": 100}, (100, "20.05"))


def test_the_schedule_trades_once_before_routing_and_is_used_up():
    floor = Floor().quote()
    floor.away("ARCA", offer=(500, "20.03"))
    commit(floor, {"20.03": 300})
    first, second = floor.buy("1", 300, "20.05"), floor.buy("2", 300, "20.05")
    assert (first.fills, first.routes, second.routes) == ({"ccs": 300}, [], [("ARCA", 300, "20.03")])


def test_the_schedule_takes_the_better_price_nearest_the_completion_price_on_a_tie():
    floor = Floor()
    for price in ("20.00", "20.01", "20.02", "20.03"):
        floor.sell(price, 1000 if price == "20.03" else 200, price)
    commit(floor, {"20.01": 300, "20.02": 300, "20.03": 900})
    assert [trade for trade in floor.buy("in", 1200, "20.05").trades if trade[0] == "ccs"] == [
        ("ccs", 300, "20.02", "1000(e)(iii)(A)(2)")
    ]


def test_the_schedule_fills_in_part_when_that_leaves_an_odd_lot_and_a_new_one_replaces_it():
    floor = Floor().quote()
    commit(floor, {"20.05": 900})
    assert commit(floor, {"20.05": 500}).cancels == [("ccs", 900, "replaced")]
    assert floor.buy("in", 1550, "20.05").fills == {"offer": 1000, "ccs": 500}
    assert commit(floor, {"20.05": 99}).refusal == ("commitment_too_small", "1000(d)(ii)")


@pytest.mark.parametrize(
    ("retail", "fills", "routed"),
    [(1, {"rpi": 100}, []), (2, {"rpi": 100, "bid": 100}, []), (3, {"rpi": 100, "bid": 100}, [("ARCA", 100, "20.00")])],
)
def test_the_three_retail_types(retail, fills, routed):
    floor = Floor().quote(size=100)
    floor.away("ARCA", bid=(100, "20.00"))
    floor.buy("rpi", 100, "20.001", order_type="rpi")
    step = floor.sell("in", 400, "20.00", retail=retail)
    assert (step.fills, step.routes) == (fills, routed)


def block(floor, price, /, **improvement):
    named = improvement and {"member": "FB2", "client_order_id": "better", "side": "buy", **improvement}
    return floor.send(
        "cross", member="FB1", client_order_id="x", price=price, quantity=25_000, block=True, improvement=named or None
    )


def test_rule_72d_example_1_an_improver_first_takes_the_whole_displayed_offer():
    floor = Floor()
    floor.buy("bid", 40_000, "20.00")
    floor.sell("offer", 30_000, "20.01")
    assert block(floor, "20.00", price="20.00", quantity=100).refusal == ("not_an_improvement", "72(d)")
    step = block(floor, "20.00", price="20.01", quantity=35_000)
    assert [
        (t["sell_client_order_id"], t["quantity"], t["price"]) for t in step.of("trade") if t["rule"] == "72(d)"
    ] == [
        ("x", 5000, "20.01"),
        ("x", 20_000, "20.00"),
    ]
    assert (floor.filled("offer"), floor.filled("bid"), step.of("sale")[-1]["conditions"]) == (
        30_000,
        0,
        ["stopped_stock"],
    )


def test_rule_72d_example_2_a_cross_inside_the_quote_may_be_broken_up_a_cent_better_but_not_by_the_dmm():
    floor = Floor().quote("20.00", "20.35", 20_000)
    assert block(floor, "20.05", price="20.06", quantity=100, member="DMM").refusal == (
        "improvement_not_allowed",
        "72(d)",
    )
    step = block(floor, "20.05", price="20.06", quantity=25_000)
    assert (step.prices, step.cancels) == ({"20.06": 25_000}, [("x", 25_000, "cross_broken_up")])


def test_the_cross_functions_timer_starts_at_the_alert_and_the_captured_quote_governs():
    floor, named = Floor().quote(), {"member": "FB1", "client_order_id": "x"}
    assert floor.send("cross", price="20.07", quantity=500, **named).of("cross_alert") == []
    floor.at("10:01:00")
    assert floor.send("print_cross", **named).refusal == ("no_alert_yet", "76.10")
    assert floor.replace("offer", price="20.10").rows("cross_alert", "bid_price", "offer_price") == [("20.00", "20.10")]
    floor.away("ARCA", offer=(100, "20.06"))
    floor.at("10:01:19")
    assert floor.send("print_cross", **named).rows("trade", "quantity", "exception") == [(500, "captured_quote")]


def test_a_manual_block_suspends_executions_and_the_dmms_added_shares_yield():
    floor = Floor().quote()
    floor.sell("squote", 200, "20.05", **DMM)
    floor.send("report_block")
    assert floor.buy("waits", 100, "20.05") == []
    step = floor.send(
        "manual_trade", member="FB1", client_order_id="m", side="buy", price="20.05", quantity=10_000, dmm_quantity=9000
    )
    assert [trade[1] for trade in step.trades if trade[3] == "72(c)(xi)"] == [8800]
    assert ([cancel[1] for cancel in step.cancels], floor.bid) == ([200], (100, "20.05"))


def test_member_limits_and_the_kill_switch():
    floor = Floor().quote()
    floor.send("member_limits", None, member="LONG", order_quantity_max=500, order_value_max="5000")
    assert [floor.buy("a", *order).refusal[0] for order in ((501, "1.00"), (300, "19.00"), (300,))] == [
        "member_limit"
    ] * 3
    floor.buy("a", 200, "19.00")
    assert floor.replace("a", quantity=300).refusal[0] == "member_limit"
    assert floor.send("kill_switch", None, member="LONG").cancels == [("a", 200, "kill_switch")]
    assert floor.buy("b", 100, "19.00").refusal[0] == "member_killed"
    floor.send("kill_switch", None, member="LONG", active=False)
    assert floor.buy("b", 100, "19.00").of("accepted")


@pytest.mark.parametrize(
    ("terms", "rule"),
    [
        ({"peg": "primary"}, "13(f)(1)"),
        ({"discretion_price": "19.50", "stp": "cancel_newest", **FB1}, "13(f)(3)(B)"),
        ({"discretion_price": "18.00", **FB1}, "70.25"),
        ({"retail": 1, **MPL}, "13(d)(1)(B)"),
        ({"iso": "trade_at", **IOC, **FB1}, "67(f)(1)(D)"),
        ({"minimum_quantity": 100}, "13"),
        ({"add_liquidity_only": True, **IOC}, "13(e)"),
        ({"stop_price": "19.00"}, "13"),
        ({"order_type": "loo"}, "13"),
    ],
)
def test_a_refused_combination_cites_its_rule(terms, rule):
    assert Floor().buy("in", 100, "19.00", **terms).refusal[1] == rule


@pytest.mark.parametrize(("committed", "incoming", "each"), [(300, 600, 300), (500, 400, 200)])
def test_d_quotes_count_toward_the_schedules_price_improvement_and_share_it_on_parity(committed, incoming, each):
    floor = Floor().quote()
    floor.sell("d", 300, "20.05", discretion_price="20.03", **FB1)
    commit(floor, {"20.03": committed})
    assert floor.buy("in", incoming, "20.05").trades == [
        ("d", each, "20.03", "72(c)(x)"),
        ("ccs", each, "20.03", "1000(f)"),
    ]


def test_a_retail_order_prints_once_at_a_price():
    floor = Floor().quote()
    floor.buy("rpi", 50, "20.01", order_type="rpi")
    floor.buy("dark", 50, "20.01", **DARK)
    assert floor.sell("in", 100, "20.00", retail=2).rows("sale", "quantity") == [(100,)]


def test_a_replace_meets_the_midpoint_that_its_own_cancel_leaves():
    floor = Floor().quote()
    floor.buy("behind", 100, "19.95")
    floor.sell("mpl", 100, "19.00", **MPL)
    assert floor.replace("bid", price="20.03").prices == {"20.00": 100}


def test_a_peg_does_not_deny_the_order_that_it_follows_its_priority():
    floor = Floor().quote()
    floor.buy("peg", 500, "20.04", peg="primary", **FB1)
    floor.buy("leader", 500, "20.02")
    assert floor.sell("in", 200).trades[0] == ("leader", 100, "20.02", "72(c)(iii)")


D_QUOTE = {"discretion_price": "20.03"}
STP = {"member": "A", "stp": "cancel_newest"}


@pytest.mark.parametrize(("first", "terms"), [("20.00", D_QUOTE | FB2), ("20.02", DARK)])
def test_a_d_quote_keeps_its_turn_on_the_wheel_between_trades(first, terms):
    floor = Floor().quote()
    floor.buy("first", 500, first, **terms)
    floor.buy("second", 500, "20.00", **D_QUOTE, **FB1)
    served = [name for number in range(4) for name in floor.sell(f"in{number}", 100, "20.02").fills]
    assert served == ["first", "second", "first", "second"]


def test_the_schedule_keeps_its_turn_on_the_wheel_between_trades():
    floor = Floor().quote()
    floor.sell("dark", 500, "20.03", **DARK)
    commit(floor, {"20.03": 500})
    served = [name for number in range(4) for name in floor.buy(f"in{number}", 100, "20.05").fills]
    assert served == ["dark", "ccs", "dark", "ccs"]


def test_a_d_quotes_fill_is_no_cancel_and_leaves_no_setter():
    floor = Floor()
    floor.sell("offer", 100, "21.00")
    floor.join_together("20.00", ("d", 100, D_QUOTE | FB1), ("public", 1000, {}))
    assert floor.sell("takes", 100, "20.02").fills == {"d": 100}
    floor.buy("broker", 1000, "20.00", **FB2)
    assert floor.sell("in", 200, "20.00").fills == {"public": 100, "broker": 100}


def test_a_replace_does_not_see_its_own_old_quote():
    floor = Floor().quote()
    floor.sell("order", 100, "20.02")
    floor.buy("d", 500, "20.00", discretion_price="20.04", **FB1)
    assert floor.replace("order", price="20.03").fills == {"d": 100}

    floor = Floor().quote()
    floor.away("ARCA", offer=(500, "19.99"))
    step = floor.replace("bid", price="20.05")
    assert (step.routes, step.fills) == ([("ARCA", 500, "19.99")], {"offer": 500})


@pytest.mark.parametrize("levels", [{"20.01": 300}, {"20.01": 300, "20.02": 500}])
def test_the_completion_price_counts_the_away_quote_at_it(levels):
    floor = Floor()
    floor.sell("offer", 200, "20.00")
    floor.away("ARCA", offer=(1000, "20.02"))
    commit(floor, levels)
    step = floor.buy("in", 1200, "20.05")
    assert (step.prices, step.routes) == ({"20.00": 200, "20.01": 300}, [("ARCA", 700, "20.02")])


@pytest.mark.parametrize(
    ("price", "terms", "prices"),
    [
        ("20.03", DARK, {"20.03": 400}),
        ("20.08", D_QUOTE | FB1, {"20.03": 400}),
        ("20.00", MPL, {"20.025": 200, "20.03": 200}),
    ],
)
def test_the_schedule_improves_at_the_price_where_others_complete_the_order(price, terms, prices):
    floor = Floor().quote()
    floor.sell("other", 200, price, **terms)
    commit(floor, {"20.02": 200})
    step = floor.buy("in", 400, "20.05")
    assert (step.fills, step.prices) == ({"other": 200, "ccs": 200}, prices)


def test_a_d_quote_helps_the_schedule_to_complete_an_order_at_the_quote():
    floor = Floor().quote()
    commit(floor, {"20.05": 500})
    floor.sell("d", 300, "20.08", discretion_price="20.05", **FB1)
    assert floor.buy("in", 1800, "20.05").fills == {"offer": 1000, "d": 300, "ccs": 500}


def test_a_commitment_inside_the_quote_fills_in_part_at_the_orders_limit():
    floor = Floor().quote()
    commit(floor, {"20.03": 500})
    step = floor.buy("in", 2000, "20.05", **IOC)
    assert (step.fills, step.prices) == ({"offer": 1000, "ccs": 500}, {"20.05": 1500})


@pytest.mark.parametrize("stp", ["cancel_newest", "cancel_oldest"])
@pytest.mark.parametrize("own", [100, 500])
def test_the_schedule_is_another_members_interest_for_self_trade_prevention(stp, own):
    floor = Floor()
    floor.sell("own", own, "20.05", **STP)
    commit(floor, {"20.05": 500})
    step = floor.buy("in", 300, "20.05", **STP | {"stp": stp})
    assert (step.fills, step.cancels) == ({"ccs": 300}, [])


def test_a_participant_that_sits_out_for_self_trade_prevention_keeps_its_turn():
    floor, stp = Floor(), {"stp": "cancel_newest"}
    floor.join_together("20.00", ("one", 500, FB1 | stp), ("book", 500, {}), ("two", 500, FB2))
    assert floor.sell("own", 100, "20.00", **FB1, **stp).fills == {"book": 100}
    assert floor.sell("other", 100, "20.00").fills == {"one": 100}


@pytest.mark.parametrize(("retail", "fills"), [(1, {"mpl": 200}), (2, {})])
def test_only_a_type_1_retail_order_ignores_self_trade_prevention_against_an_mpl(retail, fills):
    floor = Floor().quote()
    floor.buy("mpl", 300, "20.04", **MPL, **STP)
    assert floor.sell("in", 200, "20.00", retail=retail, **STP).fills == fills


@pytest.mark.parametrize(("setter", "sold", "fills"), [(100, 300, (100, 100, 100)), (200, 1000, (200, 400, 400))])
def test_a_g_quote_is_on_parity_with_the_dmm_behind_a_setter(setter, sold, fills):
    floor = Floor()
    floor.buy("public", setter, "20.00")
    floor.buy("dmm", 1000, "20.00", **DMM)
    floor.buy("g", 1000, "20.00", yielding=True, **FB1)
    assert floor.sell("in", sold).fills == dict(zip(("public", "dmm", "g"), fills, strict=True))


def test_an_order_too_large_to_execute_is_judged_where_it_would_work():
    floor = Floor().quote()
    assert floor.buy("peg", 2_000_000, "20.10", peg="primary", **FB2).of("accepted")
    assert floor.buy("alo", 2_000_000, "20.10", add_liquidity_only=True).of("accepted")
    floor = Floor().quote()
    floor.buy("d", 3_000_000, "20.00", **D_QUOTE, **FB1)
    assert floor.sell("in", 2_000_000, "20.02").refusal[0] == "too_large_to_execute"


def test_a_sell_plus_minimum_counts_only_what_its_tick_test_lets_it_reach():
    floor = Floor()
    floor.sale("19.90")
    floor.buy("upper", 100, "20.05")
    floor.buy("lower", 200, "20.03")
    step = floor.sell("in", 300, "20.00", tick_sensitive=True, minimum_quantity=300, **IOC)
    assert step.cancels == [("in", 300, "minimum_not_met")]


def test_sell_plus_is_a_whole_increment_above_a_midpoint_sale():
    floor = Floor(previous_close="20.10").quote()
    floor.buy("mpl", 100, "20.05", **MPL)
    floor.sell("sale", 100, "20.00")
    assert floor.sell("plus", 100, "20.00", tick_sensitive=True).rows("repriced", "price")[0] == ("20.04",)


def test_a_short_mpl_orders_sale_prints_once():
    floor = Floor().quote("20.00", "20.06")
    floor.buy("upper", 60, "20.04", **DARK)
    floor.buy("lower", 60, "20.03", **DARK)
    assert floor.order("sell_short", "in", 120, "20.00", **MPL).rows("sale", "quantity", "price") == [(120, "20.03")]


def test_the_dmms_resting_order_goes_only_if_its_new_one_then_trades():
    def cancels(prepare, *order, **terms):
        floor = Floor().quote()
        floor.sell("resting", 100, "20.01", **DMM)
        prepare(floor)
        return [name for name, _, _ in floor.buy("new", *order, **terms, **DMM).cancels]

    def behind_an_away_quote(floor):
        floor.sell("public", 100, "20.03")
        floor.away("ARCA", offer=(100, "20.02"))

    def d_quote(floor):
        floor.sell("d", 100, "20.05", discretion_price="20.01", **FB1)

    assert cancels(d_quote, 100, "20.01") == ["resting"]
    assert cancels(behind_an_away_quote, 100, "20.03", routable=False) == ["new"]
    assert cancels(lambda floor: floor.sell("public", 100, "20.01"), 200, "20.01", minimum_quantity=200, **IOC) == [
        "new"
    ]


def test_a_limit_or_an_assignment_that_is_left_out_stays():
    floor = Floor(slps=["SLP"])
    floor.send("member_limits", None, member="LONG", order_quantity_max=300, order_value_max="5000")
    floor.send("member_limits", None, member="LONG", order_quantity_max=1000)
    assert floor.buy("large", 900, "19.00").refusal[0] == "member_limit"
    floor.send("member_limits", None, member="LONG", order_value_max=None)
    assert floor.buy("allowed", 900, "19.00").of("accepted")
    assert floor.send("assign", dmm="NEXT").rows("assigned", "dmm", "slps") == [("NEXT", ["SLP"])]
