"""Every path that can trade meets the rules that an ordinary order does."""

import re

import pytest

from curbstone.matching.core.allocation import trade_gate
from tests.support.commits import commits, new_engine
from tests.support.floor import DARK, DMM, FB1, IOC, Floor, at, other
from tests.support.processes import ROOT

SIDES = pytest.mark.parametrize("side", ["buy", "sell"])


def manual(floor, side, quantity, price, added):
    terms = {"side": side, "price": price, "quantity": quantity, "dmm_quantity": added}
    return floor.send("manual_trade", member="FB1", client_order_id="spoken", **terms)


def schedule(floor, side, *levels):
    rows = [{"price": price, "quantity": shares} for price, shares in levels]
    floor.send("capital_commitment", member="DMM", client_order_id="ccs", side=side, levels=rows)


def under_short_sale_test(**options):
    floor = Floor(previous_close="23.00", **options)
    floor.sale("20.00")
    return floor


def test_only_the_gate_makes_a_trade_event():
    core = ROOT / "services/curbstone/matching/core"
    makers = [path.name for path in core.rglob("*.py") if re.search(r"\b(TRADE|Trade)\(", path.read_text())]
    assert makers == ["trade_gate.py"]


@pytest.mark.skipif(not trade_gate.__file__.endswith(".py"), reason="compiled code cannot be watched")
@pytest.mark.parametrize("seed", range(12))
def test_no_sweep_leaves_the_gate_a_trade_to_refuse(seed, monkeypatch):
    check, refused = trade_gate._check, []

    def watched(book, incoming, resting, price, standing, exception):
        refusal = check(book, incoming, resting, price, standing, exception)
        if refusal and standing in (trade_gate.DISPLAYED, trade_gate.UNDISPLAYED):
            refused.append((refusal.reason, incoming.order_id, resting.order_id))
        return refusal

    monkeypatch.setattr(trade_gate, "_check", watched)
    assert any(b'"type":"trade"' in events for _, events, _ in list(commits(seed, new_engine(seed), 300)))
    assert refused == []


def test_a_manual_short_sale_that_starts_the_test_does_not_go_on_to_the_dmm():
    floor = Floor()
    floor.buy("top", 200, "17.99")
    floor.buy("next", 300, "17.90")
    step = manual(floor, "sell_short", 900, "17.80", 700)
    assert step.prices == {"17.99": 200}


@SIDES
def test_the_dmms_added_shares_do_not_trade_past_a_better_hidden_order(side):
    floor = Floor()
    floor.order(side, "hidden", 100, at(side, 3), **DARK)
    assert manual(floor, side, 500, "20.00", 500).of("trade") == []
    floor.cancel("hidden")
    floor.send(
        "manual_trade", member="FB2", client_order_id="2", side=side, price="20.00", quantity=500, dmm_quantity=500
    )
    assert floor.filled("2") == 500


@pytest.mark.parametrize(("price", "prints"), [("19.90", False), ("19.91", True)])
def test_a_short_block_cross_prints_only_above_the_bid(price, prints):
    floor = under_short_sale_test().quote("19.90", "20.10")
    terms = {"price": price, "quantity": 20_000, "block": True, "sell_side": "sell_short"}
    step = floor.send("cross", member="FB1", client_order_id="x", **terms)
    assert step.prices == ({price: 20_000} if prints else {})
    assert step.rows("rejected", "reason") == ([] if prints else [("price_not_permitted",)])


def test_a_short_cross_waits_for_the_bid_to_fall_and_is_tested_again_when_it_prints():
    floor = under_short_sale_test().quote("19.90", "20.10")
    name = {"member": "FB1", "client_order_id": "x"}
    assert floor.send("cross", price="19.90", quantity=900, sell_side="sell_short", **name).of("cross_alert") == []
    assert len(floor.replace("bid", price="19.89").of("cross_alert")) == 1
    floor.buy("again", 100, "19.90")
    assert floor.send("print_cross", **name).refusal[0] == "price_not_permitted"
    floor.cancel("again")
    assert floor.send("print_cross", **name).prices == {"19.90": 900}


