"""What holds for any command and any flow."""

import json

import pytest

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import take_snapshot
from curbstone.rulebook.settings import Rulebook
from tests.support.engine import RULEBOOKS, apply
from tests.support.floor import IOC, Floor
from tests.support.markets import offers
from tools.audit.auditor import Auditor
from tools.simulate.flows import Flow


def test_a_command_with_an_id_applies_once_and_its_last_private_event_is_marked():
    floor = offers("20.00")
    step = floor.buy("in", 300, "20.00", command_id="c1", **IOC)
    private = [event for event in step if event["stream"] == "book"]
    assert [(event["command_id"], event.get("last")) for event in private] == [("c1", None), ("c1", None), ("c1", True)]
    assert not any("command_id" in event for event in step if event["stream"] == "market_data")
    assert floor.buy("other", 300, "20.00", command_id="c1") == []


def test_time_never_runs_backwards():
    floor = Floor()
    assert floor.buy("a", 100, "19.00", time="2026-03-02T14:00:00Z")[0]["time"] == "2026-03-02T10:00:00-05:00"


@pytest.mark.parametrize("seed", range(40))
def test_shares_are_conserved_and_the_book_is_never_crossed(seed):
    engine, auditor = Engine(RULEBOOKS[seed % 2]), Auditor()
    for command in Flow(seed).commands(400):
        events = apply(engine, command)
        assert auditor.take(events) == []
        pairs = [(e["buy_order_id"], e["sell_order_id"], e["price"], e["rule"]) for e in events if e["type"] == "trade"]
        assert len(pairs) == len(set(pairs))
    assert auditor.seen["trade"]
    assert auditor.take(apply(engine, {"type": "emergency"})) == []
    assert not auditor.ledger.open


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
