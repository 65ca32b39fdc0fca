"""What is refused on entry, and the limits that decide it."""

import pytest

from tests.support.floor import DARK, DMM, FB1, FB2, IOC, Floor
from tests.support.markets import offers
from tests.support.orders import D_QUOTE, GTC, MPL, NYBX, stop


def test_a_security_may_have_a_higher_execution_limit():
    assert offers("20.00", automatic_execution_max=5_000_000).buy("in", 5_000_000).fills == {"20.00": 100}


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "refusal"),
    [
        (25_000_001, "19.00", {}, ("order_too_large", "1000")),
        (99_000_001, "19.00", FB1, ("order_too_large", "1000")),
        (1_000_001, "20.00", {}, ("too_large_to_execute", "1000")),
        (100, "19.005", {}, ("price_increment", "62.10")),
        (100, "0.50005", {}, ("price_increment", "62.10")),
        (100, "19.0000000001", {}, ("price_increment", "62.10")),
        (100, "0", {}, ("price_not_positive", "62.10")),
        (100, None, {"order_type": "limit"}, ("price_required", "13")),
        (100, "19.00", {"order_type": "market"}, ("price_not_allowed", "13")),
        (100, None, DARK, ("conflicting_terms", "13")),
        (500, "19.00", {"display_quantity": 99}, ("display_too_small", "13")),
        (100, "19.00", {"role": "dmm"}, ("not_the_dmm", "104(f)(i)")),
        (100, None, DMM, ("order_type_not_allowed", "104(b)(vi)")),
        (100, None, FB1, ("order_type_not_allowed", "70(a)(i)")),
        (100, "19.00", {"symbol": "NONE"}, ("unknown_symbol", None)),
    ],
)
def test_refusals(quantity, price, terms, refusal):
    floor = offers("20.00")
    assert floor.buy("in", quantity, price, **terms).refusal == refusal
    assert floor.buy("in", 100, "19.00").of("accepted"), "a refused order does not use up its id"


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


def test_an_order_too_large_to_execute_is_judged_where_it_would_work():
    floor = Floor().quote()
    assert floor.buy("peg", 2_000_000, "20.10", peg="primary", **FB2).of("accepted")
    assert floor.buy("alo", 2_000_000, "20.10", add_liquidity_only=True).of("accepted")
    floor = Floor().quote()
    floor.buy("d", 3_000_000, "20.00", **D_QUOTE, **FB1)
    assert floor.sell("in", 2_000_000, "20.02").refusal[0] == "too_large_to_execute"


def test_a_limit_or_an_assignment_that_is_left_out_stays():
    floor = Floor(slps=["SLP"])
    floor.send("member_limits", None, member="LONG", order_quantity_max=300, order_value_max="5000")
    floor.send("member_limits", None, member="LONG", order_quantity_max=1000)
    assert floor.buy("large", 900, "19.00").refusal[0] == "member_limit"
    floor.send("member_limits", None, member="LONG", order_value_max=None)
    assert floor.buy("allowed", 900, "19.00").of("accepted")
    assert floor.send("assign", dmm="NEXT").rows("assigned", "dmm", "slps") == [("NEXT", ["SLP"])]


@pytest.mark.parametrize(
    "terms", [GTC, NYBX, stop("21.00", "stop_limit"), {"do_not_reduce": True}, {"investment_account": True, **DMM}]
)
def test_the_amended_rulebook_refuses_it_and_names_the_setting(terms):
    step = Floor().buy("in", 100, "19.00", **terms)
    assert (step.refusal[0], "amended" in step[0]["message"]) == ("not_in_this_edition", True)
    assert Floor("legacy").buy("in", 100, "19.00", **terms).of("accepted")
