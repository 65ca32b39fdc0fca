"""Each detector, with its innocent twin."""

import json

import msgspec
import pytest

from curbstone.messages.codec import decode_events
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.monitor import Monitor
from tests.support.floor import DARK, DMM, FB1, IOC, Floor, rulebook_file

twins = pytest.mark.parametrize("guilty", [True, False])


def market(rulebook="amended", start="10:00:00", **listing):
    floor = Floor(rulebook, start, **listing)
    floor.sale("20.00")
    return floor.quote("20.00", "20.10")


def expect(floor, guilty, kind, member, until="10:03:00"):
    floor.at(until)
    found = [alert for alert in floor.tape.of("alert") if alert["kind"] == kind]
    assert [alert["member"] for alert in found] == [member] * guilty
    assert all(alert["evidence"] and alert["message"].endswith(".") for alert in found)


@twins
def test_wash_trades_are_one_episode_and_a_floor_brokers_two_customers_are_none(guilty):
    floor, who = market(), {"member": "SAME"} if guilty else FB1
    for number in range(3):
        floor.buy(f"b{number}", 100, "20.05", **who)
        floor.sell(f"s{number}", 100, "20.05", **who)
    expect(floor, guilty, "wash_trade", "SAME")


@twins
@pytest.mark.parametrize(("kind", "prices"), [("spoofing", ["20.01"]), ("layering", ["20.01", "20.02", "20.03"])])
def test_spoofing_and_layering_need_the_cancel_to_follow_the_fill_soon(guilty, kind, prices):
    floor = market()
    for price in prices:
        floor.buy(price, 3000, price, member="T")
    floor.sell("real", 200, "20.08", member="T")
    floor.buy("lured", 200, "20.08")
    floor.at("10:00:02" if guilty else "10:00:20")
    for price in prices:
        floor.cancel(price)
    expect(floor, guilty, kind, "T")


@twins
def test_marking_the_close(guilty):
    floor = market(start="15:56:00")
    for number, price in enumerate(("20.05", "20.07", "20.09")):
        floor.sell(price, 100, price)
        floor.buy(f"b{number}", 100, price, member="T" if guilty else f"M{number}")
    floor.send("close")
    expect(floor, guilty, "marking_the_close", "T", "16:00:00")


@twins
def test_quote_stuffing(guilty, tmp_path):
    floor = market(rulebook_file(tmp_path, "stuffing_cancels_per_s = 20"))
    for number in range(50):
        floor.at(f"10:00:{number / (100 if guilty else 10):05.2f}")
        floor.buy(f"o{number}", 100, "19.90", member="T")
        floor.cancel(f"o{number}")
    expect(floor, guilty, "quote_stuffing", "T")


@twins
def test_orders_split_to_evade_trade_at(guilty):
    floor = Floor(pilot_group=3)
    floor.away("ARCA", offer=(500, "20.00" if guilty else "20.05"))
    floor.sell("reserve", 5000, "20.00", display_quantity=100)
    for number in range(6):
        floor.buy(f"o{number}", 100, "20.00", member="T")
    expect(floor, guilty, "order_splitting", "T")


@twins
def test_an_iso_through_a_quote_that_nobody_swept(guilty):
    floor = market()
    floor.away("ARCA", offer=(100, "20.05"))
    floor.buy("iso", 100, "20.10", iso="iso", member="T", **IOC)
    if not guilty:
        floor.away("ARCA")
    expect(floor, guilty, "trade_through", "T")


@twins
def test_the_dmm_must_show_a_round_lot_on_each_side(guilty):
    floor = market()
    floor.buy("dmm_bid", 100, "20.00", **DMM)
    floor.sell("dmm_offer", 99 if guilty else 100, "20.10", **DMM)
    expect(floor, guilty, "dmm_two_sided", "DMM")


