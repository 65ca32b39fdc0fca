"""The price of the open and the close."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.floor import DMM, FB1, Floor
from tests.support.markets import pre_open
from tools.audit.auditor import Auditor
from tools.simulate.flows import dollars

CENTS = st.sampled_from([None, 1700, 1900, 1998, 1999, 2000, 2001, 2003, 2050, 2100, 2300])
ORDERS = st.lists(
    st.tuples(st.booleans(), CENTS, st.integers(1, 6).map(lambda lots: 100 * lots), st.booleans()), max_size=9
)


def by_brute_force(orders, closing):
    """Tries every cent. In the close the last item says whether a limit order is a closing offset order."""

    def at(cents):
        can, must, offset = ([0, 0] for _ in range(3))
        for buys, limit, shares, offsets in orders:
            better = limit is None or (limit > cents if buys else limit < cents)
            if better or limit == cents:
                is_offset = closing and offsets and limit is not None
                (offset if is_offset else can)[buys] += shares
                must[buys] += shares * (better and not is_offset)
        volume = min(can[side] + min(offset[side], max(0, must[1 - side] - can[side])) for side in (0, 1))
        clears = max(must) <= volume
        rank = ((1, 0) if clears and volume else (0, volume)) if closing else (volume, clears)
        return *rank, -abs(cents - 2000), -cents, volume

    best = max(map(at, range(1800, 2201) if closing else range(1600, 2401)))
    if not closing and not 1920 <= -best[3] <= 2080:
        best = max(map(at, range(1920, 2081)))
    return [(best[4], dollars(-best[3]))] if best[4] else []


@settings(max_examples=250)
@given(ORDERS, st.booleans())
def test_the_price_is_the_one_that_a_brute_force_search_finds(orders, closing):
    floor, auditor = Floor(phase="continuous" if closing else "pre_open", dmm=None), Auditor()
    for number, (buys, cents, shares, other) in enumerate(orders):
        kind = (
            ("moc" if cents is None else "closing_offset" if other else "loc")
            if closing
            else ("limit", "market", "loo", "moo")[2 * other + (cents is None)]
        )
        floor.order("buy" if buys else "sell", f"o{number}", shares, cents and dollars(cents), order_type=kind)
    step = floor.send("close" if closing else "open")
    assert step.rows("auction", "quantity", "price") == by_brute_force(orders, closing)
    # Conservation of shares, limits, and an uncrossed book afterwards.
    assert auditor.take(floor.tape) == []
    indicated = [
        (each["indicative_quantity"], each["indicative_price"])
        for each in step.of("imbalance")
        if "indicative_price" in each
    ]
    assert indicated[-1:] == step.rows("auction", "quantity", "price")


def test_the_dmm_may_propose_only_a_price_that_the_rules_allow():
    floor = pre_open()
    floor.buy("buyer", 300, "20.10")
    floor.sell("seller", 300, "19.90", **DMM)
    assert floor.send("propose_price", member="DMM", price="20.11").refusal == ("price_not_permitted", "115A(a)(1)")
    assert floor.send("propose_price", member="FB1", price="20.05").refusal[0] == "not_the_dmm"
    floor.send("propose_price", member="DMM", price="20.05")
    assert floor.send("open").rows("auction", "price") == [("20.05",)]


def test_the_dmm_takes_an_unpaired_odd_lot():
    floor = Floor(phase="pre_open")
    floor.buy("moo", 250, order_type="moo")
    floor.sell("loo", 200, "20.00", order_type="loo")
    assert floor.send("open").rows("trade", "sell_member", "quantity") == [("SHORT", 200), ("DMM", 50)]


def test_equal_moc_orders_pair_at_the_last_sale_though_the_quote_has_left_it():
    floor = Floor()
    floor.sale("20.30")
    floor.quote()
    floor.buy("b", 500, order_type="moc")
    floor.sell("s", 500, order_type="moc")
    assert floor.send("close").rows("auction", "price", "quantity") == [("20.30", 500)]


def test_an_offer_outside_the_range_does_not_keep_the_dmm_from_an_odd_lot():
    floor = Floor(phase="pre_open")
    floor.buy("buyer", 150, order_type="moo")
    floor.sell("seller", 100, order_type="moo")
    floor.sell("far", 100, "25.00")
    assert floor.send("open").rows("auction", "quantity", "price") == [(150, "20.00")]


@pytest.mark.parametrize(("side", "other"), [("buy", "sell"), ("sell", "buy")])
@pytest.mark.parametrize("bell", ["open", "close"])
@pytest.mark.parametrize(("own", "others", "taken"), [(50, 100, 0), (20, 150, 50), (500, 150, 50)])
def test_the_dmm_takes_only_the_odd_lot_of_others(side, other, bell, own, others, taken):
    floor, kind = Floor(phase="pre_open"), "moo" if bell == "open" else "moc"
    floor.order(side, "own", own, "23.00" if side == "buy" else "17.00", **DMM)
    floor.order(side, "others", others, order_type=kind)
    floor.order(other, "contra", 100, order_type=kind)
    step = floor.send(bell)
    assert (step.rows("auction", "quantity"), floor.filled("own")) == ([(100 + taken,)], 0)


@pytest.mark.parametrize("seller", ["sell", "sell_short"])
def test_equal_moc_orders_fix_only_the_price(seller):
    floor = Floor(previous_close="23.00")
    floor.sale("20.02")
    floor.sell("offer", 1000, "20.02")
    floor.buy("d", 1000, "20.00", discretion_price="20.05", **FB1)
    floor.buy("b", 100, order_type="moc")
    floor.order(seller, "s", 100, order_type="moc")
    assert floor.send("close").rows("auction", "price", "quantity") == [("20.02", 1100)]


@pytest.mark.parametrize(
    ("bell", "kind", "price"),
    [("resume", "limit", "20.03"), ("close", "loc", "20.03"), ("resume", "moo", "20.025"), ("close", "moc", "20.025")],
)
def test_only_market_orders_alone_trade_at_a_midpoint_last_sale(bell, kind, price):
    floor = Floor().quote()
    floor.buy("mid", 100, "20.05", order_type="mpl")
    floor.sell("taker", 100, "20.00")
    floor.cancel("bid")
    floor.cancel("offer")
    if bell == "resume":
        floor.send("halt")
    priced = kind in ("limit", "loc")
    floor.buy("b", 100, "20.10" if priced else None, order_type=kind)
    floor.sell("s", 100, "19.90" if priced else None, order_type=kind)
    assert floor.send(bell).rows("auction", "price") == [(price,)]
