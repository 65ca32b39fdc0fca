"""What a halt outlasts, what lifts it, and what it does not wait for."""

import json

import pytest

from curbstone.matching.core.engine import Engine
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.rulebook.settings import Rulebook
from tests.support.engine import apply
from tests.support.floor import Floor, Step
from tools.simulate.flows import LISTING

FALL = {"level": "930", "previous_close": "1000"}
MONDAY_AFTER = "2026-03-09"


def stop(floor, how):
    if how == "halt":
        return floor.send("halt")
    if how == "emergency":
        return floor.send("emergency", None)
    return floor.send("index_level", None, **FALL | {"level": "800" if how == "level 3" else "930"})


def phase(floor, symbol="XYZ"):
    return [each["phase"] for each in floor.tape.of("phase") if each["symbol"] == symbol][-1]


def cross_the_book(floor):
    floor.buy("buyer", 100, "20.00")
    floor.sell("seller", 100, "20.00")


def pause(floor):
    floor.send("price_bands", lower="19.00", upper="21.00")
    floor.buy("at the band", 100, "21.00")


def market_that_is(state, calendar):
    floor = Floor(start="09:00:00", phase="pre_open", calendar=calendar)
    if state != "pre_open":
        floor.at("10:00:00")
        if not calendar:
            floor.send("open")
    if state == "paused":
        pause(floor)
        floor.at("10:00:20")
    elif state == "halted":
        stop(floor, "breaker")
    elif state == "closed":
        floor.send("close")
    assert phase(floor) == state
    return floor


@pytest.mark.parametrize("calendar", [True, False])
@pytest.mark.parametrize("state", ["pre_open", "continuous", "paused", "halted", "closed"])
@pytest.mark.parametrize("how", ["halt", "emergency"])
def test_a_halt_declared_in_any_phase_lasts_until_it_is_lifted(how, state, calendar):
    floor = market_that_is(state, calendar)
    assert stop(floor, how).of("rejected") == []
    assert floor.at("15:00:00").of("phase") == []
    if not calendar:
        floor.send("close")
    floor.at("08:00:00", MONDAY_AFTER)
    cross_the_book(floor)
    assert (floor.at("11:00:00", MONDAY_AFTER).of("trade"), phase(floor)) == ([], "halted")
    assert floor.send("resume").rows("auction", "kind", "quantity") == [("open", 100)]


@pytest.mark.parametrize("breaker", ["breaker", "level 3"])
def test_a_circuit_breaker_does_not_put_an_end_to_a_halt(breaker):
    floor = Floor(calendar=True)
    floor.send("halt")
    stop(floor, breaker)
    floor.at("10:00:00", "2026-03-03")
    assert (floor.tape.rows("phase", "phase").count(("continuous",)), phase(floor)) == (1, "halted")


def test_a_halt_that_is_lifted_under_a_circuit_breaker_ends_with_the_breaker():
    floor = Floor()
    floor.send("halt")
    stop(floor, "breaker")
    floor.at("10:05:00")
    assert floor.send("resume").of("phase") + floor.at("10:14:59").of("phase") == []
    assert floor.at("10:15:00").rows("phase", "phase") == [("continuous",)]


@pytest.mark.parametrize(("time", "day"), [("17:00:00", "2026-03-02"), ("08:00:00", "2026-03-03")])
def test_a_halt_that_is_lifted_out_of_hours_leaves_the_open_to_the_calendar(time, day):
    floor = Floor(calendar=True)
    floor.send("halt")
    floor.at(time, day)
    assert floor.send("resume").of("rejected") == []
    floor.at("09:00:00", "2026-03-03")
    cross_the_book(floor)
    assert floor.at("09:31:00", "2026-03-03").rows("auction", "time") == [("2026-03-03T09:30:00-05:00",)]


def test_a_late_pause_ends_with_the_day_though_nobody_calls_the_close():
    floor = Floor(start="15:52:00")
    pause(floor)
    assert floor.at("23:00:00").rows("phase", "phase") == [("paused",)]
    assert floor.at("09:00:00", "2026-03-03").rows("phase", "phase") == [("continuous",)]


