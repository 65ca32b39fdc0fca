"""Every order type at once, against a checker that shares no code with the cores."""

import json
import random

import pytest

from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.exchange.wiring import Wiring
from curbstone.matching.core.snapshot import restore_snapshot, take_snapshot
from curbstone.messages.codec import convert_command, encode
from curbstone.rulebook.settings import EDITIONS
from curbstone.surveillance.core.monitor import Monitor
from tests.support.seeds import SEEDS
from tools.audit.auditor import Auditor
from tools.simulate.flows import Everything


def apply(wiring, command):
    return json.loads(encode(wiring.apply_all([convert_command(command)])))


def with_late_answers(flow):
    """Routes that a silent venue left open are settled later: in part, in full or not at all."""
    chance = random.Random(1)
    waiting = {}
    for command in flow.days(2, 240):
        events = yield command
        waiting |= {event["route_id"]: event for event in events if event["type"] == "routed"}
        for event in events:
            if event["type"] in ("away_fill", "route_returned"):
                waiting.pop(event["route_id"], None)
        if waiting and chance.random() < 0.15:
            route = waiting.pop(chance.choice(sorted(waiting)))
            shares = chance.choice((0, route["quantity"] // 2, route["quantity"]))
            fills = [{"price": route["price"], "quantity": shares}] * (shares > 0)
            yield {"type": "settle_route", "symbol": "XYZ", "route_id": route["route_id"], "fills": fills}


def play(seed, step):
    flow, sent = Everything(seed), {}
    auditor = Auditor(commands=sent)
    commands, events = with_late_answers(flow), None
    while True:
        try:
            command = commands.send(events)
        except StopIteration:
            return auditor
        name = f"c{len(sent)}"
        sent[name] = command | {"command_id": name}
        events = step(sent[name])
        assert not (findings := auditor.take(events)), str(findings[0])


def rulebook(seed):
    return EDITIONS["legacy" if seed % 2 else "amended"]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_trade_through_no_trade_outside_the_bands_and_no_overfill(seed):
    def step(command):
        events = apply(wiring, command)
        assert not any(event.get("reason") == "wrong_auction_price" for event in events)
        assert not [event for event in events if event["type"] == "alert" and event["member"] is None]
        return events

    wiring = Wiring(rulebook(seed))
    assert play(seed, step).seen["auction_called"] >= 2


@pytest.mark.parametrize("seed", [*SEEDS[::3], 2487])
def test_every_core_gives_the_same_later_events_from_a_snapshot(seed):
    def step(command):
        if chance.random() < 0.3:
            restored.engine = restore_snapshot(take_snapshot(restored.engine), rulebook(seed))
            restored.auctioneer = Auctioneer(rulebook(seed), restored.auctioneer.snapshot())
            restored.monitor = Monitor(rulebook(seed), restored.monitor.snapshot())
        events = apply(steady, command)
        assert apply(restored, command) == events
        return events

    steady, restored, chance = Wiring(rulebook(seed)), Wiring(rulebook(seed)), random.Random(seed)
    play(seed, step)
    assert take_snapshot(restored.engine) == take_snapshot(steady.engine)