@pytest.mark.parametrize("change", ["replace", "cancel"])
def test_a_fallen_bid_is_published_before_a_short_sale_trades_under_the_old_one(change):
    floor = under_short_sale_test()
    floor.buy("low", 100, "19.40")
    floor.buy("hidden", 100, "19.70", **DARK)
    floor.buy("best", 100, "19.90")
    floor.order("sell_short", "short", 100, "19.00")
    step = floor.replace("best", quantity=300) if change == "replace" else floor.cancel("best")
    shown = [
        (event["type"], event.get("bid_price") or event["price"])
        for event in step
        if event["type"] in ("nbbo", "trade")
    ]
    assert shown[:2] == [("nbbo", "19.40"), ("trade", "19.70")]


@SIDES
@pytest.mark.parametrize("terms", [DARK | {"quantity": 300}, {"quantity": 40}], ids=["undisplayed", "odd lot"])
def test_an_unquoted_add_liquidity_order_stays_clear_of_an_mpl(side, terms):
    floor = Floor().quote("19.90", "20.10")
    floor.order(other(side), "mpl", 300, at(side, -9), order_type="mpl")
    step = floor.order(side, "alo", price=at(side, 6), add_liquidity_only=True, **terms)
    assert step.rows("repriced", "client_order_id", "price") == [("alo", at(side, -1))]


@SIDES
def test_an_mpl_that_only_adds_waits_while_a_hidden_order_is_through_the_midpoint(side):
    floor = Floor().quote("19.90", "20.10")
    floor.order(other(side), "hidden", 100, at(side, -3), **DARK)
    step = floor.order(side, "mpl", 100, at(side, 9), order_type="mpl", add_liquidity_only=True)
    assert step.rows("repriced", "waiting") == [(True,)]
    assert floor.cancel("hidden").rows("repriced", "price") == [("20.00",)]


@SIDES
def test_a_resting_day_iso_trades_only_its_display_at_the_quote_that_it_locks(side):
    floor = Floor(pilot_group=3)
    floor.away("ARCA", **{"offer" if side == "buy" else "bid": (100, "20.00")})
    floor.order(side, "iso", 700, "20.00", iso="iso", display_quantity=200)
    step = floor.order(other(side), "in", 600, "20.00")
    assert (step.fills, step.cancels) == ({"iso": 200}, [("iso", 500, "trade_at")])


@SIDES
def test_the_schedule_does_not_meet_the_returned_shares_of_an_order_that_it_has_met(side):
    floor = Floor()
    floor.send("simulate_venue", None, venue="IEX", responds="return")
    floor.order(other(side), "quote", 200, at(side, 4))
    floor.away("IEX", **{"offer" if side == "buy" else "bid": (400, at(side, 2))})
    schedule(floor, other(side), (at(side, 4), 100), (at(side, 7), 400))
    assert floor.order(side, "in", 700, at(side, 9)).fills == {"quote": 200, "ccs": 100}
    assert floor.replace("in", price=at(side, 8)).fills == {"ccs": 400}


@SIDES
def test_a_tick_test_is_made_again_after_each_sale_of_a_sweep(side):
    floor = Floor()
    floor.sale(at(side, 1))
    floor.sale("20.00")
    floor.order(other(side), "far", 100, at(side, 1))
    floor.order(side, "tick", 100, "20.00", tick_sensitive=True)
    floor.order(side, "mpl", 100, at(side, 1), order_type="mpl")
    floor.order(side, "behind", 100, at(side, -2))
    step = floor.order(other(side), "in", 300, at(side, -2))
    assert [(name, price) for name, _, price, _ in step.trades[1:]] == [
        ("tick", at(side, -1)),
        ("behind", at(side, -2)),
    ]


@SIDES
def test_a_resting_minimum_is_tested_against_what_the_order_still_needs(side):
    floor = Floor().quote("19.90", "20.10")
    floor.order(side, "mpl", 500, at(side, 9), order_type="mpl", minimum_quantity=300)
    floor.order(side, "hidden", 200, at(side, 2), **DARK)
    assert floor.order(other(side), "in", 400, "20.00", **IOC).fills == {"hidden": 200}


@pytest.mark.parametrize("stp", ["cancel_newest", "cancel_oldest"])
def test_a_minimum_does_not_count_the_members_own_shares(stp):
    floor = Floor().quote("19.90", "20.10")
    floor.buy("own", 300, "20.05", order_type="mpl", member="ACME", stp=stp)
    floor.buy("theirs", 100, "20.05", order_type="mpl")
    step = floor.sell("in", 400, "19.95", order_type="mpl", member="ACME", stp=stp, minimum_quantity=200)
    assert step.of("trade") == []


