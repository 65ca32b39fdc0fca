"""The published quote."""

from tests.support.floor import DARK, Floor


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
