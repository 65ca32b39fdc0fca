"""Quoting obligations and the day's reports."""

import pytest

from tests.support.floor import DMM, Floor
from tests.support.surveillance import expect, market, surveil, twins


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


@pytest.mark.parametrize(
    "night",
    [
        [("02T16:00", "closed"), ("02T17:00", "halted")],
        [("02T16:00", "halted")],
        [("02T16:00", "halted"), ("02T16:00", "closed"), ("02T16:00", "halted"), ("02T18:00", "closed")],
    ],
)
def test_each_day_has_one_report_when_a_halt_lasts_overnight(night):
    phases = [*night, ("03T15:00", "continuous"), ("03T16:00", "closed")]
    changes = [{"type": "phase_changed", "time": f"2026-03-{at}:00-05:00", "phase": phase} for at, phase in phases]
    found = surveil(*market().tape, *changes)
    reports = [(time[:10], seconds) for time, seconds in found.rows("obligation_report", "time", "trading_seconds")]
    assert reports == [("2026-03-02", 6 * 3600), ("2026-03-03", 3600)]
    assert found.rows("position_report", "member", "bought") == [("X", 100), ("Y", 0)]


def test_a_reserve_order_is_a_quote_again_once_it_is_alone_at_its_price():
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=100, **DMM)
    floor.sell("dmm offer", 100, "20.10", **DMM)
    floor.buy("other", 1000, "20.00")
    floor.sell("odd", 50, "20.00")
    floor.cancel("other")
    expect(floor, False, "dmm_two_sided", "DMM")


@twins
def test_a_right_or_a_warrant_is_quoted_as_tier_2(guilty):
    floor = market(right_or_warrant=not guilty)
    floor.buy("dmm_bid", 100, "16.00", **DMM)
    floor.sell("dmm_offer", 100, "20.50", **DMM)
    expect(floor, guilty, "dmm_pricing", "DMM")


@twins
def test_in_a_utp_security_the_pricing_obligation_begins_with_a_trade_elsewhere(guilty):
    floor = market(utp=True)
    floor.buy("dmm_bid", 100, "10.00", **DMM)
    floor.sell("dmm_offer", 100, "20.50", **DMM)
    if guilty:
        floor.send("away_trade", venue="NASDAQ", price="20.01", quantity=100)
    expect(floor, guilty, "dmm_pricing", "DMM")


def test_a_new_dmm_that_never_quotes_is_shown_its_assignment_as_evidence():
    floor = market(dmm=None)
    ((assigned,),) = floor.send("assign", dmm="DMM").rows("assigned", "sequence")
    floor.buy("unrelated", 100, "20.01")
    assert floor.at("10:03:00").rows("alert", "kind", "evidence") == [("dmm_two_sided", [assigned])]
