"""What the amendments deleted."""

import pytest

from tests.support.floor import DMM, IOC, Floor

GTC, NYBX = {"time_in_force": "gtc"}, {"facility": "nybx"}


def stop(price, kind="stop"):
    return {"order_type": kind, "stop_price": price}


@pytest.mark.parametrize(
    "terms", [GTC, NYBX, stop("21.00", "stop_limit"), {"do_not_reduce": True}, {"investment_account": True, **DMM}]
)
def test_the_amended_rulebook_refuses_it_and_names_the_setting(terms):
    step = Floor().buy("in", 100, "19.00", **terms)
    assert (step.refusal[0], "amended" in step[0]["message"]) == ("not_in_this_edition", True)
    assert Floor("legacy").buy("in", 100, "19.00", **terms).of("accepted")


def test_stops_are_hidden_until_a_round_lot_elects_them_and_they_cascade():
    floor = Floor("legacy").quote("19.80", "20.10", 100)
    step = floor.sell("first", 100, **stop("19.90")) + floor.sell("second", 100, "19.75", **stop("19.80", "stop_limit"))
    assert {event["stream"] for event in step} == {"book"}
    assert floor.sale("19.90", 99).of("elected") == []
    assert floor.sale("19.90").rows("elected", "client_order_id") == [("first",), ("second",)]
    assert (floor.filled("first"), floor.offer) == (100, (100, "19.75"))


def test_a_stop_that_the_closing_price_elects_joins_the_close_and_no_imbalance_shows_it():
    floor = Floor("legacy", "15:00:00")
    floor.buy("buyer", 500, "19.90", order_type="loc")
    floor.sell("seller", 200, "19.90", order_type="loc")
    floor.sell("stop", 100, **stop("19.95"))
    step = floor.send("close")
    assert (step.rows("auction", "quantity"), step.of("imbalance")[-1]["indicative_quantity"]) == ([(300,)], 200)


def overnight(action, enter, **listing):
    floor = Floor("legacy", **{"previous_close": "60.00"} | listing)
    enter(floor)
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    return floor.send("corporate_action", **action)


@pytest.mark.parametrize(
    ("after", "before", "price", "shares"),
    [
        (3, 1, "20.00", {100: 300, 200: 600, 500: 1500}),
        (5, 4, "48.00", {100: 100, 300: 300, 900: 1100, 2000: 2500}),
        (5, 2, "24.00", {100: 200, 200: 500, 700: 1700, 1200: 3000}),
        (103, 100, "58.25", {100: 100}),
        (4, 3, "45.00", {300: 400}),
        (3, 2, "40.00", {200: 300}),
        (5, 3, "36.00", {300: 500}),
        (2, 1, "30.00", {50: 100}),
        (4, 1, "15.00", {100: 400}),
    ],
)
def test_every_example_in_rule_118(after, before, price, shares):
    step = overnight(
        {"shares_after": after, "shares_before": before},
        lambda floor: [floor.buy(str(n), n, "60.00", **GTC) for n in shares],
    )
    assert step.rows("replaced", "quantity", "price") == [(quantity, price) for quantity in shares.values()]


def test_rule_118_reduces_only_buy_orders_and_sell_stops_and_a_reverse_split_cancels_all():
    def enter(floor):
        floor.buy("buy", 100, "59.00", **GTC)
        floor.buy("dnr", 100, "59.00", do_not_reduce=True, **GTC)
        floor.sell("sell", 100, "61.00", **GTC)
        floor.sell("sell_stop", 100, **stop("58.00"), **GTC)
        floor.buy("buy_stop", 100, **stop("62.00"), **GTC)

    step = overnight({"cash_dividend": "0.121"}, enter)
    assert step.rows("replaced", "client_order_id", "price", "stop_price") == [
        ("buy", "58.87", None),
        ("sell_stop", None, "57.87"),
    ]
    assert step.rows("adjusted", "previous_close") == [("59.879",)]
    assert len(overnight({"shares_after": 1, "shares_before": 2}, enter).cancels) == 5
    optional = overnight({"cash_dividend": "1", "shares_after": 2, "shares_before": 1}, enter)
    assert optional.rows("replaced", "price")[0] == ("29.50",)


