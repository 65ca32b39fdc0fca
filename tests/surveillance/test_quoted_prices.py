"""A member's best round lot, against a plain sum."""

import random
from collections import Counter

import pytest

from curbstone.surveillance.core.quoted_prices import QuotedPrices


@pytest.mark.parametrize("buys", [True, False])
@pytest.mark.parametrize("asked_every", [1, 1_000])
def test_the_best_price_is_the_best_with_a_round_lot(buys, asked_every):
    chance, quotes, shown = random.Random(104), QuotedPrices(buys, 100), Counter()
    for step in range(5_000):
        price = chance.randint(1, 8)
        shares = chance.choice((0, 40, 100, 250)) - shown[price]
        shown[price] += shares
        quotes.add(price, shares)
        if step % asked_every == 0:
            lots = [each for each, total in shown.items() if total >= 100]
            assert quotes.best_round_lot() == (max if buys else min)(lots, default=0)
