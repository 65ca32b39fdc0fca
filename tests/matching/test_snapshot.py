"""An engine that is restored from a snapshot carries on as the original would."""

import pytest

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.rulebook.settings import Rulebook
from tests.support.engine import RULEBOOKS, apply
from tools.audit.auditor import Auditor
from tools.simulate.flows import Flow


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
    engine, auditor = Engine(Rulebook()), Auditor()
    for number, command in enumerate(Flow(seed).commands(300)):
        if number % 20 == 0:
            engine = restore_snapshot(take_snapshot(engine), RULEBOOKS[number // 20 % 2])
        assert auditor.take(apply(engine, command)) == []
    assert auditor.seen["trade"]


def test_a_minimum_that_was_cancelled_leaves_no_trace_that_a_restored_book_lacks():
    def order(name, side, quantity, price, **terms):
        named = {"type": "order", "member": "A", "client_order_id": name}
        return named | {"side": side, "quantity": quantity, "price": price} | terms

    before = [
        {"type": "list", "previous_close": "10.00", "phase": "continuous"},
        order("bid", "buy", 100, "9.98"),
        order("offer", "sell", 500, "10.02"),
        *(order(str(size), "sell", size, "9.99", order_type="mpl", minimum_quantity=size) for size in (100, 1_000)),
        {"type": "cancel", "member": "A", "client_order_id": "100"},
    ]
    after = [
        {"type": "report_block"},
        {"type": "price_bands", "lower": "10.01", "upper": "11.00"},
        order("spoken", "buy", 200, "10.02") | {"type": "manual_trade", "member": "FB1"},
    ]
    steady = Engine(Rulebook())
    for command in before:
        apply(steady, command | {"symbol": "XYZ"})
    restored = restore_snapshot(take_snapshot(steady), Rulebook())
    results = [[apply(engine, command | {"symbol": "XYZ"}) for command in after] for engine in (steady, restored)]
    assert results[0] == results[1]
    assert any(event["type"] == "trade" for event in results[0][-1])
