"""The allocation wheel: its seats and its turns."""

from collections import Counter, deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.floor import DMM, FB1, FB2, FB3, Floor


@pytest.mark.parametrize(
    ("broker", "dmm", "first", "second"),
    [
        (300, 300, {"p1": 100, "fb1": 100}, {"dmm": 100, "fb2": 100, "fb3": 100}),
        (50, 50, {"p1": 100, "fb1": 50, "dmm": 50}, {"fb2": 100, "fb3": 100, "p2": 100}),
        (50, 75, {"p1": 100, "fb1": 50, "dmm": 50}, {"dmm": 25, "fb2": 100, "fb3": 100, "p2": 75}),
    ],
)
def test_the_wheel_keeps_its_place_between_trades(broker, dmm, first, second):
    floor = Floor()
    crowd = [("p1", 100, {}), ("p2", 100, {}), ("fb1", broker, FB1), ("dmm", dmm, DMM)]
    floor.join_together("20.00", *crowd, ("fb2", 300, FB2), ("fb3", 300, FB3))
    assert floor.sell("a", 200).fills == first
    assert floor.sell("b", 300).fills == second


def test_a_participant_that_leaves_and_returns_is_last():
    floor = Floor()
    floor.join_together("20.00", ("a", 300, FB1), ("b", 300, FB2), ("c", 300, FB3))
    floor.cancel("a")
    floor.buy("again", 300, "20.00", **FB1)
    assert floor.sell("in", 200).fills == {"b": 100, "c": 100}


def test_customers_and_slps_share_one_seat_in_time_order():
    floor = Floor()
    floor.join_together("20.00", ("slp", 150, {"member": "S", "role": "slp"}), ("customer", 500, {}), ("fb", 500, FB1))
    assert floor.sell("in", 400).fills == {"slp": 150, "customer": 50, "fb": 200}


@settings(max_examples=300)
@given(st.lists(st.integers(1, 900), min_size=1, max_size=6), st.lists(st.integers(1, 1500), min_size=1, max_size=6))
def test_the_wheel_deals_as_if_a_lot_at_a_time(sizes, incoming):
    floor, wheel = Floor(), deque([f"F{n}", size] for n, size in enumerate(sizes))
    for name, size in wheel:
        floor.buy(name, size, "20.00", member=name, role="floor_broker", display_quantity=0)
    for number, need in enumerate(incoming):
        step = floor.sell(f"in{number}", need, "20.00", time_in_force="ioc")
        expected = Counter()
        while need and wheel:
            dealt = min(100, need, wheel[0][1])
            expected[wheel[0][0]] += dealt
            wheel[0][1] -= dealt
            need -= dealt
            if wheel[0][1] == 0:
                wheel.popleft()
            elif dealt == 100:
                wheel.rotate(-1)
        assert step.fills == expected
