"""The block facility, which only the legacy rulebook has."""

import pytest

from tests.support.floor import IOC, Floor
from tests.support.orders import NYBX, stop


def test_the_facility_takes_the_book_first_at_a_price_and_its_own_prints_are_no_last_sale():
    floor = Floor("legacy").quote()
    floor.buy("stop", 100, **stop("20.02"))
    floor.sell("dark", 500, "20.02", **NYBX)
    step = floor.buy("crosses", 200, "20.04", **NYBX)
    assert (step.rows("sale", "price", "conditions"), step.of("elected")) == ([("20.025", ["nybx"])], [])
    floor.cancel("stop")
    floor.replace("dark", price="20.05")
    floor.away("ARCA", offer=(900, "20.05"))
    step = floor.buy("sweeps", 1400, "20.05", **NYBX)
    assert ([trade[0] for trade in step.trades][-1], step.fills, step.routes) == (
        "dark",
        {"offer": 1000, "dark": 300},
        [("ARCA", 100, "20.05")],
    )


@pytest.mark.parametrize(("here_only", "filled"), [(False, 1000), (True, 0)])
def test_an_mtv_counts_other_venues_unless_it_is_restricted(here_only, filled):
    floor = Floor("legacy").quote()
    floor.buy("block", 5000, "20.05", minimum_quantity=1500, minimum_here_only=here_only, **NYBX)
    floor.away("ARCA", offer=(500, "20.05"))
    assert floor.filled("block") == filled


def test_a_facility_order_ends_with_its_time_its_ioc_or_the_bands_and_waits_out_a_halt():
    floor = Floor("legacy").quote()
    floor.away("ARCA", offer=(100, "20.04"))
    step = floor.buy("ioc", 100, "20.05", **NYBX, **IOC)
    assert (step.routes, step.cancels) == ([], [("ioc", 100, "ioc")])
    floor.buy("gtt", 100, "20.01", time_in_force="gtt", expires="2026-03-02T10:05:00-05:00", **NYBX)
    assert floor.at("10:05:00").cancels == [("gtt", 100, "expired")]
    floor.buy("high", 100, "20.03", **NYBX)
    assert floor.send("price_bands", lower="19.00", upper="20.02").cancels == [("high", 100, "price_band")]
    assert floor.buy("higher", 100, "20.03", **NYBX).refusal[1] == "1600(h)(1)"
    floor.send("halt")
    assert floor.sell("halted", 100, "20.00", **NYBX).of("trade") == []
    assert floor.send("resume").fills == {"bid": 100}


def test_an_mtv_that_is_met_at_last_still_takes_the_book_first():
    floor = Floor("legacy").quote()
    floor.buy("waits", 5000, "20.05", minimum_quantity=5000, **NYBX)
    floor.sell("comes", 5000, "20.05", **NYBX)
    assert (floor.filled("offer"), floor.filled("comes")) == (1000, 4000)


def test_a_facility_ioc_stays_within_the_nbbo_and_any_change_loses_an_order_its_time():
    floor = Floor("legacy").quote()
    floor.sell("outside", 1000, "20.10")
    assert floor.buy("ioc", 3000, "20.10", **NYBX, **IOC).fills == {"offer": 1000}
    for name in ("a", "b"):
        floor.buy(name, 1000, "20.02", **NYBX)
    floor.replace("a", quantity=500)
    assert floor.sell("in", 500, "20.02", **NYBX).fills == {"b": 500}


@pytest.mark.parametrize("block_comes", ["first", "last"])
def test_an_mtv_once_met_takes_every_order_that_met_it_and_then_binds_again(block_comes):
    floor, nybx = Floor("legacy").quote(), {"facility": "nybx"}
    orders = [("sell", "s1", 10_000, "20.01", {}), ("sell", "s2", 15_000, "20.01", {})]
    orders.insert(0 if block_comes == "first" else 2, ("buy", "block", 50_000, "20.04", {"minimum_quantity": 20_000}))
    for *order, terms in [*orders, ("sell", "s3", 10_000, "20.01", {})]:
        floor.order(*order, **nybx | terms)
    assert [floor.filled(name) for name in ("s1", "s2", "s3")] == [10_000, 15_000, 0]


