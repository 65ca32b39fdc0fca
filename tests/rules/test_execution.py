"""Rule 1000, price increments, the quote, replaces and refusals."""

import pytest

from tests.support.floor import DARK, DMM, FB1, IOC, Floor


def offers(*prices, **listing):
    floor = Floor(**{"previous_close": prices[0]} | listing)
    for price in prices:
        floor.sell(price, 100, price)
    return floor


def test_a_sweep_prints_at_each_price_and_the_rest_stays():
    floor = offers("20.00", "20.01", "20.03")
    assert floor.buy("in", 500, "20.02").rows("sale", "price", "quantity") == [("20.00", 100), ("20.01", 100)]
    assert (floor.bid, floor.offer) == ((300, "20.02"), (100, "20.03"))


@pytest.mark.parametrize(
    ("terms", "reason"),
    [({"price": "20.00", **IOC}, "ioc"), ({}, "no_opposite_interest"), ({"price": "22.00"}, "collar")],
)
def test_a_rest_that_may_not_stay_is_cancelled_with_its_reason(terms, reason):
    assert offers("20.00").buy("in", 250, **terms).cancels == [("in", 150, reason)]


@pytest.mark.parametrize(
    ("best", "collar", "beyond"),
    [("0.5001", "0.5501", "0.5502"), ("0.95", "1.04", "1.05"), ("25.00", "27.50", "27.51"),
     ("25.01", "26.26", "26.27"), ("50.00", "52.50", "52.51"), ("50.01", "51.51", "51.52")],
)  # fmt: skip
def test_a_buyers_collar(best, collar, beyond):
    step = offers(best, collar, beyond).buy("in", 300)
    assert (step.fills, step.cancels) == ({best: 100, collar: 100}, [("in", 100, "collar")])


@pytest.mark.parametrize(("best", "collar", "beyond"), [("1.05", "0.945", "0.9449"), ("60.01", "58.20", "58.19")])
def test_a_sellers_collar(best, collar, beyond):
    floor = Floor(previous_close=best)
    for price in (best, collar, beyond):
        floor.buy(price, 100, price)
    assert floor.sell("in", 300).fills == {best: 100, collar: 100}


def test_without_a_quote_there_is_no_collar():
    floor = Floor()
    floor.sell("odd", 50, "20.00")
    floor.sell("far", 100, "40.00", **DARK)
    assert floor.buy("in", 150).fills == {"odd": 50, "far": 100}


def test_a_security_may_have_a_higher_execution_limit():
    assert offers("20.00", automatic_execution_max=5_000_000).buy("in", 5_000_000).fills == {"20.00": 100}


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "refusal"),
    [
        (25_000_001, "19.00", {}, ("order_too_large", "1000")),
        (99_000_001, "19.00", FB1, ("order_too_large", "1000")),
        (1_000_001, "20.00", {}, ("too_large_to_execute", "1000")),
        (100, "19.005", {}, ("price_increment", "62.10")),
        (100, "0.50005", {}, ("price_increment", "62.10")),
        (100, "19.0000000001", {}, ("price_increment", "62.10")),
        (100, "0", {}, ("price_not_positive", "62.10")),
        (100, None, {"order_type": "limit"}, ("price_required", "13")),
        (100, "19.00", {"order_type": "market"}, ("price_not_allowed", "13")),
        (100, None, DARK, ("conflicting_terms", "13")),
        (500, "19.00", {"display_quantity": 99}, ("display_too_small", "13")),
        (100, "19.00", {"role": "dmm"}, ("not_the_dmm", "104(f)(i)")),
        (100, None, DMM, ("order_type_not_allowed", "104(b)(vi)")),
        (100, None, FB1, ("order_type_not_allowed", "70(a)(i)")),
        (100, "19.00", {"symbol": "NONE"}, ("unknown_symbol", None)),
    ],
)
def test_refusals(quantity, price, terms, refusal):
    floor = offers("20.00")
    assert floor.buy("in", quantity, price, **terms).refusal == refusal
    assert floor.buy("in", 100, "19.00").of("accepted"), "a refused order does not use up its id"


def test_a_market_order_needs_someone_to_trade_with():
    assert Floor().buy("in", 100).refusal == ("no_opposite_interest", "13")