def test_a_minimum_does_not_count_shares_past_the_sale_that_would_start_the_short_sale_test():
    floor = Floor()
    floor.buy("first", 100, "18.00")
    floor.buy("second", 400, "17.99")
    step = floor.order("sell_short", "in", 500, "17.99", minimum_quantity=300, **IOC)
    assert step.cancels == [("in", 500, "minimum_not_met")]


@SIDES
def test_an_elected_stop_that_is_too_large_to_execute_is_cancelled(side):
    floor = Floor("legacy", automatic_execution_max=1_000)
    floor.order(other(side), "resting", 5_000, at(side, 5))
    floor.order(side, "stop", 1_001, order_type="stop", stop_price="20.00")
    assert floor.sale("20.00").cancels == [("stop", 1_001, "too_large_to_execute")]


@SIDES
def test_an_order_that_is_too_large_meets_neither_the_schedule_nor_an_rpi(side):
    floor = Floor(automatic_execution_max=1_000).quote("19.90", "20.10", 100)
    levels = [{"price": "20.00", "quantity": 2_000, "partial": True}]
    floor.send("capital_commitment", member="DMM", client_order_id="ccs", side=other(side), levels=levels)
    floor.order(other(side), "rpi", 2_000, "20.00", order_type="rpi")
    assert floor.order(side, "retail", 1_001, "20.00", retail=3).rows("rejected", "reason") == [
        ("too_large_to_execute",)
    ]
    assert floor.order(side, "small", 100, "20.00").fills == {"ccs": 100}
    assert floor.order(side, "large", 1_001, "20.00").fills == {}


@SIDES
def test_an_investment_account_gives_the_dmm_no_second_turn(side):
    floor = Floor("legacy")
    floor.order(side, "dealer", 700, "20.00", **DMM)
    floor.order(side, "investment", 300, "20.00", investment_account=True, **DMM)
    assert floor.order(other(side), "in", 550, "20.00").fills == {"dealer": 550}


@SIDES
@pytest.mark.parametrize("listing", [{}, {"pilot_group": 3}])
def test_an_investment_account_yields_to_later_and_hidden_agency_orders(side, listing):
    floor = Floor("legacy", **listing)
    floor.order(side, "investment", 300, "20.00", investment_account=True, **DMM)
    floor.order(side, "hidden", 100, "20.00", **DARK)
    floor.order(side, "broker", 100, "20.00", **FB1)
    step = floor.order(other(side), "in", 300, "20.00")
    assert [(name, shares) for name, shares, _, _ in step.trades] == [
        ("broker", 100),
        ("hidden", 100),
        ("investment", 100),
    ]
    assert step.trades[-1][3] == "104T.13(c)"


@SIDES
def test_an_away_quote_that_the_bands_make_untradable_is_out_of_the_nbbo(side):
    floor = Floor()
    floor.send("price_bands", lower="19.50", upper="20.50")
    floor.order(other(side), "here", 100, "20.00")
    floor.away("ARCA", **{"offer" if side == "buy" else "bid": (100, at(side, -60))})
    assert floor.best("offer" if side == "buy" else "bid", "nbbo") == (100, "20.00")
    assert floor.at("10:01:00").of("phase") == []
    step = floor.order(side, "in", 100, "20.00")
    assert (step.routes, step.fills) == ([], {"here": 100})


def test_a_group_one_collar_goes_to_the_nearest_cent():
    floor = Floor(previous_close="60.55", pilot_group=1)
    floor.buy("first", 100, "60.55")
    floor.buy("beyond", 100, "58.70")
    assert floor.sell("in", 200).cancels == [("in", 100, "collar")]
    floor = Floor(previous_close="56.65", pilot_group=1)
    floor.sell("first", 100, "56.65")
    floor.sell("at the collar", 100, "58.35")
    assert floor.buy("in", 200).prices == {"56.65": 100, "58.35": 100}


def test_a_trade_at_iso_with_a_minimum_joins_the_opening():
    floor = Floor(start="09:00:00", phase="pre_open", pilot_group=3)
    floor.sell("iso", 300, "20.00", iso="trade_at", minimum_quantity=200, **IOC)
    floor.buy("other", 300, "20.00")
    assert floor.send("open").prices == {"20.00": 300}