def test_a_facility_short_sale_is_repriced_or_cancelled_as_it_asks():
    floor = Floor("legacy", previous_close="23.00").quote()
    floor.sale("20.02")
    assert floor.order("sell_short", "moves", 1000, "20.00", **NYBX).rows("repriced", "price") == [("20.01",)]
    step = floor.order("sell_short", "goes", 1000, "20.00", cancel_if_repriced=True, **NYBX)
    assert step.cancels == [("goes", 1000, "short_sale_test")]


def test_a_facility_short_sale_that_starts_the_test_does_not_then_route_at_the_bid():
    floor = Floor("legacy")
    floor.buy("bid", 100, "18.00")
    floor.away("ARCA", bid=(500, "17.95"))
    step = floor.order("sell_short", "short", 600, "17.90", **NYBX)
    assert (step.prices, step.routes, step.rows("repriced", "price")) == ({"18.00": 100}, [], [("17.96",)])


def test_a_trade_in_the_facility_may_start_the_short_sale_test():
    floor = Floor("legacy")
    floor.buy("buyer", 1000, "18.00", **NYBX)
    assert floor.sell("seller", 1000, "18.00", **NYBX).rows("short_sale_test", "active") == [(True,)]


def test_a_facility_order_keeps_its_time_when_routed_shares_return():
    floor = Floor("legacy").quote()
    floor.send("simulate_venue", None, venue="ARCA", responds="return")
    for name in ("first", "second"):
        floor.buy(name, 1000, "20.02", **NYBX)
    assert floor.away("ARCA", offer=(200, "20.02")).of("route_returned")
    assert floor.sell("in", 500, "20.02", **NYBX).fills == {"first": 500}


def test_a_locked_nbbo_is_the_facilitys_midpoint():
    floor = Floor("legacy")
    floor.buy("bid", 100, "20.02")
    floor.buy("buyer", 10_000, "20.04", minimum_quantity=5000, **NYBX)
    floor.away("IEX", offer=(100, "20.02"))
    assert floor.sell("in", 10_000, "20.00", **NYBX).prices == {"20.02": 10_000}


def test_a_facility_ioc_outside_the_nbbo_is_cancelled():
    floor = Floor("legacy").quote(size=100)
    floor.buy("buyer", 5000, "20.10", minimum_quantity=1000, **NYBX)
    step = floor.sell("ioc", 1000, "20.08", **NYBX, **IOC)
    assert (step.prices, step.cancels) == ({}, [("ioc", 1000, "ioc")])


def test_an_order_whose_mtv_is_not_met_counts_toward_no_others():
    floor = Floor("legacy").quote()
    floor.buy("buyer", 10_000, "20.03", minimum_quantity=5000, **NYBX)
    floor.sell("large", 20_000, "20.02", minimum_quantity=20_000, **NYBX)
    floor.sell("small", 100, "20.02", **NYBX)
    assert floor.tape.of("trade") == []


def test_a_facility_order_cannot_be_replaced_down_to_an_odd_lot():
    floor = Floor("legacy")
    floor.buy("buyer", 500, "20.00", **NYBX)
    assert floor.replace("buyer", quantity=50).refusal == ("invalid_terms", "1600(c)(4)")


def test_a_facility_order_under_a_dollar_is_priced_in_tenths_of_a_cent_and_trades_to_four_decimals():
    floor = Floor("legacy", previous_close="0.50").quote("0.5001", "0.5004", 100)
    assert floor.buy("fine", 1000, "0.5011", **NYBX).refusal == ("invalid_terms", "1600(d)(2)(B)")
    assert floor.buy("peg", 1000, "0.501", peg="primary", **NYBX).refusal == ("invalid_terms", "1600(d)(2)(C)")
    floor.buy("b", 1000, "0.501", minimum_quantity=1000, **NYBX)
    assert floor.sell("s", 1000, "0.500", **NYBX).prices == {"0.5002": 1000}


def test_a_short_exempt_order_is_not_moved_and_a_short_peg_that_asks_is_cancelled():
    floor = Floor("legacy")
    floor.sale("18.00")
    floor.quote("17.90", "18.10", 100)
    peg = floor.order("sell_short", "peg", 1000, "17.00", peg="market", cancel_if_repriced=True, **NYBX)
    assert peg.cancels == [("peg", 1000, "short_sale_test")]
    assert floor.order("sell_short_exempt", "exempt", 100, "17.90", **NYBX).fills == {"bid": 100}