@pytest.mark.parametrize(
    ("utp", "command", "ends"), [(False, "close", False), (True, "close", True), (False, "emergency", False)]
)
def test_a_gtc_order_outlasts_the_close_and_an_emergency_but_not_in_a_utp_security(utp, command, ends):
    floor = Floor("legacy", utp=utp)
    floor.buy("gtc", 100, "19.00", **GTC)
    assert bool(floor.send(command, "XYZ" if command == "close" else None).cancels) == ends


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


@pytest.mark.parametrize(
    ("peg", "offset", "price"),
    [("primary", "0.01", "20.01"), ("midpoint", None, "20.025"), ("market", "-0.01", "20.04")],
)
def test_the_facilitys_pegs(peg, offset, price):
    assert Floor("legacy").quote().buy("in", 100, "21.00", peg=peg, peg_offset=offset, **NYBX).rows(
        "repriced", "price"
    ) == [(price,)]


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


def test_a_manual_closing_imbalance_is_followed_by_no_imbalance_at_the_freeze():
    floor = Floor("legacy", "15:10:00")
    floor.sale("20.00")
    assert floor.send("manual_imbalance", side="buy", quantity=80_000).rows(
        "imbalance", "imbalance_quantity", "manual"
    ) == [(80_000, True)]
    assert floor.at("15:45:00").rows("imbalance", "imbalance_quantity", "side") == [(0, None)]
    assert Floor().send("manual_imbalance", side="buy", quantity=1).refusal[0] == "not_in_this_edition"


def test_a_stop_does_not_elect_itself_in_the_open():
    floor = Floor("legacy", "09:00:00", phase="pre_open")
    floor.sale("20.00", 200)
    floor.buy("low", 1000, "19.50")
    floor.sell("stop", 1000, **stop("19.60"))
    step = floor.send("open")
    assert (step.rows("auction", "quantity", "price"), step.of("elected")) == ([(200, "20.00")], [])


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


@pytest.mark.parametrize(("phase", "bell"), [("pre_open", "open"), ("continuous", "close")])
def test_an_auction_elects_only_the_stops_that_its_final_price_reaches(phase, bell):
    floor, kind = Floor("legacy", phase=phase), {"order_type": "loc" if bell == "close" else "limit"}
    floor.buy("buyer", 100, "20.00", **kind)
    floor.sell("seller", 100, "20.00", **kind)
    floor.buy("deep", 1000, "19.80")
    floor.buy("buy stop", 100, **stop("20.00"))
    floor.sell("sell stop", 500, **stop("20.00"))
    step = floor.send(bell)
    assert (step.rows("auction", "price"), step.rows("elected", "client_order_id")) == ([("19.80",)], [("sell stop",)])


def test_a_short_stop_opens_ahead_of_limit_orders():
    floor = Floor("legacy", phase="pre_open")
    floor.send("away_trade", venue="ARCA", price="18.00", quantity=100)
    floor.away("ARCA", bid=(100, "18.50"))
    floor.sell("limit", 300, "18.60")
    floor.order("sell_short", "stop", 300, **stop("20.00"))
    floor.buy("buyer", 300, "19.50")
    floor.send("open")
    assert (floor.filled("stop"), floor.filled("limit")) == (300, 0)


def test_rule_118_adjusts_an_order_that_has_shares_at_another_venue():
    floor = Floor("legacy", previous_close="30.00")
    floor.send("simulate_venue", None, venue="ARCA", responds="never")
    floor.away("ARCA", offer=(200, "30.00"))
    floor.buy("gtc", 500, "30.00", **GTC)
    floor.send("close")
    floor.at("08:00:00", "2026-03-03")
    floor.send("corporate_action", shares_after=2, shares_before=1)
    floor.send("open")
    assert floor.bid == (600, "15.00")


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
