"""What holds for any flow."""

import json
from collections import Counter, deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.messages.codec import convert_command, encode
from curbstone.rulebook.settings import Rulebook
from tests.support.floor import Floor
from tools.simulate.flows import Flow
from tools.simulate.ledger import Ledger

RULEBOOKS = [Rulebook(), Rulebook(allocation="price_time")]


def apply(engine, command):
    return json.loads(encode(engine.apply(convert_command(command))))


@pytest.mark.parametrize("seed", range(40))
def test_shares_are_conserved_and_the_book_is_never_crossed(seed):
    engine, ledger = Engine(RULEBOOKS[seed % 2]), Ledger()
    for command in Flow(seed).commands(400):
        events = apply(engine, command)
        ledger.take(events)
        pairs = [(e["buy_order_id"], e["sell_order_id"], e["price"], e["rule"]) for e in events if e["type"] == "trade"]
        assert len(pairs) == len(set(pairs))
    assert ledger.traded
    ledger.take(apply(engine, {"type": "emergency"}))
    assert not any(order["open"] for order in ledger.orders.values())


@pytest.mark.parametrize("seed", range(10))
def test_a_rejection_changes_nothing(seed):
    def state():
        saved = json.loads(take_snapshot(engine))
        return [book | {"book_sequence": None} for book in saved["books"]]

    engine, rejections = Engine(Rulebook()), 0
    for command in Flow(seed).commands(250):
        before = state()
        events = apply(engine, command)
        if events[0]["type"] == "rejected":
            rejections += 1
            assert (len(events), state()) == (1, before)
    assert rejections


@pytest.mark.parametrize("seed", range(16))
def test_a_snapshot_at_any_point_gives_the_same_later_events(seed):
    rulebook = RULEBOOKS[seed % 2]
    steady, restored = Engine(rulebook), Engine(rulebook)
    for command in Flow(seed).commands(300):
        restored = restore_snapshot(take_snapshot(restored), rulebook)
        assert apply(restored, command) == apply(steady, command)
    assert take_snapshot(restored) == take_snapshot(steady)


@pytest.mark.parametrize("seed", range(5))
def test_the_allocation_can_change_with_orders_resting(seed):
    engine, ledger = Engine(Rulebook()), Ledger()
    for number, command in enumerate(Flow(seed).commands(300)):
        if number % 20 == 0:
            engine = restore_snapshot(take_snapshot(engine), RULEBOOKS[number // 20 % 2])
        ledger.take(apply(engine, command))
    assert ledger.traded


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
