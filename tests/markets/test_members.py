"""The default market's members respond to what pays."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from curbstone.backtest import SimulatedMarket, Strategy, backtest, compare
from curbstone.markets.members import Maker, Seat, usual_members
from curbstone.studies.comparison.seeds import differences


def changes(against, symbol="XYZ", minutes=3):
    with ThreadPoolExecutor(1) as executor:
        rows = compare(SimulatedMarket(symbols=symbol, minutes=minutes), against, seeds=3, executor=executor)
    return {(row["section"], row["row"]): row for row in rows}


def test_a_five_cent_tick_widens_the_spread_and_deepens_the_quote():
    found = changes({"pilot_group": 1})
    for section in ("Mean spread, cents", "Mean depth, shares a side"):
        assert found[section, "Our quote"]["second"] > 2 * found[section, "Our quote"]["first"]


def test_a_half_cent_tick_narrows_a_spread_that_the_cent_binds():
    assert changes({"half_cent_symbols": ["XYZ"]})["Mean spread, cents", "Our quote"]["high"] < 0


def test_makers_who_must_pay_to_rest_quote_wider():
    fees = {role: {"added": "0.01"} for role in ("dmm", "slp", "customer", "floor_broker")}
    assert changes({"fees": fees})["Mean spread, cents", "Our quote"]["low"] > 0


def test_without_order_protection_nothing_routes_and_some_shares_trade_through():
    found = changes({"without_order_protection": True}, "STONE", 2)
    assert found["Volume", "Shares routed away"]["second"] == 0
    through = found["The whole market", "Shares that traded through a venue, %"]
    assert through["first"] == 0 < through["second"]


def test_customers_rest_and_a_rulebook_does_not_differ_from_itself_on_the_same_seeds():
    found = changes("amended", minutes=1)
    assert found["Share of resting fills, %", "Customers"]["first"] > 10
    assert {row["difference"] for row in found.values()} == {0}


@pytest.mark.parametrize("seeds", [2, 5, 20])
def test_an_interval_shows_an_effect_by_chance_one_time_in_twenty(seeds):
    chance = Random(seeds)

    def run():
        return {"noise": {str(number): chance.gauss(10, 3) for number in range(4_000)}}

    rows = differences([(run(), run()) for _ in range(seeds)])
    assert 0.04 < Counter(row["is_effect"] for row in rows)[True] / len(rows) < 0.06


def test_a_strategy_that_buys_moves_the_price_and_a_member_can_be_replaced():
    class Shy(Maker):
        depths = (0.005,)

    def members(stock):
        return [seat for seat in usual_members(stock) if seat.member != "DEMOSLP"] + [
            Seat("SHY", "customer", Shy(stock, "SHY"))
        ]

    class Buyer(Strategy):
        def on_start(self):
            self.every(1, lambda: self.order("XYZ", "buy", 500, time_in_force="ioc"))

    def paid(impact):
        result = backtest(Buyer(), SimulatedMarket(symbols="XYZ", minutes=3, impact=impact, members=members))
        return float(result.positions[0]["average_price"])

    assert paid(1) > paid(0) + 0.01
