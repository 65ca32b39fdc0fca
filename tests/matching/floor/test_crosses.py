"""Crosses and manual block trades."""

import pytest

from tests.support.floor import DMM, Floor, at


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


@pytest.mark.parametrize("rulebook", ["amended", "legacy"])
@pytest.mark.parametrize("side", ["buy", "sell"])
@pytest.mark.parametrize(("shares", "cents"), [(1000, 0), (50, 1)])
def test_the_cross_function_waits_for_displayed_shares_at_its_price_or_better(rulebook, side, shares, cents):
    floor = Floor(rulebook)
    floor.order(side, "shown", shares, at(side, cents))
    floor.order(side, "hidden", 500, at(side, 1), display_quantity=0)
    floor.send("cross", member="FB1", client_order_id="x", price="20.00", quantity=200)
    assert floor.send("print_cross", member="FB1", client_order_id="x").refusal == ("displayed_interest_first", "76.10")
    floor.cancel("shown")
    assert floor.send("print_cross", member="FB1", client_order_id="x").prices == {"20.00": 200}