@pytest.mark.parametrize("closes", [True, False])
def test_a_circuit_breakers_halt_ends_with_the_day(closes):
    floor = Floor(phase="pre_open")
    stop(floor, "breaker")
    if closes:
        floor.send("close")
    floor.at("09:00:00", "2026-03-03")
    assert phase(floor) == "pre_open"


@pytest.mark.parametrize("how", ["halt", "breaker"])
def test_a_halted_security_has_no_closing_auction_when_the_operator_closes_it(how):
    floor = Floor()
    stop(floor, how)
    cross_the_book(floor)
    step = floor.send("close")
    assert (step.of("trade"), step.rows("phase", "phase"), len(step.cancels)) == ([], [("closed",)], 2)


@pytest.mark.parametrize(
    ("how", "then", "left"),
    [
        ("halt", "halted", True),
        ("breaker", "halted", True),
        ("emergency", "halted", False),
        ("level 3", "closed", False),
    ],
)
def test_a_halt_does_not_wait_for_a_block_report_or_for_what_it_holds(how, then, left):
    floor = Floor().quote()
    floor.send("report_block")
    floor.buy("held", 100, "20.05")
    floor.send("resume")
    step = stop(floor, how)
    assert (step.rows("phase", "phase"), step.of("trade")) == ([(then,)], [])
    assert bool(floor.cancel("held").cancels) == left
    spoken = {"member": "FB1", "client_order_id": "block", "side": "buy", "price": "20.05", "quantity": 100}
    assert floor.send("manual_trade", **spoken).refusal[0] == "not_trading"


def test_the_commands_that_a_report_held_keep_their_own_answers_after_a_halt():
    engine = Engine(Rulebook())
    order = {"type": "order", "symbol": "XYZ", "member": "A", "client_order_id": "a", "side": "buy", "quantity": 100}
    for command in (LISTING, {"type": "report_block", "symbol": "XYZ"}, order | {"price": "20", "command_id": "first"}):
        apply(engine, command)
    events = apply(engine, {"type": "emergency", "command_id": "second"})
    assert [(each["type"], each["command_id"]) for each in events if each.get("last")] == [
        ("applied", "second"),
        ("accepted", "first"),
    ]


@pytest.mark.parametrize(
    ("how", "at_once", "later"),
    [("emergency", "halted", "halted"), ("breaker", "halted", "continuous"), ("level 3", "closed", "closed")],
)
def test_a_security_that_lists_while_the_market_is_stopped_is_stopped_too(how, at_once, later):
    floor = Floor()
    stop(floor, how)
    floor.at("10:10:00")
    floor.send("list", "NEW", previous_close="20.00", phase="continuous")
    assert phase(floor, "NEW") == at_once
    floor.at("10:15:00")
    assert phase(floor, "NEW") == later


def test_an_emergency_is_over_for_new_listings_once_a_halt_is_lifted():
    floor = Floor()
    stop(floor, "emergency")
    floor.send("resume")
    floor.send("list", "NEW", previous_close="20.00", phase="continuous")
    assert phase(floor, "NEW") == "continuous"


@pytest.mark.parametrize(("halted", "answer"), [(False, "auction_called"), (True, "rejected")])
def test_asking_again_for_an_abandoned_auction_lifts_no_other_halt(halted, answer):
    engine = Engine(Rulebook())
    apply(engine, LISTING | {"phase": "pre_open"})
    apply(engine, {"type": "open", "symbol": "XYZ"})
    apply(engine, {"type": "clock", "time": "2026-01-05T10:01:00-05:00"})
    if halted:
        apply(engine, {"type": "halt", "symbol": "XYZ"})
    assert apply(engine, {"type": "resume", "symbol": "XYZ", "only_if_abandoned": True})[0]["type"] == answer


def test_a_halt_in_a_snapshot_that_gives_no_cause_outlasts_the_night():
    engine = Engine(Rulebook())
    for command in (LISTING, {"type": "halt", "symbol": "XYZ"}):
        apply(engine, command)
    state = json.loads(take_snapshot(engine))
    del state["books"][0]["day"]["halt_cause"]
    engine = restore_snapshot(json.dumps(state).encode(), Rulebook())
    apply(engine, {"type": "close", "symbol": "XYZ"})
    step = Step(apply(engine, {"type": "clock", "time": "2026-01-06T09:00:00-05:00"}))
    assert step.rows("phase", "phase")[-1] == ("halted",)
