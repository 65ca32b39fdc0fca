"""The index of floating orders misses none that should move."""

import pytest

from curbstone.matching.core.prices.repricing import is_stale
from tests.support.commits import commits, new_engine


@pytest.mark.parametrize("seed", range(100, 130))
def test_no_floating_order_is_left_at_a_stale_price(seed):
    engine = new_engine(seed)
    for _ in commits(seed, engine, 200):
        book = engine.books["XYZ"]
        floating = [order for order in book.orders.open_orders() if order.floating]
        assert len(floating) == book.orders.floating.count
        assert [order.order_id for order in floating if is_stale(book, order)] == []