@twins
def test_the_market_may_move_from_the_dmms_quote_as_far_as_the_defined_limit(guilty):
    floor = market()
    floor.buy("dmm_bid", 100, "18.40", **DMM)
    floor.sell("dmm_offer", 100, "20.50", **DMM)
    floor.cancel("offer")
    floor.buy("higher", 100, "20.40" if guilty else "20.30")
    expect(floor, guilty, "dmm_pricing", "DMM")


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


def test_the_days_reports():
    floor = market(start="09:30:00", slps=["SLP"], etp=True)
    floor.buy("slp", 300, "20.01", member="SLP", role="slp")
    floor.at("10:09:00")
    floor.sell("hit", 250, "20.01")
    floor.at("16:00:00")
    step = floor.send("close")
    assert step.rows(
        "obligation_report", "member", "percent_at_inside", "required_percent", "met", "provided_volume"
    ) == [
        ("SLP", 5.0, 5.0, True, 250),
        ("DMM", 0.0, 25.0, False, 0),
    ]
    assert ("SHORT", -250) in step.rows("position_report", "member", "net_position")


AWAY = {"type": "away_quoted", "venue": "ARCA", "bid_price": None, "bid_size": 0, "offer_size": 100, "protected": True}


@twins
@pytest.mark.parametrize(
    ("kind", "hidden_from_matching"),
    [
        ("trade_through", [AWAY | {"offer_price": "19.95"}]),
        ("trade_at", [AWAY | {"offer_price": "20.00"}]),
        ("locked_or_crossed", [AWAY | {"offer_price": "20.05"}]),
        ("band_breach", [{"type": "price_bands", "lower": "20.50", "upper": "21.00"}]),
        (
            "short_sale_breach",
            [
                {"type": "short_sale_test", "active": True},
                AWAY | {"offer_price": "21.00", "bid_price": "20.00", "bid_size": 100},
            ],
        ),
    ],
)
def test_the_exchanges_own_faults_are_found_from_the_events(guilty, kind, hidden_from_matching):
    floor = Floor(pilot_group=3)
    floor.order("sell_short", "dark", 100, "20.00", **DARK)
    before = len(floor.tape)
    floor.buy("in", 200, "20.05")
    header = {"symbol": "XYZ", "time": floor.tape[0]["time"], "stream": "book", "sequence": 0}
    events = floor.tape[:before] + [header | each for each in hidden_from_matching if guilty] + floor.tape[before:]
    monitor = Monitor(Rulebook())
    monitor.take(decode_events("\n".join(map(json.dumps, events)).encode()))
    assert (kind in [msgspec.to_builtins(alert)["kind"] for alert in monitor.output]) == guilty


def test_an_elected_stop_limit_order_counts_as_displayed_under_trade_at():
    floor = Floor("legacy", pilot_group=3)
    floor.sell("stop", 300, "20.10", order_type="stop_limit", stop_price="20.00")
    floor.sale("20.00")
    floor.away("ARCA", offer=(100, "20.10"))
    step = floor.buy("in", 100, "20.10")
    assert (step.fills, step.alerts) == ({"stop": 100}, [])


def aggress(floor):
    floor.buy("aggress", 500, "20.10", **IOC, **DMM)
    return floor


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
def test_each_side_of_the_dmms_quote_has_its_own_grace(guilty):
    floor = market()
    floor.sell("dmm offer", 100, "20.10", **DMM)
    floor.at("10:00:20")
    floor.cancel("dmm offer")
    floor.buy("dmm bid", 100, "20.00", **DMM)
    floor.at("10:00:51" if guilty else "10:00:49")
    floor.sell("back", 100, "20.10", **DMM)
    expect(floor, guilty, "dmm_two_sided", "DMM")


@twins
def test_a_reserve_order_that_shows_an_odd_lot_is_no_quote(guilty):
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=100, **DMM)
    floor.sell("dmm offer", 100, "20.10", **DMM)
    # Alone at its price, it is refilled.
    floor.buy("other", 1000, "20.00" if guilty else "19.99")
    assert floor.sell("odd", 50, "20.00").fills == {"reserve": 50}
    expect(floor, guilty, "dmm_two_sided", "DMM")


