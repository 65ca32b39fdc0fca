"""The exchange's own conduct, judged from its events."""

import pytest

from tests.support.floor import DARK, DMM, FB1, IOC, Floor
from tests.support.surveillance import expect, surveil, twins

AWAY = {"type": "away_quoted", "venue": "ARCA", "bid_price": None, "bid_size": 0, "offer_size": 100, "protected": True}
both_sides = pytest.mark.parametrize(("side", "other"), [("buy", "sell"), ("sell", "buy")])


def away_against(side, price):
    """A quote that an order on this side could trade with."""
    if side == "buy":
        return AWAY | {"offer_price": price}
    return AWAY | {"bid_price": price, "bid_size": 100, "offer_price": None, "offer_size": 0}


def with_hidden(floor, step, hidden, **settings):
    """The alerts if these events, which matching never saw, had come just before the last step."""
    return surveil(*floor.tape[: -len(step)], *hidden, *step, **settings).rows("alert", "kind", "rule")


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
    step = floor.buy("in", 200, "20.05")
    assert (kind in dict(with_hidden(floor, step, hidden_from_matching * guilty))) == guilty
    unprotected = with_hidden(floor, step, hidden_from_matching, without_order_protection=True)
    assert [found for found, _ in unprotected] == [kind] * kind.endswith("breach")


@twins
@both_sides
def test_an_away_quote_beyond_the_far_band_is_not_protected(guilty, side, other):
    floor = Floor()
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.order(other, "rests", 100, "20.00")
    step = floor.order(side, "in", 200, "20.00")
    price = {"buy": ("18.99", "19.00"), "sell": ("21.01", "21.00")}[side][guilty]
    found = with_hidden(floor, step, [away_against(side, price)])
    assert found == [("trade_through", "611"), ("locked_or_crossed", "610(d)")] * guilty


@twins
@both_sides
@pytest.mark.parametrize(
    ("terms", "cents_further", "rule"),
    [
        ({"iso": "trade_at", **IOC}, 0, "67(a)(1)(D)"),
        ({"iso": "iso"}, 0, "67(e)(4)(C)(x)"),
        ({"iso": "iso", **IOC}, 5, "67(e)(4)(C)(x)"),
    ],
)
def test_an_iso_under_trade_at_must_have_swept_the_quote_at_its_price(guilty, side, other, terms, cents_further, rule):
    floor, sign = Floor(pilot_group=3, dmm=None), 1 if side == "buy" else -1
    floor.away("ARCA", **{"offer" if side == "buy" else "bid": (100, "20.00")})
    floor.order(other, "dark", 100, "20.00", **DARK)
    step = floor.order(side, "in", 100, f"{20 + sign * cents_further / 100:.2f}", member="ACME", **terms)
    assert step.fills == {"dark": 100}
    if not guilty:
        floor.send("away_trade", venue="ARCA", price="20.00", quantity=100)
    assert floor.at("10:00:02").rows("alert", "kind", "member", "rule") == [("trade_at", "ACME", rule)] * guilty


@twins
def test_a_trade_at_iso_must_have_swept_every_quote_up_to_its_limit(guilty):
    floor = Floor(pilot_group=3, dmm=None)
    floor.away("ARCA", offer=(100, "20.10"))
    floor.sell("lit", 100, "20.00")
    floor.buy("in", 100, "20.10" if guilty else "20.05", iso="trade_at", **IOC)
    expect(floor, guilty, "trade_at", "LONG")


@both_sides
def test_an_ioc_iso_limited_to_the_protected_price_may_not_take_undisplayed_shares(side, other):
    floor = Floor(pilot_group=3)
    floor.order(other, "dark", 100, "20.00", **DARK)
    step = floor.order(side, "in", 100, "20.00", iso="iso", **IOC)
    assert with_hidden(floor, step, [away_against(side, "20.00")]) == [("trade_at", "67(f)(4)(B)(ii)")]


@pytest.mark.parametrize(
    ("shares", "block", "guilty"), [(4_900, False, True), (5_000, False, False), (10_000, True, True)]
)
def test_only_the_cross_function_has_the_block_size_exception(shares, block, guilty):
    floor, cross = Floor(pilot_group=3), {"member": FB1["member"], "client_order_id": "cross"}
    step = floor.send("cross", price="20.00", quantity=shares, block=block, **cross)
    step = step if block else floor.send("print_cross", **cross)
    assert with_hidden(floor, step, [away_against("buy", "20.00")]) == [("trade_at", "67(e)(4)")] * guilty


@twins
def test_a_short_cross_must_be_above_the_best_bid(guilty):
    floor = Floor().quote("20.00", "20.05")
    price = "20.00" if guilty else "20.01"
    step = floor.send("cross", member=FB1["member"], client_order_id="cross", price=price, quantity=10_000, block=True)
    step[:] = [each | {"side": "sell_short"} if each.get("side") == "sell" else each for each in step]
    found = with_hidden(floor, step, [{"type": "short_sale_test", "active": True}])
    assert found == [("short_sale_breach", "440B")] * guilty


def test_an_nbbo_in_the_middle_of_a_sweep_raises_no_alert():
    floor = Floor()
    floor.away("ARCA", offer=(100, "20.01"))
    floor.sell("first", 100, "20.00")
    floor.sell("second", 100, "20.02")
    step = floor.buy("in", 400, "20.02")
    assert (step.fills, step.routes) == ({"first": 100, "second": 100}, [("ARCA", 100, "20.01")])
    nbbo = {"type": "nbbo", "bid_price": None, "bid_size": None, "offer_price": "20.01", "offer_size": 100}
    after_first_sale = step.index(step.of("sale")[0]) + 1
    assert surveil(*floor.tape[: -len(step)], *step[:after_first_sale], nbbo, *step[after_first_sale:]) == []


def test_an_elected_stop_limit_order_counts_as_displayed_under_trade_at():
    floor = Floor("legacy", pilot_group=3)
    floor.sell("stop", 300, "20.10", order_type="stop_limit", stop_price="20.00")
    floor.sale("20.00")
    floor.away("ARCA", offer=(100, "20.10"))
    step = floor.buy("in", 100, "20.10")
    assert (step.fills, step.alerts) == ({"stop": 100}, [])


def test_reserve_shares_that_trade_do_not_count_against_the_next_display():
    floor = Floor()
    floor.sell("dmm offer", 1000, "20.05", **DMM)
    floor.buy("reserve", 5000, "20.00", display_quantity=200, **DMM)
    floor.sell("into the reserve", 250, "20.00")
    floor.buy("other", 1000, "20.00")
    assert floor.sell("next", 100, "20.00").fills == {"reserve": 100}
    expect(floor, False, "dmm_two_sided", "DMM")