def test_an_id_stays_taken_after_its_order_ends_but_only_for_its_member():
    floor = Floor()
    floor.buy("id", 100, "19.00")
    floor.cancel("id")
    assert floor.buy("id", 100, "19.00").refusal[0] == "duplicate_client_order_id"
    assert floor.cancel("id").refusal[0] == "order_not_open"
    assert floor.send("cancel", member="OTHER", client_order_id="id").refusal[0] == "unknown_order"
    assert floor.buy("id", 100, "19.00", member="OTHER").of("accepted")


def test_a_replace_counts_filled_shares():
    floor = Floor()
    floor.buy("bid", 500, "20.00")
    floor.sell("hit", 200)
    floor.sell("offer", 100, "20.02")
    assert floor.replace("bid", quantity=600, price="20.02").fills == {"offer": 100}
    assert floor.bid == (300, "20.02")
    assert floor.replace("bid", quantity=300).cancels == [("bid", 300, "replaced")]


def test_a_reduction_comes_out_of_the_reserve_first():
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=300)
    assert floor.replace("reserve", quantity=400).of("depth") == []
    floor.replace("reserve", quantity=200)
    assert floor.bid == (200, "20.00")


@pytest.mark.parametrize(
    ("change", "reason"),
    [({}, "nothing_to_replace"), ({"price": "19.001"}, "price_increment"),
     ({"quantity": 26_000_000}, "order_too_large"),
     ({"quantity": 2_000_000, "price": "20.00"}, "too_large_to_execute")],
)  # fmt: skip
def test_a_refused_replace_leaves_the_order(change, reason):
    floor = offers("20.00")
    floor.buy("bid", 100, "19.00")
    assert floor.replace("bid", **change).refusal[0] == reason
    assert floor.sell("in", 100).prices == {"19.00": 100}


def test_the_quote_is_the_best_price_with_a_round_lot_and_is_published_only_on_change():
    floor = Floor()
    floor.buy("round", 100, "19.98")
    assert floor.buy("odd", 60, "20.00").of("quote") == []
    assert floor.buy("odd2", 40, "20.00").rows("quote", "bid_size", "bid_price") == [(100, "20.00")]
    step = floor.sell("in", 1)
    assert (floor.bid, step.of("sale")[0]["conditions"]) == ((100, "19.98"), ["odd_lot"])


def test_an_undisplayed_order_makes_no_market_data():
    floor = Floor()
    step = floor.buy("dark", 500, "20.00", **DARK) + floor.replace("dark", price="20.01") + floor.cancel("dark")
    assert {event["stream"] for event in step} == {"book"}


@pytest.mark.parametrize(
    ("public", "fills", "cancelled"),
    [(None, {}, ["in"]), ("20.00", {"public": 100}, ["own"]), ("19.99", {"public": 100}, [])],
)
def test_the_dmm_never_trades_with_itself(public, fills, cancelled):
    floor = Floor()
    floor.sell("own", 500, "20.00", display_quantity=100, **DMM)
    if public:
        floor.sell("public", 100, public)
    step = floor.buy("in", 100, "20.00", **DMM)
    assert (step.fills, [name for name, _, _ in step.cancels]) == (fills, cancelled)


def test_a_command_with_an_id_applies_once_and_its_last_private_event_is_marked():
    floor = offers("20.00")
    step = floor.buy("in", 300, "20.00", command_id="c1", **IOC)
    private = [event for event in step if event["stream"] == "book"]
    assert [(event["command_id"], event.get("last")) for event in private] == [("c1", None), ("c1", None), ("c1", True)]
    assert not any("command_id" in event for event in step if event["stream"] == "market_data")
    assert floor.buy("other", 300, "20.00", command_id="c1") == []


def test_time_never_runs_backwards():
    floor = Floor()
    assert floor.buy("a", 100, "19.00", time="2026-03-02T14:00:00Z")[0]["time"] == "2026-03-02T10:00:00-05:00"


def test_the_close_expires_orders_and_a_later_date_frees_their_ids():
    floor = Floor()
    floor.buy("day", 100, "19.00")
    assert floor.send("close").cancels == [("day", 100, "expired")]
    assert floor.buy("late", 100, "19.00").refusal[0] == "market_closed"
    assert floor.at("08:00:00", day="2026-03-03").rows("phase", "phase") == [("pre_open",)]
    assert floor.buy("day", 100, "19.00").of("accepted")
    assert floor.send("resume").refusal[0] == "wrong_phase"