def test_self_trade_prevention_is_ignored_for_an_rpi():
    floor = Floor().quote("19.90", "20.10")
    floor.buy("own", 100, "19.95", order_type="rpi", member="ACME", stp="cancel_oldest")
    assert floor.sell("in", 100, "19.90", retail=2, member="ACME", stp="cancel_oldest").fills == {"own": 100}


def test_a_retail_short_sale_that_starts_the_test_does_not_route_to_the_bid():
    floor = Floor()
    floor.away("ARCA", bid=(500, "17.80"), offer=(500, "18.10"))
    floor.buy("rpi", 100, "17.85", order_type="rpi")
    step = floor.order("sell_short", "in", 600, "17.80", retail=3)
    assert (step.fills, step.routes) == ({"rpi": 100}, [])


@SIDES
def test_the_exception_for_a_crossed_market_ends_when_the_sweep_uncrosses_it(side):
    floor, (near, far) = Floor(), ("bid", "offer") if side == "buy" else ("offer", "bid")
    floor.order(side, "crossing", 100, at(side, 10))
    floor.order(side, "behind", 400, at(side, -5))
    floor.away("BATS", **{near: (400, "20.00")})
    floor.away("ARCA", **{far: (100, at(side, 5))})
    step = floor.order(other(side), "in", 500, at(side, -10))
    assert (step.fills, step.routes) == ({"crossing": 100}, [("BATS", 400, "20.00")])


@pytest.mark.parametrize(
    ("news", "fields", "side", "traded"),
    [
        ("price_bands", {"lower": "20.10", "upper": "22.00"}, "sell", 0),
        ("away_quote", {"venue": "ARCA", "bid_price": "20.10", "bid_size": 1_000}, "sell", 11_000),
        ("away_trade", {"venue": "ARCA", "price": "18.00", "quantity": 100}, "sell_short", 0),
        ("kill_switch", {"symbol": None, "member": "LONG"}, "sell", 0),
    ],
)
def test_a_reported_block_is_bound_by_what_happened_while_it_was_reported(news, fields, side, traded):
    floor = Floor()
    floor.buy("bid", 20_000, "20.00")
    floor.send("report_block")
    floor.send(news, **fields)
    manual(floor, side, 12_000, "20.00", 0)
    assert floor.filled("bid") == traded


def test_a_report_does_not_put_off_the_close():
    floor = Floor(start="15:59:50", calendar=True)
    floor.buy("bid", 20_000, "20.00")
    floor.send("report_block")
    assert floor.at("16:00:04").rows("phase", "phase") == [("closed",)]


def test_a_manual_trade_is_one_print_at_its_price():
    floor = Floor()
    floor.sell("odd", 60, "20.05")
    assert manual(floor, "buy", 120, "20.05", 60).rows("sale", "quantity", "conditions") == [(120, [])]


def test_an_improver_need_only_take_the_interest_on_the_other_side():
    floor = Floor().quote("20.00", "20.10")
    floor.buy("odd", 50, "20.07")
    improvement = {"member": "FB2", "client_order_id": "better", "side": "buy", "price": "20.06", "quantity": 5_000}
    terms = {"price": "20.05", "quantity": 20_000, "block": True, "improvement": improvement}
    assert floor.send("cross", member="FB1", client_order_id="x", **terms).prices == {"20.06": 5_000, "20.05": 15_000}


def test_a_facility_minimum_does_not_count_bids_that_the_short_sale_test_would_bar():
    floor = Floor("legacy")
    floor.buy("first", 100, "18.00")
    floor.buy("second", 500, "17.95")
    assert floor.order("sell_short", "in", 600, "17.90", facility="nybx", minimum_quantity=600).of("trade") == []


@SIDES
def test_after_an_opening_on_a_quote_our_own_odd_lot_trades_before_anything_routes(side):
    floor = Floor(start="09:00:00", phase="pre_open")
    floor.away("ARCA", **{"offer" if side == "buy" else "bid": (500, at(side, 5))})
    floor.order(side, "large", 500, at(side, 10))
    floor.order(other(side), "odd", 50, "20.00")
    step = floor.send("open")
    assert (step.prices, step.routes) == ({"20.00": 50}, [("ARCA", 450, at(side, 5))])
