"""Reserve orders: refills and reductions."""

from tests.support.floor import FB1, FB2, Floor


def test_the_wheel_moves_on_before_a_reserve_order_refills():
    floor = Floor()
    floor.join_together("20.00", ("a", 5000, FB1 | {"display_quantity": 200}), ("book", 500, {}), ("c", 500, FB2))
    assert floor.sell("1", 350).fills == {"a": 150, "book": 100, "c": 100}
    assert floor.sell("2", 100).fills == {"a": 50, "book": 50}
    assert floor.sell("3", 300).trades == [(name, 100, "20.00", "72(c)(v)") for name in ("book", "c", "a")]


def test_a_reserve_order_refills_when_its_price_shows_less_than_a_round_lot():
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=200)
    floor.buy("other", 100, "20.00")
    floor.sell("in", 150)
    assert floor.bid == (150, "20.00")
    floor.cancel("other")
    assert floor.bid == (200, "20.00")


def test_a_reduction_comes_out_of_the_reserve_first():
    floor = Floor()
    floor.buy("reserve", 1000, "20.00", display_quantity=300)
    assert floor.replace("reserve", quantity=400).of("depth") == []
    floor.replace("reserve", quantity=200)
    assert floor.bid == (200, "20.00")
