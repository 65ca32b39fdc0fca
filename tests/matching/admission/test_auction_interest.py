"""The limit at which each kind of order takes part in an auction."""

import pytest

from tests.support.floor import FB1, Floor
from tests.support.orders import LOC, MOC


def banded():
    floor = Floor(start="15:00:00")
    floor.sale("20.00")
    floor.send("price_bands", lower="19.00", upper="21.00")
    return floor


def restricted():
    """The short sale test is on, and the last sale is 20.00."""
    floor = Floor(previous_close="23.00")
    floor.sale("20.00")
    return floor


def result(floor, bell):
    step = floor.send(bell)
    auction = step.rows("auction", "price", "quantity")
    if auction and step.of("imbalance"):
        assert step.rows("imbalance", "indicative_price", "indicative_quantity")[-1:] == auction
    return auction


@pytest.mark.parametrize(
    ("side", "other", "beyond", "limit"), [("buy", "sell", "21.10", "21.50"), ("sell", "buy", "18.90", "18.50")]
)
@pytest.mark.parametrize("kind", ["market", "limit", "add liquidity only", "reserve"])
@pytest.mark.parametrize("paused", [False, True])
def test_an_order_at_a_band_joins_the_close_at_its_own_limit(side, other, beyond, limit, kind, paused):
    floor = banded()
    terms = {"add liquidity only": {"add_liquidity_only": True}, "reserve": {"display_quantity": 100}}.get(kind, {})
    floor.order(other, "beyond", 1000, beyond)
    floor.order(side, "held", 500, None if kind == "market" else limit, **terms)
    floor.order(side, "moc", 100, **MOC)
    if paused:
        floor.at("15:00:20")
    assert result(floor, "close") == [(beyond, 600)]


def test_a_sell_plus_order_at_a_band_joins_the_close_at_the_price_of_its_tick_test():
    floor = banded()
    floor.send("price_bands", lower="20.50", upper="22.00")
    floor.sell("plus", 100, "19.00", tick_sensitive=True)
    floor.buy("moc", 100, **MOC)
    floor.buy("bid", 100, "19.99")
    assert result(floor, "close") == [("20.01", 100)]


def test_an_order_that_only_adds_liquidity_does_not_reach_across_the_quote_in_the_close():
    floor = banded().quote()
    floor.buy("passive", 100, "20.10", add_liquidity_only=True)
    assert result(floor, "close") == []


def test_a_short_sale_at_the_lower_band_stays_above_the_bid_in_the_close():
    floor = restricted()
    floor.send("price_bands", lower="19.50", upper="21.00")
    floor.buy("bid", 100, "19.20")
    floor.order("sell_short", "short", 300, "19.00")
    floor.buy("loc", 200, "19.21", **LOC)
    assert (result(floor, "close"), floor.filled("bid")) == ([("19.21", 200)], 0)


@pytest.mark.parametrize(("ours", "away"), [("20.00", "19.00"), ("19.00", "20.00")])
@pytest.mark.parametrize("halted", [True, False])
def test_a_short_sale_in_an_auction_is_above_both_our_last_bid_and_the_away_bid(ours, away, halted):
    floor = restricted()
    floor.buy("bid", 500, ours)
    floor.away("ARCA", bid=(100, away))
    if halted:
        floor.send("halt")
    floor.order("sell_short", "short", 500, order_type="moo" if halted else "moc")
    floor.buy("above", 200, "20.01", order_type="loo" if halted else "loc")
    floor.buy("at", 200, "20.00", order_type="loo" if halted else "loc")
    assert result(floor, "resume" if halted else "close") == [("20.01", 200)]


@pytest.mark.parametrize(("previous_close", "price"), [("20.00", "19.90"), ("23.00", "19.96")])
def test_a_short_d_quote_uses_its_discretion_as_far_as_the_short_sale_test_allows(previous_close, price):
    floor = Floor(previous_close=previous_close)
    floor.sale("20.00")
    floor.order("sell_short", "d", 100, "20.10", discretion_price="19.90", **FB1)
    if previous_close == "23.00":
        floor.away("ARCA", bid=(100, "19.95"))
    floor.buy("loc", 100, price, **LOC)
    assert result(floor, "close") == [(price, 100)]
