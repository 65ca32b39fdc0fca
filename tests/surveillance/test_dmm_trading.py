"""The limits on a DMM's own trading, and its duty to re-enter."""

import pytest

from tests.support.floor import DMM, IOC, Floor
from tests.support.surveillance import expect, market, twins


def aggress(floor):
    floor.buy("aggress", 500, "20.10", **IOC, **DMM)
    return floor


@twins
@pytest.mark.parametrize(
    ("shares", "late", "in_time"), [(500, "10:00:31", "10:00:29"), (10_000, "10:00:02", "10:00:00.5")]
)
def test_the_dmm_reenters_in_time_and_at_once_after_a_block(guilty, shares, late, in_time):
    floor = market()
    floor.sell("more", 10_000, "20.10")
    floor.buy("aggress", shares, "20.10", **DMM, **IOC)
    floor.at(late if guilty else in_time)
    floor.sell("back", shares, "20.20", **DMM)
    expect(floor, guilty, "dmm_reentry", "DMM")


@twins
def test_under_the_older_rule_only_a_purchase_that_adds_to_a_position_needs_reentry(guilty):
    floor = Floor("legacy")
    if not guilty:
        floor.sell("short", 500, "20.00", **DMM)
        floor.buy("taken", 500, "20.00")
    floor.sale("20.00")
    floor.quote("20.00", "20.10").buy("reach", 500, "20.10", **DMM, **IOC)
    expect(floor, guilty, "dmm_reentry", "DMM")
    report = floor.send("close").of("obligation_report")[0]
    assert report["transactions"] == ({"conditional": 500} if guilty else {"non_conditional": 500, "neutral": 500})


@twins
def test_a_long_dmm_may_not_make_a_new_high_in_the_last_ten_minutes_under_the_older_rule(guilty):
    floor = market("legacy" if guilty else "amended", "15:51:00")
    floor.buy("long", 100, "20.02", **DMM)
    floor.sell("hit", 100, "20.02")
    floor.buy("high", 100, "20.10", **DMM)
    expect(floor, guilty, "dmm_prohibited_transaction", "DMM", "15:59:00")


@twins
def test_an_investment_account_buys_only_on_a_minus_tick(guilty):
    floor, price = Floor("legacy"), "20.01" if guilty else "19.99"
    floor.sale("20.00")
    floor.buy("invest", 100, price, investment_account=True, **DMM)
    floor.sell("hit", 100, price)
    expect(floor, guilty, "dmm_investment_account", "DMM")


@twins
def test_the_depth_guideline(guilty):
    floor = Floor()
    floor.sale("20.00")
    floor.sell("thin", 100, "20.50", **({} if guilty else DMM))
    floor.buy("in", 100, "20.50")
    expect(floor, guilty, "dmm_depth", "DMM")


@twins
def test_a_reentry_at_the_very_deadline_is_in_time(guilty):
    floor = aggress(market())
    floor.at("10:00:30.001" if guilty else "10:00:30")
    floor.sell("reentry", 500, "20.12", **DMM)
    expect(floor, guilty, "dmm_reentry", "DMM")


@twins
def test_a_replaced_reentry_counts_once(guilty):
    floor = aggress(market())
    floor.sell("reentry", 300, "20.12", **DMM)
    floor.replace("reentry", price="20.13")
    floor.replace("reentry", quantity=400 if guilty else 500)
    expect(floor, guilty, "dmm_reentry", "DMM")


@twins
def test_a_pegged_reentry_is_judged_where_it_works(guilty):
    floor = aggress(market())
    floor.cancel("offer")
    floor.sell("followed", 100, "20.60" if guilty else "20.12")
    floor.sell("reentry", 500, "19.00", peg="primary", **DMM)
    expect(floor, guilty, "dmm_reentry", "DMM")


@twins
def test_only_a_round_lot_elsewhere_is_the_last_consolidated_trade(guilty):
    floor = market()
    floor.send("away_trade", venue="ARCA", price="20.10", quantity=1 if guilty else 100)
    expect(aggress(floor), guilty, "dmm_reentry", "DMM")


def test_a_replaced_order_is_judged_by_the_market_that_it_then_meets():
    floor = market()
    floor.sell("further", 500, "20.20")
    floor.buy("dmm", 1500, "20.10", **DMM)
    floor.sell("reentry", 1000, "20.20", **DMM)
    floor.at("10:01:00")
    floor.cancel("reentry")
    floor.send("away_trade", venue="ARCA", price="20.25", quantity=100)
    assert floor.replace("dmm", price="20.20").fills == {"further": 500}
    expect(floor, False, "dmm_reentry", "DMM")


def test_an_offer_that_leaves_and_returns_is_not_a_different_price():
    floor = market("legacy")
    floor.sell("lower", 100, "20.05")
    floor.cancel("lower")
    floor.cancel("offer")
    floor.sell("again", 1000, "20.10")
    expect(aggress(floor), True, "dmm_reentry", "DMM")


@twins
def test_a_net_long_dmm_may_not_cover_its_dealer_account_on_a_plus_tick(guilty):
    floor = market("legacy")
    floor.buy("invested", 1000, "20.00", investment_account=True, **DMM)
    floor.cancel("bid")
    floor.sell("to the investment account", 1000, "20.00")
    floor.buy("from the dealer account", 300, "20.00")
    floor.sell("short", 300, "20.00", **DMM)
    floor.sell("supply", 100, "20.05" if guilty else "19.99")
    assert floor.buy("cover", 100, "20.05", **DMM).fills == {"supply": 100}
    expect(floor, guilty, "dmm_investment_account", "DMM")


@pytest.mark.parametrize("rulebook", ["legacy", "amended"])
@pytest.mark.parametrize(("second", "at_once"), [(3_000, False), (6_000, True)])
def test_a_sweep_is_tested_for_a_block_as_one_transaction(rulebook, second, at_once):
    floor = market(rulebook)
    floor.sell("first", 5_000, "20.10")
    floor.sell("second", second, "20.11")
    floor.sell("third", 100, "20.12")
    floor.buy("sweep", 5_100 + second, "20.12", **DMM, **IOC)
    expect(floor, at_once, "dmm_reentry", "DMM", "10:00:02")


@twins
def test_a_dmm_units_other_orders_in_its_security_must_be_marked(guilty):
    floor = market()
    assert floor.buy("both", 100, "19.00", customer_driven=True, **DMM).refusal == ("invalid_terms", "98(c)(5)")
    floor.buy("own", 100, "19.00", member="DMM", customer_driven=not guilty)
    expect(floor, guilty, "dmm_unmarked_order", "DMM")
