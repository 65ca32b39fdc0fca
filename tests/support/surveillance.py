"""A market to misbehave in, and the alerts that should follow."""

import json

import msgspec
import pytest

from curbstone.messages.codec import decode_events
from curbstone.rulebook.settings import Rulebook
from curbstone.surveillance.core.monitor import Monitor
from tests.support.floor import Floor, Step

twins = pytest.mark.parametrize("guilty", [True, False])


def market(rulebook="amended", start="10:00:00", **listing):
    floor = Floor(rulebook, start, **listing)
    floor.sale("20.00")
    return floor.quote("20.00", "20.10")


def surveil(*events, **settings):
    """What surveillance makes of these events. One that a test made up has the time of the event before it."""
    header, lines = {"symbol": "XYZ", "stream": "book", "sequence": 0}, []
    for event in events:
        lines.append(json.dumps(header | event))
        header["time"] = event.get("time") or header["time"]
    monitor = Monitor(Rulebook(**settings))
    monitor.take(decode_events("\n".join(lines).encode()))
    return Step(msgspec.to_builtins(monitor.output))


def expect(floor, guilty, kind, member, until="10:03:00"):
    floor.at(until)
    found = [alert for alert in floor.tape.of("alert") if alert["kind"] == kind]
    assert [alert["member"] for alert in found] == [member] * guilty
    assert all(alert["evidence"] and alert["message"].endswith(".") for alert in found)
