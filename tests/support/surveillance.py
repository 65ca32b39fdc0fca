"""A market to misbehave in, and the alerts that should follow."""

import pytest

from tests.support.floor import Floor

twins = pytest.mark.parametrize("guilty", [True, False])


def market(rulebook="amended", start="10:00:00", **listing):
    floor = Floor(rulebook, start, **listing)
    floor.sale("20.00")
    return floor.quote("20.00", "20.10")


def expect(floor, guilty, kind, member, until="10:03:00"):
    floor.at(until)
    found = [alert for alert in floor.tape.of("alert") if alert["kind"] == kind]
    assert [alert["member"] for alert in found] == [member] * guilty
    assert all(alert["evidence"] and alert["message"].endswith(".") for alert in found)
