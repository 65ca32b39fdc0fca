"""Pricing only the interest near the market gives what pricing all of it would."""

import random
from functools import partial

import pytest

from curbstone.auction.core.depth import AT_DISCRETION, PLAIN, UNELECTED, Depth
from curbstone.rulebook.auction_limits import SHORT_SALE, TICK_SENSITIVE, PriceTests, marks_of
from curbstone.rulebook.auction_price import Terms, kinds_in, price_auction, price_with_stops
from curbstone.rulebook.increments import CENT
from curbstone.rulebook.order_types import ANY, CLOSE_ONLY, OFFSET, OPEN_ONLY

LAST = 2000 * CENT


def random_depth(chance):
    depth = Depth()
    for _ in range(chance.randint(1, 30)):
        buys, kind = chance.random() < 0.5, chance.choice((ANY, ANY, ANY, CLOSE_ONLY, OFFSET, OPEN_ONLY))
        away = chance.randint(-6, 20) * chance.choice((1, 1, 15)) * CENT
        limit = 0 if kind != OFFSET and chance.random() < 0.15 else LAST - away if buys else LAST + away
        stop = LAST + chance.randint(-9, 9) * CENT if kind == ANY and chance.random() < 0.15 else 0
        role = "dmm" if limit and kind == ANY and not stop and chance.random() < 0.1 else "customer"
        marks = marks_of("buy", role, limit > 0, False) | chance.choice(
            (0, 0, TICK_SENSITIVE, 0 if buys else SHORT_SALE)
        )
        depth.add((buys, kind, limit, stop, marks), UNELECTED if stop else PLAIN, chance.choice((30, 100, 250, 2000)))
    return depth


def figures(result):
    return result.price, result.volume, result.odd_lot, result.clearing_price


@pytest.mark.parametrize("closing", [False, True])
def test_leaving_out_far_interest_changes_no_figure(closing):
    for seed in range(1500):
        chance = random.Random(seed)
        depth, tests = random_depth(chance), PriceTests(chance.choice((0, LAST + 3 * CENT)), LAST, 1, CENT)
        reference, proposed = LAST + chance.choice((0, 0, 4 * CENT)), chance.choice((0, LAST - 5 * CENT))
        terms = Terms(closing, reference, LAST, 4, proposed, 100, CENT, True)
        near = price_with_stops(
            partial(depth.near_market, kinds_in(closing), AT_DISCRETION, terms=terms, tests=tests), terms
        )
        assert figures(near) == figures(price_auction(depth.everything(tests), terms)), seed


@pytest.mark.parametrize("kind", [ANY, CLOSE_ONLY, OFFSET])
@pytest.mark.parametrize("stops", [False, True])
def test_the_interest_that_is_priced_does_not_grow_with_far_orders(kind, stops):
    def priced(count):
        depth = Depth()
        depth.add((True, CLOSE_ONLY, 0, 0, marks_of("buy", "customer", False, False)), PLAIN, 300)
        for number in range(count):
            price = LAST + (50 + number) * CENT
            depth.add((stops, kind, price, price * stops, 0), UNELECTED if stops else PLAIN, 100)
        terms = Terms(True, LAST, LAST, 10, 0, 100, CENT, True)
        return depth.near_market(kinds_in(True), AT_DISCRETION, LAST, terms, PriceTests(0, LAST, 1, CENT))

    assert priced(1000) == priced(10)
