"""Rule 104T.12: how a DMM with an investment account may cover, and its stabilization rate."""

import pytest

from tests.support.floor import DMM, Floor
from tests.support.surveillance import twins

both_sides = pytest.mark.parametrize("net_long", [True, False], ids=["net long", "net short"])


class Investor:
    """A DMM that has invested in 5,000 shares and is short 2,000 as a dealer, after a plus tick to 20.02.

    For a DMM that is net short, every side and price is mirrored.
    """

    def __init__(self, net_long):
        self.floor, self.net_long = Floor("legacy"), net_long
        self.buy("invested", 5000, -1, investment_account=True, **DMM)
        self.sell("to the investor", 5000, -1)
        self.sell("dealer", 2000, 2, **DMM)
        self.buy("from the dealer", 2000, 2)

    def _order(self, buys, name, shares, cents, **terms):
        price = f"{20 + (cents if self.net_long else -cents) / 100:.2f}"
        return self.floor.order("buy" if buys == self.net_long else "sell", name, shares, price, **terms)

    def buy(self, *order, **terms):
        return self._order(True, *order, **terms)

    def sell(self, *order, **terms):
        return self._order(False, *order, **terms)


def alerts(floor):
    return [alert for alert in floor.tape.of("alert") if alert["kind"] == "dmm_investment_account"]


def rules(floor):
    return [alert["rule"] for alert in alerts(floor)]


@both_sides
@pytest.mark.parametrize(
    ("cents", "offers", "shares", "guilty"),
    [
        (2, [1000], 500, False),
        (2, [1000], 501, True),
        (2, [300, 300, 400], 500, False),
        (2, [300, 300, 400], 600, True),
        (2, [200], 100, False),
        (2, [100], 100, True),
        (2, [150], 50, False),
        (2, [150], 51, True),
        (3, [1000], 100, True),
        (1, [100], 100, False),
    ],
)
def test_a_cover_on_a_zero_plus_tick_takes_at_most_half_and_never_the_final_hundred(
    net_long, cents, offers, shares, guilty
):
    dmm = Investor(net_long)
    for number, size in enumerate(offers):
        dmm.sell(f"offer{number}", size, cents)
    assert sum(dmm.buy("cover", shares, cents, **DMM).fills.values()) == shares
    assert rules(dmm.floor) == ["104T.12"] * guilty


@both_sides
def test_a_cover_on_a_zero_minus_tick_may_take_everything(net_long):
    dmm = Investor(net_long)
    dmm.sell("offer", 200, 1)
    dmm.buy("minus tick", 100, 1)
    assert dmm.buy("cover", 100, 1, **DMM).fills == {"offer": 100}
    assert rules(dmm.floor) == []


@both_sides
@twins
def test_the_stock_offered_to_a_resting_cover_is_the_incoming_order(net_long, guilty):
    dmm = Investor(net_long)
    dmm.buy("cover", 300 if guilty else 200, 2, **DMM)
    assert dmm.sell("in", 400, 2).fills == {"cover": 300 if guilty else 200}
    assert rules(dmm.floor) == ["104T.12"] * guilty


@both_sides
def test_reserve_shares_are_not_stock_offered(net_long):
    dmm = Investor(net_long)
    dmm.sell("offer", 5000, 2, display_quantity=400)
    dmm.buy("cover", 300, 2, **DMM)
    assert "300 of the 400 shares" in alerts(dmm.floor)[0]["message"]


@both_sides
def test_a_dmm_that_has_covered_buys_freely(net_long):
    dmm = Investor(net_long)
    dmm.sell("cheap", 2000, 1)
    dmm.buy("cover", 2000, 1, **DMM)
    dmm.sell("offer", 100, 2)
    assert dmm.buy("more", 100, 2, **DMM).fills == {"offer": 100}
    assert rules(dmm.floor) == []


@both_sides
def test_an_investment_account_may_not_trade_on_a_zero_plus_tick(net_long):
    dmm = Investor(net_long)
    dmm.sell("offer", 1000, 2)
    dmm.buy("more", 100, 2, investment_account=True, **DMM)
    assert rules(dmm.floor) == ["104T.13(b)"]


def trade_day(floor, day, minus, plus, invests=False):
    """The DMM buys these shares on a minus tick and on a plus tick. Returns its report at the close."""
    floor.at("10:00:00", f"2026-03-{day:02}")
    if floor.tape.of("phase")[-1]["phase"] != "continuous":
        floor.send("open")
    floor.sale("20.00")
    for shares, price, terms in ((minus, "19.99", {"investment_account": invests}), (plus, "20.00", {})):
        if shares:
            floor.buy(f"dmm{price}", shares, price, **DMM, **terms)
            floor.sell(f"hit{price}", shares, price)
    return floor.send("close").of("obligation_report")[0]


def periods(floor):
    return [(alert["time"][:10], "day" if "in a day" in alert["message"] else "week") for alert in alerts(floor)]


@pytest.mark.parametrize(("plus", "invests", "guilty"), [(100, True, False), (200, True, True), (200, False, False)])
def test_the_stabilization_rate_must_be_75_percent_on_the_day_of_an_investment(plus, invests, guilty):
    floor = Floor("legacy")
    report = trade_day(floor, 2, 300, plus, invests)
    assert report["stabilization_percent"] == {100: 75.0, 200: 60.0}[plus]
    assert rules(floor) == ["104T.12"] * guilty


@twins
@pytest.mark.parametrize(("last_day", "judged_on"), [(6, "2026-03-06"), (5, "2026-03-07")])
def test_the_stabilization_rate_must_hold_for_the_whole_calendar_week(guilty, last_day, judged_on):
    floor = Floor("legacy")
    trade_day(floor, 2, 100, 200)
    report = trade_day(floor, 3, 300, 0, invests=True)
    assert (report["stabilization_percent"], report["week_stabilization_percent"]) == (100.0, 66.666667)
    trade_day(floor, last_day, 100 if guilty else 200, 0)
    next_week = trade_day(floor, 9, 100, 300)
    assert periods(floor) == [(judged_on, "week")] * guilty
    assert next_week["week_stabilization_percent"] == 25.0


def test_the_amended_rulebook_has_no_stabilization_rate():
    assert "stabilization_percent" not in trade_day(Floor(), 2, 300, 100)
