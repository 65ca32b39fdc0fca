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