def test_shares_at_another_venue_are_no_quote():
    floor = market()
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(100, "20.05"))
    floor.sell("dmm offer", 100, "20.10", **DMM)
    assert floor.buy("dmm bid", 100, "20.05", **DMM).routes
    expect(floor, True, "dmm_two_sided", "DMM")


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


def lure(floor, name="real"):
    floor.sell(name, 200, "20.05", member="T")
    floor.buy(f"lured by {name}", 200, "20.05")


def test_each_fill_gives_a_spoofer_more_time_to_be_caught():
    floor = market()
    floor.buy("bait", 50_000, "20.01", member="T")
    lure(floor)
    floor.at("10:00:04")
    lure(floor, "again")
    floor.at("10:00:06")
    floor.cancel("bait")
    expect(floor, True, "spoofing", "T")


def test_an_old_order_that_is_replaced_into_bait_is_recent():
    floor = market()
    floor.buy("bait", 100, "19.99", member="T")
    floor.at("10:10:00")
    floor.replace("bait", price="20.01", quantity=50_000)
    lure(floor)
    floor.cancel("bait")
    expect(floor, True, "spoofing", "T", "10:11:00")


@twins
def test_moving_a_large_order_toward_the_market_does_not_withdraw_it(guilty):
    floor = market()
    floor.sell("supply", 50_000, "20.10")
    floor.buy("large", 50_000, "20.01", member="T")
    lure(floor)
    floor.replace("large", price="19.00" if guilty else "20.10")
    expect(floor, guilty, "spoofing", "T")


def test_the_closing_auctions_own_move_is_not_laid_on_a_small_buyer():
    floor = market(start="15:00:00")
    floor.sell("near", 200, "20.01")
    floor.sell("supply", 100_000, "20.10")
    floor.buy("fund", 100_000, order_type="moc", member="FUND")
    floor.at("15:56:00")
    for name in ("one", "two"):
        floor.buy(name, 100, "20.01", member="SMALL")
    assert floor.send("close").rows("auction", "price") == [("20.10",)]
    expect(floor, False, "marking_the_close", "SMALL", "16:00:00")


def test_a_members_own_closing_orders_must_be_paired_and_are_no_wash():
    floor = market()
    floor.buy("buyer", 1000, order_type="moc", member="SAME")
    floor.sell("seller", 1000, order_type="moc", member="SAME")
    assert floor.send("close").prices == {"20.00": 1000}
    expect(floor, False, "wash_trade", "SAME")


@twins
@pytest.mark.parametrize("by_trade", [True, False])
def test_only_a_change_on_the_side_that_an_iso_went_through_excuses_it(guilty, by_trade):
    floor = market()
    floor.away("ARCA", bid=(100, "20.00"), offer=(100, "20.05"))
    floor.buy("iso", 100, "20.10", iso="iso", member="T", **IOC)
    if by_trade:
        floor.send("away_trade", venue="ARCA", price="20.00" if guilty else "20.05", quantity=100)
    else:
        floor.away("ARCA", bid=(200, "20.00"), offer=(100, "20.05" if guilty else "20.06"))
    expect(floor, guilty, "trade_through", "T")


def test_reserve_shares_that_trade_do_not_count_against_the_next_display():
    floor = Floor()
    floor.sell("dmm offer", 1000, "20.05", **DMM)
    floor.buy("reserve", 5000, "20.00", display_quantity=200, **DMM)
    floor.sell("into the reserve", 250, "20.00")
    floor.buy("other", 1000, "20.00")
    assert floor.sell("next", 100, "20.00").fills == {"reserve": 100}
    expect(floor, False, "dmm_two_sided", "DMM")


@twins
def test_the_search_for_bait_is_bounded(guilty):
    floor = market()
    floor.buy("bait", 50_000, "20.01", member="T")
    for number in range(198 if guilty else 199):
        floor.buy(f"deep{number}", 1, "10.00", member="T")
    lure(floor)
    floor.cancel("bait")
    expect(floor, guilty, "spoofing", "T")
