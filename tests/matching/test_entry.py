"""Order ids and replaces."""

import pytest

from tests.support.floor import FB1, Floor
from tests.support.markets import offers


@pytest.mark.parametrize(
    ("change", "first"), [({"quantity": 200}, "a"), ({"quantity": 301}, "b"), ({"price": "20.0"}, "a")]
)
def test_only_a_reduction_keeps_its_time(change, first):
    floor = Floor()
    floor.join_together("20.00", ("a", 300, {}), ("b", 300, {}))
    floor.replace("a", **change)
    assert floor.sell("in", 100).fills == {first: 100}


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


def test_a_replace_does_not_see_its_own_old_quote():
    floor = Floor().quote()
    floor.sell("order", 100, "20.02")
    floor.buy("d", 500, "20.00", discretion_price="20.04", **FB1)
    assert floor.replace("order", price="20.03").fills == {"d": 100}

    floor = Floor().quote()
    floor.away("ARCA", offer=(500, "19.99"))
    step = floor.replace("bid", price="20.05")
    assert (step.routes, step.fills) == ([("ARCA", 500, "19.99")], {"offer": 500})
