"""The four settings that describe today's market. Each is off in both editions."""

import pytest

from tests.support.floor import Floor, rulebook_file


@pytest.mark.parametrize(
    ("close", "lot"),
    [("250.00", 100), ("250.01", 40), ("1000.00", 40), ("1000.01", 10), ("10000.00", 10), ("10000.01", 1)],
)
def test_a_round_lot_goes_by_price_where_the_listing_names_none(tmp_path, close, lot):
    rulebook = rulebook_file(tmp_path, "round_lots_by_price = true")
    floor = Floor(rulebook, previous_close=close)
    floor.buy("lot", lot, close)
    assert (floor.tape.rows("listed", "round_lot"), floor.bid) == ([(lot,)], (lot, close))
    assert Floor(rulebook, previous_close=close, round_lot=100).tape.rows("listed", "round_lot") == [(100,)]
    assert Floor(previous_close=close).tape.rows("listed", "round_lot") == [(100,)]


def test_a_named_symbol_quotes_trades_and_opens_in_half_cents(tmp_path):
    rulebook = rulebook_file(tmp_path, 'half_cent_symbols = ["XYZ"]')
    assert Floor().buy("b", 100, "20.005").refusal[0] == "price_increment"
    floor = Floor(rulebook, start="09:00:00", phase="pre_open")
    assert floor.buy("fine", 100, "20.001").refusal[0] == "price_increment"
    floor.buy("b", 100, "20.015")
    floor.sell("s", 300, "20.015")
    assert floor.send("open").prices == {"20.015": 100}
    assert floor.buy("alo", 100, "20.05", add_liquidity_only=True).rows("repriced", "price") == [("20.01",)]


def test_without_order_protection_nothing_routes_and_a_quote_may_cross_another_venues(tmp_path):
    floor = Floor(rulebook_file(tmp_path, "without_order_protection = true"))
    floor.away("ARCA", offer=(100, "20.01"))
    floor.sell("here", 100, "20.05")
    step = floor.buy("in", 300, "20.05", routable=False)
    assert (step.routes, step.prices, step.cancels) == ([], {"20.05": 100}, [])
    assert (floor.best("bid", "nbbo"), floor.best("offer", "nbbo")) == ((200, "20.05"), (100, "20.01"))
    assert floor.buy("routable", 100, "20.06").routes == []


@pytest.mark.parametrize(
    ("side", "best", "allowed", "refused"),
    [("buy", "20.00", "21.99", "22.00"), ("sell", "100.00", "97.01", "97.00"), ("buy", "1.00", "1.14", "1.15")],
)
def test_price_protection_refuses_a_limit_far_through_the_market(tmp_path, side, best, allowed, refused):
    floor = Floor(rulebook_file(tmp_path, "limit_price_protection = true"), previous_close=best)
    assert floor.order(side, "no market yet", 100, refused, time_in_force="ioc").of("rejected") == []
    floor.order("sell" if side == "buy" else "buy", "quote", 1000, best)
    assert floor.order(side, "mistyped", 100, refused).refusal[0] == "price_protection"
    assert floor.order(side, "near", 100, allowed).prices == {best: 100}
    assert floor.order(side, "on close", 100, refused, order_type="loc").of("rejected") == []
    floor.order(side, "rests", 100, "0.50" if side == "buy" else "150.00")
    assert floor.replace("rests", price=refused).refusal[0] == "price_protection"
